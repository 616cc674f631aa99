#include <inttypes.h>

#include "ui/cli/filter_text.h"
#include "ui/command/commands.h"
#include "ui/input/source.h"
#include "ui/ladder/packets.h"
#include "ui/text/terminal.h"

enum { MOST_EXPORTED_FINDINGS = 20000 };

static void add_finding(void *findings, const struct row *finding)
{
    struct traced traced = traced_finding(finding);
    buffer_append(findings, (struct bytes){(const uint8_t *)&traced, sizeof traced});
}

/* A list such as "3,5,8" is taken too. */
static bool add_numbered(struct buffer *findings, struct store *store, struct filter filter, struct bytes ids,
                         struct error *error)
{
    do {
        size_t before = findings->size;
        if (!finding_id_parse(text_of(bytes_cut(&ids, ',')).s, &filter.id, error) ||
            !store_list(store, LIST_FINDINGS, &filter, 1, VISITOR(add_finding, findings)))
            return false;
        if (findings->size == before && !store_count_findings(store, &(struct filter){.id = filter.id}))
            return error_set(error, "%s: there is no finding %" PRId64, store->path, filter.id);
    } while (ids.size);
    return true;
}

static bool export(const struct options *options, struct store *store, void *context, struct error *error)
{
    (void)context;
    struct buffer findings = {0};
    bool ok =
        options->operand_count || store_list(store, LIST_FINDINGS, &options->filter,
                                             MOST_EXPORTED_FINDINGS + 1, VISITOR(add_finding, &findings));
    for (size_t i = 0; ok && i < options->operand_count; i++)
        ok = add_numbered(&findings, store, options->filter, bytes_of(options->operands[i]), error);
    size_t count = findings.size / sizeof(struct traced);
    ok = ok && store_check(store, findings.failed ? SQLITE_NOMEM : SQLITE_OK) &&
         (count || error_set(error, "no finding matches the filters, so nothing was written")) &&
         (count <= MOST_EXPORTED_FINDINGS ||
          error_set(error, "more than %d findings match; add a filter such as --since or --rule",
                    MOST_EXPORTED_FINDINGS));
    struct saved_packets packets = {0};
    if (ok)
        packets =
            evidence_save((const struct traced *)(void *)findings.data, count, store, options->output, error);
    if (packets.written && count > 1)
        complain("wrote %" PRIu64 " packets, the evidence of %zu findings", packets.written, count);
    if (left_out_text(packets).s[0])
        complain("%s", left_out_text(packets).s);
    buffer_free(&findings);
    return packets.written;
}

static enum exit_status run(const struct options *options)
{
    if (options->operand_count || options->has_filter)
        return source_use(options, 0, export, NULL);
    complain("name the findings by number, or choose them with a filter such as --partner or --rule");
    return EXIT_UNUSABLE;
}

const struct command command_export = {
    .name = "export",
    .operands = "--db FILE [FINDING_ID...]",
    .purpose = "Write the evidence of findings as one pcapng file.",
    .groups = TAKES_STORE | TAKES_OUTPUT | TAKES_FILTER,
    .most_operands = SIZE_MAX,
    .example = "roamtap export --db roaming.db --partner borealis --rule qos -o evidence.pcapng",
    .run = run,
};
