#include "ui/text/finding_text.h"

#include <inttypes.h>

#include "rules/geography/countries.h"
#include "ui/text/terminal.h"

enum { INDENT = 9 };

struct text moment_text(nanos time)
{
    struct text iso = time_text(time);
    return text_printf("%.10s %.8s UTC", iso.s, iso.s + sizeof "2026-06-01");
}

struct text partner_text(const struct row *row)
{
    const char *name = row_text(row, "partner"), *plmn = row_text(row, "plmn"),
               *carrier = row_text(row, "carrier");
    struct text owner = *name ? (struct text){""} : plmn_owner_text(plmn_parse(bytes_of(plmn)));
    struct text partner = owner.s[0] ? text_printf("%s (%s)", plmn, owner.s)
                                     : text_printf(*name && *plmn ? "%s (%s)" : "%s%s", name, plmn);
    return *carrier ? text_printf("%s%svia %s", partner.s, partner.s[0] ? " " : "", carrier) : partner;
}

const char *finding_state_text(const struct row *finding)
{
    const char *state = row_text(finding, "state");
    return *row_text(finding, "waiver")    ? "waived"
           : strcmp(state, "open") != 0    ? state
           : *row_text(finding, "cleared") ? "cleared"
                                           : "";
}

struct text finding_route_text(const struct row *finding)
{
    const char *src = row_text(finding, "src"), *sender = row_text(finding, "sender");
    if (!*src)
        return (struct text){""};
    return text_printf("%s%s%s%s -> %s", src, *sender ? " (" : "", sender, *sender ? ")" : "",
                       row_text(finding, "dst"));
}

void finding_append_evidence(struct buffer *out, const struct row *finding)
{
    json_t *evidence = json_loads(row_text(finding, "evidence"), 0, NULL), *item;
    const json_t *last_file = NULL;
    size_t index;
    json_array_foreach(evidence, index, item) {
        const json_t *file = json_object_get(item, "file");
        bool has_more = json_equal(file, json_object_get(json_array_get(evidence, index + 1), "file"));
        if (json_equal(file, last_file))
            buffer_append_text(out, ", ");
        else
            buffer_printf(out, "%s%s frame%s ", index ? "; " : "",
                          json_is_string(file) ? json_string_value(file) : "", has_more ? "s" : "");
        buffer_printf(out, "%lld", (long long)json_integer_value(json_object_get(item, "frame")));
        last_file = file;
    }
    json_decref(evidence);
}

struct text finding_subscribers_text(const struct row *finding)
{
    enum { MOST_NAMED = 3 };
    json_t *subscribers = row_parse_json(finding, "subscribers");
    size_t count = json_array_size(subscribers);
    struct text named = {""};
    for (size_t i = 0; i < size_min(count, MOST_NAMED); i++)
        text_list_add(&named, text_printf("%.40s", json_string_value(json_array_get(subscribers, i))).s);
    json_decref(subscribers);
    return count > MOST_NAMED ? text_printf("%s and %zu more", named.s, count - MOST_NAMED) : named;
}

static void append_part(struct buffer *line, const char *part)
{
    if (*part)
        buffer_printf(line, "%s%s", line->size ? "  " : "", part);
}

static void print_part_line(struct buffer *line, int indent)
{
    print_parts(stdout, indent, INDENT, buffer_text(line));
    buffer_clear(line);
}

void finding_print(const struct row *finding)
{
    struct buffer line = {0};
    int64_t count = row_integer(finding, "count");
    print_severity(stdout, row_text(finding, "severity"));
    append_part(&line, row_text(finding, "rule"));
    append_part(&line, partner_text(finding).s);
    append_part(&line, row_text(finding, "subscriber"));
    if (row_integer(finding, "id")) /* it has none while the store cannot be written */
        append_part(&line,
                    text_printf("%s#%" PRId64, row_text(finding, "probe"), row_integer(finding, "id")).s);
    append_part(&line, finding_state_text(finding));
    print_part_line(&line, 1);
    print_wrapped(stdout, INDENT, row_text(finding, "summary"));
    struct text subscribers = finding_subscribers_text(finding);
    if (subscribers.s[0])
        print_wrapped(stdout, INDENT, subscribers.s);
    append_part(&line, row_text(finding, "time"));
    append_part(&line, row_text(finding, "interface"));
    append_part(&line, finding_route_text(finding).s);
    append_part(&line, row_text(finding, "outcome"));
    append_part(&line, count > 1 ? text_printf("%" PRId64 " times", count).s : "");
    print_part_line(&line, INDENT);
    finding_append_evidence(&line, finding);
    append_part(&line, row_text(finding, "reference"));
    print_part_line(&line, INDENT);
    if (*row_text(finding, "cleared"))
        print_line(stdout, "%*sCleared at %s", INDENT, "", row_text(finding, "cleared"));
    if (*row_text(finding, "waiver"))
        print_line(stdout, "%*sWaived: %s", INDENT, "", row_text(finding, "waiver"));
    putchar('\n');
    buffer_free(&line);
}

void message_append_particulars(struct buffer *out, const struct row *message)
{
    const char *cause = row_text(message, "cause"), *fault = row_text(message, "malformed");
    if (*row_text(message, "path"))
        buffer_printf(out, "  %s %s", *row_text(message, "method") ? row_text(message, "method") : "?",
                      row_text(message, "path"));
    if (row_integer(message, "status") && !*cause)
        buffer_printf(out, "  %" PRId64, row_integer(message, "status"));
    append_part(out, cause);
    append_part(out, row_text(message, "detail"));
    if (*fault)
        buffer_printf(out, "  [malformed: %s]", fault);
}
