#include <stdlib.h>

#include "ui/command/commands.h"
#include "ui/input/source.h"
#include "ui/report/report.h"
#include "ui/text/out_file.h"
#include "ui/text/terminal.h"

struct others {
    const char *own;
    json_t *names;
};

/* A PLMN stands for a partner only where it has no name; in a text it is what the partner itself sent. */
static void add_other(void *context, const struct row *row)
{
    struct others *others = context;
    struct bytes name = row_bytes(row, "partner");
    if (name.size && !bytes_is(name, others->own) && !plmn_is_set(plmn_parse(name)))
        json_array_append_new(others->names, json_from_bytes(name));
}

static bool write_report(const struct options *options, struct store *store, json_t *report,
                         struct error *error)
{
    struct pseudonyms pseudonyms = {0};
    bool hides = options->pseudonymises || options->pseudonym_key;
    if (hides && !pseudonyms_init(&pseudonyms, store, options->pseudonym_key, error)) {
        pseudonyms_free(&pseudonyms);
        return false;
    }
    struct others others = {json_string_value(json_object_get(report, "partner")), json_array()};
    store_list(store, LIST_PARTNERS, &(struct filter){0}, 0, VISITOR(add_other, &others));
    report_redact(report, others.names, hides ? &pseudonyms : NULL);
    json_decref(others.names);
    pseudonyms_free(&pseudonyms);
    struct buffer out = {0};
    if (options->format == FORMAT_JSON) {
        char *text = json_dumps(report, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(10));
        buffer_printf(&out, "%s\n", text ? text : "");
        out.failed |= !text;
        free(text);
    } else {
        report_append_html(&out, report);
    }
    bool ok = !store_error(store) && out_file_write(options->output, &out, error);
    buffer_free(&out);
    return ok;
}

static bool make_report(const struct options *options, struct store *store, void *context,
                        struct error *error)
{
    (void)context;
    json_t *report = report_build(store, &options->filter, options->sender, error);
    bool ok = report && write_report(options, store, report, error);
    json_decref(report);
    return ok;
}

static enum exit_status run(const struct options *options)
{
    if (options->filter.partner.s[0])
        return source_use(options, FLEET_KPIS | 1 << FLEET_FINDINGS | FLEET_PARTNER_NAMES, make_report, NULL);
    complain("name the partner with --partner NAME");
    return EXIT_UNUSABLE;
}

const struct command command_report = {
    .name = "report",
    .operands = "--db FILE --partner NAME",
    .purpose = "Write the report for one partner, as HTML or JSON.",
    .groups = TAKES_STORE | TAKES_FLEET | TAKES_FILTER | TAKES_INTERVAL | TAKES_OUTPUT | TAKES_REPORT_FORMAT |
              TAKES_PSEUDONYMS,
    .example = "roamtap report --db roaming.db --partner borealis --since 7d --pseudonymise -o borealis.html",
    .run = run,
};
