#include "ui/option_table.h"

static bool set_text(void *target, const char *value)
{
    return *(*(const char **)target = value);
}

static bool set_flag(void *target, const char *value)
{
    (void)value;
    return *(bool *)target = true;
}

static bool add_text(void *target, const char *value)
{
    struct repeated *texts = target;
    return texts->count < MOST_REPEATS && *(texts->items[texts->count++] = value);
}

static bool add_sepp(void *target, const char *value)
{
    struct options *options = target;
    return options->sepp_count < MOST_REPEATS &&
           prefix_parse(bytes_of(value), &options->sepps[options->sepp_count++]);
}

static bool set_format_among(enum format *format, const char *value, enum format first, enum format last)
{
    static const char *const names[] = {"text", "jsonl", "csv", "markdown", "html", "json"};
    for (*format = first; *format <= last; ++*format)
        if (bytes_is_nocase(bytes_of(value), names[*format]))
            return true;
    return false;
}

static bool set_format(void *target, const char *value)
{
    return set_format_among(target, value, FORMAT_TEXT, FORMAT_CSV);
}

static bool set_rules_format(void *target, const char *value)
{
    return set_format_among(target, value, FORMAT_TEXT, FORMAT_MARKDOWN);
}

static bool set_report_format(void *target, const char *value)
{
    return set_format_among(target, value, FORMAT_HTML, FORMAT_JSON);
}

static bool set_fail_on(void *target, const char *value)
{
    struct options *options = target;
    return options->has_fail_on = severity_parse(bytes_of(value), &options->fail_on);
}

static bool set_threads(void *target, const char *value)
{
    return bytes_to_number(bytes_of(value), 10, 1024, target) && *(uint64_t *)target;
}

static bool set_interval(void *target, const char *value)
{
    nanos *interval = target;
    return duration_parse(bytes_of(value), interval) && *interval && *interval % MINUTE == 0;
}

static bool set_plmn(void *target, const char *value)
{
    return plmn_is_set(*(struct plmn *)target = plmn_parse(bytes_of(value)));
}

#define AT(member) offsetof(struct options, member)
#define SEVERITIES "critical, high, medium, low or info"
#define TIMES "a time such as 2026-06-01T10:00Z, or an age such as 2h"

const struct option_spec option_specs[MOST_OPTION_SPECS] = {
    {"agreements", "FILE", TAKES_CAPTURES, set_text, AT(agreements), "the roaming agreements (YAML or JSON)",
     "a file", 0},
    {"keylog", "FILE", TAKES_CAPTURES, add_text, AT(keylogs), "TLS secrets in SSLKEYLOGFILE form; repeatable",
     "a file", 0},
    {"sepp", "ADDR", TAKES_CAPTURES, add_sepp, 0, "an address or prefix of a SEPP; repeatable",
     "an IP address or prefix", 0},
    {"assume-complete", NULL, TAKES_CAPTURES, set_flag, AT(assumes_complete),
     "the capture holds all signalling of every tunnel in it", "", 0},
    {"threads", "N", TAKES_CAPTURES, set_threads, AT(threads), "accepted; this release uses one thread",
     "a number from 1 to 1024", 0},
    {"operator", "PLMN", TAKES_OPERATOR, set_plmn, AT(operator_plmn),
     "the network in which the capture was made; else it is guessed", "a PLMN such as 001-01", 0},
    {"db", "FILE", TAKES_STORE, set_text, AT(db), "the SQLite store", "a file", 0},
    {"format", "FORMAT", TAKES_FORMAT, set_format, AT(format), "text (the default), jsonl or csv",
     "text, jsonl or csv", 0},
    {"format", "FORMAT", TAKES_MARKDOWN, set_rules_format, AT(format),
     "text (the default), jsonl, csv or markdown", "text, jsonl, csv or markdown", 0},
    {"format", "FORMAT", TAKES_REPORT_FORMAT, set_report_format, AT(format), "html (the default) or json",
     "html or json", 0},
    {"output", "FILE", TAKES_OUTPUT, set_text, AT(output), "write there, not to standard output", "a file",
     'o'},
    {"pcap", "FILE", TAKES_PCAP, set_text, AT(pcap), "also write the packets there, as pcapng", "a file", 0},
    {"fail-on", "SEVERITY", TAKES_VERDICT, set_fail_on, 0,
     "exit 1 if a finding is that severe or worse, and not waived", SEVERITIES, 0},
    {"stats", "FILE", TAKES_VERDICT, set_text, AT(stats),
     "write the run's counters there, as one JSON object", "a file", 0},
    {"interval", "TIME", TAKES_INTERVAL, set_interval, AT(filter.interval),
     "the length of a step, such as 1m, 1h or 1d", "a whole number of minutes, such as 15m or 1h", 0},
    {"pseudonymise", NULL, TAKES_PSEUDONYMS, set_flag, AT(pseudonymises),
     "replace subscribers' identities by keyed hashes", "", 0},
    {"pseudonym-key", "FILE", TAKES_PSEUDONYMS, set_text, AT(pseudonym_key),
     "the same, with this key and not the store's own", "a file", 0},
    {"since", "TIME", TAKES_FILTER | TAKES_TIMES, NULL, 0, "from " TIMES, TIMES, 0},
    {"until", "TIME", TAKES_FILTER | TAKES_TIMES, NULL, 0, "up to that time", TIMES, 0},
    {"partner", "NAME", TAKES_FILTER, NULL, 0, "a partner's name or PLMN; * and ? are wildcards", "a name",
     0},
    {"subscriber", "ID", TAKES_FILTER, NULL, 0, "an IMSI or another identity, such as 99970*", "an identity",
     0},
    {"rule", "ID", TAKES_FILTER, NULL, 0, "a rule, a family such as qos, or a pattern", "a rule's id", 0},
    {"severity", "SEVERITY", TAKES_FILTER, NULL, 0, "that severe or worse", SEVERITIES, 0},
    {"state", "STATE", TAKES_FILTER, NULL, 0, "open, acknowledged, closed or waived",
     "open, acknowledged, closed or waived", 0},
};
