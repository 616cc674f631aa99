#include "ui/tui/row_document.h"

#include <inttypes.h>

#include "dissect/json/json.h"
#include "ui/text/columns.h"
#include "ui/text/finding_text.h"

static struct text shown_time(const struct tui *tui, struct bytes iso)
{
    nanos time = 0;
    return time_parse(iso, &time) ? view_time_text(tui, time, "%Y-%m-%d %H:%M:%S.") : text_of(iso);
}

static void add_comments(struct document *document, const struct tui *tui, const struct row *finding)
{
    json_t *comments = row_parse_json(finding, "comments"), *comment;
    struct error line;
    size_t index;
    json_array_foreach(comments, index, comment) {
        error_set(&line, "%.16s %.*s: %.*s", shown_time(tui, json_text(comment, "time")).s,
                  BYTES_ARG(json_text(comment, "author")), BYTES_ARG(json_text(comment, "text")));
        document_add(document, STYLE_PLAIN, "Comment", line.message);
    }
    json_decref(comments);
}

void document_add_finding(struct document *document, const struct tui *tui, const struct row *finding)
{
    const struct rule *rule = rule_find(row_text(finding, "rule")); /* NULL for a later release's rule */
    const char *severity = row_text(finding, "severity"), *interface = row_text(finding, "interface");
    struct text time = shown_time(tui, row_bytes(finding, "time"));
    int64_t count = row_integer(finding, "count");
    struct buffer evidence = {0};
    finding_append_evidence(&evidence, finding);
    document_add(document, style_of_severity(severity), NULL,
                 text_printf("#%" PRId64 "  %s  %s  %s", row_integer(finding, "id"),
                             row_text(finding, "rule"), severity, finding_state_text(finding))
                     .s);
    document_add(document, STYLE_STRONG, NULL, row_text(finding, "summary"));
    document_add(document, STYLE_PLAIN, "Seen", row_text(finding, "observed"));
    document_add(document, STYLE_PLAIN, "Expected", row_text(finding, "expected"));
    document_add(document, STYLE_PLAIN, "Reference", row_text(finding, "reference"));
    document_add(document, STYLE_PLAIN, "What to do", rule ? rule->advice : "");
    document_add(document, STYLE_PLAIN, "Waived", row_text(finding, "waiver"));
    add_comments(document, tui, finding);
    document_add(document, STYLE_PLAIN, "Outcome", row_text(finding, "outcome"));
    document_add(document, STYLE_PLAIN, "Subscriber", row_text(finding, "subscriber"));
    document_add(document, STYLE_PLAIN, "Subscribers", finding_subscribers_text(finding).s);
    document_add(document, STYLE_PLAIN, "Category",
                 column_text(&(struct column){.cell = "category"}, finding).s);
    document_add(document, STYLE_PLAIN, "Partner", partner_text(finding).s);
    document_add(document, STYLE_PLAIN, *interface ? interface : "Between", finding_route_text(finding).s);
    document_add(document, STYLE_PLAIN, "When",
                 count > 1 ? text_printf("%s to %s, %" PRId64 " times", time.s,
                                         shown_time(tui, row_bytes(finding, "last_time")).s, count)
                                 .s
                           : time.s);
    document_add(document, STYLE_PLAIN, "Cleared", shown_time(tui, row_bytes(finding, "cleared")).s);
    document_add(document, STYLE_PLAIN, "MITRE FiGHT", row_text(finding, "fight"));
    document_add(document, STYLE_PLAIN, "Evidence", buffer_text(&evidence));
    document_add(document, STYLE_PLAIN, "Why", rule ? rule->reason : "");
    buffer_free(&evidence);
}

void document_add_cells(struct document *document, const struct tui *tui, const struct row *row)
{
    struct buffer line = {0};
    for (const struct cell *cell = row->cells; cell < row->cells + row->count; cell++) {
        struct text text = bytes_ends_nocase(bytes_of(cell->name), "time")
                               ? shown_time(tui, cell_bytes(row, cell))
                               : column_text(&(struct column){.cell = cell->name}, row);
        if (text.s[0] && cell->type != CELL_JSON)
            buffer_printf(&line, "%s%s: %s", line.size ? ",  " : "", cell->name, text.s);
    }
    document_add(document, STYLE_PLAIN, NULL, buffer_text(&line));
    json_t *tunnels = row_parse_json(row, "tunnels"), *tunnel;
    size_t index;
    json_array_foreach(tunnels, index, tunnel)
        document_add(
            document, STYLE_PLAIN, "Tunnel",
            text_printf("%.*s %.*s to %.*s at %.*s, %lld packets", BYTES_ARG(json_text(tunnel, "interface")),
                        BYTES_ARG(json_text(tunnel, "direction")), BYTES_ARG(json_text(tunnel, "teid")),
                        BYTES_ARG(json_text(tunnel, "address")),
                        (long long)json_integer_value(json_object_get(tunnel, "packets")))
                .s);
    json_decref(tunnels);
    buffer_free(&line);
}
