#include "ui/tui/finding_document.h"

#include <inttypes.h>
#include <stdlib.h>

#include "ui/finding_text.h"

static void add_json(struct document *document, const char *text)
{
    json_t *json = json_loads(text, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    char *pretty = json ? json_dumps(json, JSON_INDENT(2) | JSON_ENCODE_ANY) : NULL;
    for (char *rest = pretty, *line; (line = strsep(&rest, "\n"));)
        document_add(document, STYLE_PLAIN, NULL, line);
    free(pretty);
    json_decref(json);
}

static void add_message(void *context, const struct row *message)
{
    struct document *document = context;
    struct buffer line = {0};
    buffer_printf(&line, "Frame %" PRId64 "  %s", row_integer(message, "frame"), row_text(message, "name"));
    message_append_particulars(&line, message);
    document_add(document, STYLE_PLAIN, NULL, "");
    document_add(document, STYLE_STRONG, NULL, buffer_text(&line));
    json_t *headers = json_loads(row_text(message, "headers"), 0, NULL), *value;
    const char *name;
    json_object_foreach(headers, name, value) {
        buffer_clear(&line);
        buffer_printf(&line, "%s: %s", name, json_is_string(value) ? json_string_value(value) : "<unknown>");
        document_add(document, STYLE_FAINT, NULL, buffer_text(&line));
    }
    json_decref(headers);
    add_json(document, row_text(message, *row_text(message, "body") ? "body" : "tunnels"));
    buffer_free(&line);
}

void finding_document_build(struct document *document, struct store *store, const struct row *finding)
{
    const struct rule *rule = rule_find(row_text(finding, "rule")); /* NULL for a later release's rule */
    const char *severity = row_text(finding, "severity"), *time = row_text(finding, "time");
    int64_t count = row_integer(finding, "count");
    struct buffer evidence = {0};
    finding_append_evidence(&evidence, finding);

    document_clear(document);
    document_add(
        document, style_of_severity(severity), NULL,
        text_printf("#%" PRId64 "  %s  %s", row_integer(finding, "id"), row_text(finding, "rule"), severity)
            .s);
    document_add(document, STYLE_STRONG, NULL, row_text(finding, "summary"));
    document_add(document, STYLE_PLAIN, "Seen", row_text(finding, "observed"));
    document_add(document, STYLE_PLAIN, "Expected", row_text(finding, "expected"));
    document_add(document, STYLE_PLAIN, "Outcome", row_text(finding, "outcome"));
    document_add(document, STYLE_PLAIN, "Subscriber", row_text(finding, "subscriber"));
    document_add(document, STYLE_PLAIN, "Partner", partner_text(finding).s);
    document_add(document, STYLE_PLAIN,
                 *row_text(finding, "interface") ? row_text(finding, "interface") : "Between",
                 finding_route_text(finding).s);
    document_add(
        document, STYLE_PLAIN, "When",
        count > 1 ? text_printf("%s to %s, %" PRId64 " times", time, row_text(finding, "last_time"), count).s
                  : time);
    document_add(document, STYLE_PLAIN, "Evidence", buffer_text(&evidence));
    document_add(document, STYLE_PLAIN, "Reference", row_text(finding, "reference"));
    document_add(document, STYLE_PLAIN, "What to do", rule ? rule->advice : "");
    document_add(document, STYLE_PLAIN, "Why", rule ? rule->reason : "");
    store_list_evidence_messages(store, row_integer(finding, "id"),
                                 (struct row_visitor){.context = document, .on_row = add_message});
    buffer_free(&evidence);
}
