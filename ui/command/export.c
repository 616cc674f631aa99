#include "ui/cli/filter_text.h"
#include "ui/command/commands.h"
#include "ui/input/source.h"
#include "ui/ladder/packets.h"

static void take_finding(void *context, const struct row *finding)
{
    *(struct traced *)context = traced_finding(finding);
}

static bool export(const struct options *options, struct store *store, void *context, struct error *error)
{
    (void)context;
    struct filter filter = {0};
    struct traced traced = {0};
    struct ladder ladder;
    if (!finding_id_parse(options->operands[0], &filter.id, error) ||
        !store_list(store, LIST_FINDINGS, &filter, 1, VISITOR(take_finding, &traced)))
        return false;
    if (!traced.finding)
        return error_set(error, "%s: there is no finding %s", store->path, options->operands[0]);
    bool ok =
        ladder_load(&ladder, store, &traced) && ladder_save(&ladder, store, true, options->output, error);
    ladder_free(&ladder);
    return ok;
}

static enum exit_status run(const struct options *options)
{
    return source_use(options, 0, export, NULL);
}

const struct command command_export = {
    .name = "export",
    .operands = "--db FILE FINDING_ID",
    .purpose = "Write a finding's evidence as pcapng, for Wireshark or for the partner.",
    .groups = TAKES_STORE | TAKES_OUTPUT,
    .least_operands = 1,
    .most_operands = 1,
    .example = "roamtap export --db roaming.db 7 -o finding-7.pcapng",
    .run = run,
};
