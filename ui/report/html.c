/* The report as one page that loads nothing and runs nothing. */
#include "ui/report/markup.h"
#include "ui/report/report.h"
#include "ui/text/finding_text.h"
#include "ui/text/json_rows.h"

enum { MOST_ROWS = 1000 };

static const char head[] =
    "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
    "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<meta name=viewport content=\"width=device-width\">\n<style>\n"
    "body{font:15px/1.45 system-ui,sans-serif;max-width:1250px;margin:2em auto;padding:0 1em;color:#1c2330}\n"
    "h2{margin-top:1.8em;border-bottom:1px solid #ccd}\n"
    "table{border-collapse:collapse;width:100%;font-size:13px;margin:1em 0}\n"
    "th,td{text-align:left;vertical-align:top;padding:4px 8px;border-bottom:1px solid #e3e5ec;"
    "overflow-wrap:break-word}\ntd:first-child,.findings "
    "td:nth-child(-n+5){white-space:nowrap}\nth{background:#f3f4f8}\n"
    "svg{width:100%;font-size:12px;margin:.5em 0}\npath{fill:none;stroke:#1c2330}\n.rail{stroke:#ccd}\n"
    ".end{text-anchor:end}\n.middle{text-anchor:middle}\n.fault{font-weight:600}\n.sound{fill:#8fb1d6}\n"
    ".critical{fill:#8e1b8e}\n.high{fill:#c62828}\n.medium{fill:#a86400}\n.low{fill:#00707d}\n</style>\n";

struct field {
    const char *title, *member;
};

/* `fields` ends with a NULL title. */
static void add_table(struct buffer *out, const json_t *rows, const struct field *fields,
                      const char *if_empty)
{
    size_t count = json_array_size(rows);
    if (!count) {
        buffer_printf(out, "<p>%s</p>\n", if_empty);
        return;
    }
    buffer_append_text(out, "<table><tr>");
    for (const struct field *field = fields; field->title; field++)
        buffer_printf(out, "<th>%s", field->title);
    for (size_t i = 0; i < size_min(count, MOST_ROWS); i++) {
        buffer_append_text(out, "\n<tr>");
        for (const struct field *field = fields; field->title; field++) {
            buffer_append_text(out, "<td>");
            markup_append_member(out, json_array_get(rows, i), field->member);
        }
    }
    buffer_append_text(out, "\n</table>\n");
    if (count > MOST_ROWS)
        buffer_printf(out, "<p>These are the first %d; the report in JSON has more.</p>\n", MOST_ROWS);
}

/* Each {member} in the pattern is replaced by that value, as text. */
static void add_filled(struct buffer *out, const char *pattern, const json_t *object)
{
    for (struct bytes rest = bytes_of(pattern); rest.size;) {
        buffer_append(out, bytes_cut(&rest, '{'));
        markup_append_member(out, object, text_of(bytes_cut(&rest, '}')).s);
    }
}

static void add_heading(struct buffer *out, const json_t *report)
{
    const json_t *period = json_object_get(report, "period");
    add_filled(out, "<title>Roaming report: {partner}</title>\n<h1>Roaming report: {partner}</h1>\n", report);
    add_filled(out,
               *member_text(report, "sender") ? "<p>From <b>{sender}</b> to <b>{partner}</b>.<br>\n"
                                              : "<p>To <b>{partner}</b>.<br>\n",
               report);
    if (json_is_object(period))
        buffer_printf(out, "Period: %s to %s.<br>\n", moment_text(member_time(period, "from")).s,
                      moment_text(member_time(period, "to")).s);
    else
        buffer_append_text(out, "No traffic was captured in the chosen period.<br>\n");
    buffer_printf(out, "Made by roamtap on %s.</p>\n", moment_text(member_time(report, "made")).s);
}

static void add_summary(struct buffer *out, const json_t *report)
{
    static const struct field rules[] = {{"Rule", "rule"},
                                         {"Severity", "severity"},
                                         {"Findings", "findings"},
                                         {"Subscribers", "subscribers"},
                                         {"Why it matters", "reason"},
                                         {"What we ask", "advice"},
                                         {"Reference", "reference"},
                                         {0}};
    static const struct field procedures[] = {{"Procedure", "procedure"},
                                              {"Requests", "attempts"},
                                              {"Succeeded", "successes"},
                                              {"Success rate (%)", "success_rate"},
                                              {0}};
    static const struct field causes[] = {{"Procedure", "procedure"},     {"Cause", "cause"},
                                          {"Meaning", "meaning"},         {"Requests", "attempts"},
                                          {"Subscribers", "subscribers"}, {0}};
    const json_t *summary = json_object_get(report, "summary");
    add_filled(
        out,
        "<h2>Summary</h2>\n<p>Findings: <b>{findings}</b>. Sessions: {sessions}. Subscribers with a session: "
        "{subscribers}. Volume: {uplink_bytes} bytes uplink and {downlink_bytes} bytes downlink.</p>\n",
        summary);
    svg_append_rules(out, json_object_get(summary, "rules"));
    add_table(out, json_object_get(summary, "rules"), rules, "No rule was broken in what could be checked.");
    buffer_append_text(out, "<h2>Procedures</h2>\n");
    svg_append_attempts(out, json_object_get(report, "kpis"),
                        json_integer_value(json_object_get(report, "interval_seconds")) * SECOND);
    add_table(out, json_object_get(summary, "procedures"), procedures, "No request was seen.");
    buffer_append_text(out, "<h2>Causes of failure</h2>\n");
    add_table(out, json_object_get(summary, "causes"), causes, "No request failed.");
}

void report_append_html(struct buffer *out, const json_t *report)
{
    static const struct field findings[] = {{"No.", "id"},
                                            {"Time (UTC)", "time"},
                                            {"Rule", "rule"},
                                            {"Severity", "severity"},
                                            {"Subscriber", "subscriber"},
                                            {"Sent by", "sender"},
                                            {"Carrier", "carrier"},
                                            {"What happened", "summary"},
                                            {"Times", "count"},
                                            {"Outcome", "outcome"},
                                            {"Waived", "waived"},
                                            {0}};
    static const struct field coverage[] = {
        {"Notice", "rule"}, {"What could not be checked", "summary"}, {"Times", "count"}, {0}};
    const json_t *ladder;
    size_t index;
    buffer_append_text(out, head);
    add_heading(out, report);
    add_summary(out, report);
    buffer_append_text(out, "<h2>Findings</h2>\n<div class=findings>");
    add_table(out, json_object_get(report, "findings"), findings, "None.");
    buffer_append_text(out, "</div>\n");
    json_array_foreach(json_object_get(report, "ladders"), index, ladder) {
        buffer_append_text(out, index ? "" : "<h2>Ladders</h2>\n");
        add_filled(out, "<h3>Finding {finding} {subscriber}</h3>\n", ladder);
        svg_append_ladder(out, ladder);
    }
    buffer_append_text(out, "<h2>Coverage</h2>\n");
    add_table(out, json_object_get(report, "coverage"), coverage,
              "Nothing that the probe recognised was unreadable or missing.");
    buffer_append_text(out, "</html>\n");
}
