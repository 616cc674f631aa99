#include "store/outlet/syslog_text.h"

#include <inttypes.h>
#include <syslog.h>
#include <unistd.h>

#include "rules/finding/catalogue.h"

/* The enterprise number is the one that RFC 5612 sets aside for those who have none. */
#define STRUCTURED_DATA_ID "finding@32473"

static const struct {
    const char *cell, *cef_key;
} fields[] = {
    {"id", "externalId"},     {"rule", NULL},       {"severity", NULL},  {"count", "cnt"},
    {"interface", "app"},     {"partner", "cs1"},   {"plmn", "cs2"},     {"subscriber", "suser"},
    {"src", "src"},           {"dst", "dst"},       {"observed", "cs3"}, {"expected", "cs4"},
    {"outcome", "outcome"},   {"reference", "cs5"}, {"sender", "cs6"},   {"carrier", "flexString1"},
    {"fight", "flexString2"}, {"category", "cat"},  {"cleared", NULL},
};

/* Control characters are spelt out first, so no line can end inside. */
static void append_escaped(struct buffer *out, struct bytes text, const char *specials)
{
    struct buffer printable = {0};
    text_append_printable(&printable, text);
    for (size_t i = 0; i < printable.size; i++)
        buffer_printf(out, "%s%c", strchr(specials, printable.data[i]) ? "\\" : "", printable.data[i]);
    out->failed |= printable.failed;
    buffer_free(&printable);
}

static struct text value_of(const struct row *finding, const char *cell)
{
    int64_t number = row_integer(finding, cell);
    return number ? text_printf("%" PRId64, number) : text_of(row_bytes(finding, cell));
}

static bool is_cleared(const struct row *finding)
{
    return *row_text(finding, "cleared");
}

static void append_summary(struct buffer *out, const struct row *finding, const char *specials)
{
    buffer_append_text(out, is_cleared(finding) ? "Cleared: " : "");
    append_escaped(out, row_bytes(finding, "summary"), specials);
}

static void append_structured(struct buffer *out, const struct row *finding)
{
    buffer_append_text(out, "[" STRUCTURED_DATA_ID);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        struct text value = value_of(finding, fields[i].cell);
        if (!value.s[0])
            continue;
        buffer_printf(out, " %s=\"", fields[i].cell);
        append_escaped(out, bytes_of(value.s), "\"\\]");
        buffer_append_text(out, "\"");
    }
    buffer_append_text(out, "] ");
    append_summary(out, finding, "");
}

static void append_cef(struct buffer *out, const struct row *finding, enum severity severity)
{
    static const int weights[] = {0, 3, 5, 8, 10};
    nanos time = 0;
    time_parse(row_bytes(finding, "time"), &time);
    buffer_printf(out, "- CEF:0|roamtap|roamtap|" ROAMTAP_VERSION "|%s|", row_text(finding, "rule"));
    append_summary(out, finding, "\\|");
    buffer_printf(out, "|%d|rt=%" PRId64, weights[severity], time / MILLISECOND);
    if (time_parse(row_bytes(finding, "cleared"), &time))
        buffer_printf(out, " act=cleared end=%" PRId64, time / MILLISECOND);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        struct text value = value_of(finding, fields[i].cell);
        const char *key = fields[i].cef_key;
        if (!key || !value.s[0])
            continue;
        if (bytes_is(bytes_of(key), fields[i].cell) &&
            strchr(value.s, ':')) /* src and dst are for IPv4 alone */
            key = key[0] == 's' ? "c6a2" : "c6a3";
        if (bytes_starts(bytes_of(key), "cs") || bytes_starts(bytes_of(key), "c6") ||
            bytes_starts(bytes_of(key), "flex"))
            buffer_printf(out, " %sLabel=%s", key, fields[i].cell);
        buffer_printf(out, " %s=", key);
        append_escaped(out, bytes_of(value.s), "\\=");
    }
}

void syslog_append_finding(struct buffer *out, const struct row *finding, const char *host, bool as_cef)
{
    static const int priorities[] = {LOG_INFO, LOG_NOTICE, LOG_WARNING, LOG_ERR, LOG_CRIT};
    enum severity severity = SEVERITY_INFO;
    if (!is_cleared(finding))
        severity_parse(row_bytes(finding, "severity"), &severity);
    buffer_printf(out, "<%d>1 %s %s roamtap %d %.32s ", LOG_LOCAL0 | priorities[severity],
                  row_text(finding, is_cleared(finding) ? "cleared" : "time"), host, getpid(),
                  row_text(finding, "rule"));
    if (as_cef)
        append_cef(out, finding, severity);
    else
        append_structured(out, finding);
}
