#include "ui/cli/option_table.h"

#include "ui/cli/filter_text.h"
#include "ui/cli/typed_time.h"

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

static bool add_decrypted(void *target, const char *value)
{
    struct options *options = target;
    return value ? add_text(&options->decrypted, value) : set_flag(&options->all_decrypted, value);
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

static bool set_why_format(void *target, const char *value)
{
    return set_format_among(target, value, FORMAT_TEXT, FORMAT_JSONL) ||
           set_format_among(target, value, FORMAT_JSON, FORMAT_JSON);
}

static bool set_time(void *target, const char *value)
{
    nanos time = 0;
    return set_text(target, value) && typed_time_parse(bytes_of(value), (struct store_span){0}, false, &time);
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

static bool set_count(void *target, const char *value)
{
    return bytes_to_number(bytes_of(value), 10, 1000000000, target) && *(uint64_t *)target;
}

static bool set_age(void *target, const char *value)
{
    return duration_parse(bytes_of(value), target) && *(nanos *)target;
}

static bool parse_size(struct bytes text, uint64_t *size)
{
    static const char units[] = "kmgt";
    size_t digits = strspn((const char *)text.data, "0123456789");
    struct bytes unit = bytes_trim(bytes_after(text, digits));
    const char *power = unit.size ? strchr(units, ascii_lower(unit.data[0])) : NULL;
    unit = bytes_after(unit, power != NULL);
    if (!bytes_skip(&unit, "ib"))
        bytes_skip(&unit, "b");
    unsigned shift = power ? 10 * (unsigned)(power - units + 1) : 0;
    if (unit.size || !bytes_to_number(bytes_first(text, digits), 10, (uint64_t)1 << (50 - shift), size))
        return false;
    *size <<= shift;
    return true;
}

static bool set_store_size(void *target, const char *value)
{
    return parse_size(bytes_of(value), target) && *(uint64_t *)target >= 8 << 20;
}

static bool set_buffer_size(void *target, const char *value)
{
    return parse_size(bytes_of(value), target) && *(uint64_t *)target >= 1 << 20 &&
           *(uint64_t *)target <= 1 << 30;
}

static bool set_severity(void *target, const char *value)
{
    return severity_parse(bytes_of(value), target);
}

static bool set_syslog_format(void *target, const char *value)
{
    return (*(bool *)target = bytes_is_nocase(bytes_of(value), "cef")) ||
           bytes_is_nocase(bytes_of(value), "rfc5424");
}

/* It stands unquoted in syslog, JSON and SQL. */
static bool set_probe(void *target, const char *value)
{
    return set_text(target, value) && strlen(value) <= 64 && !value[strspn(value, PROBE_NAME_CHARACTERS)];
}

#define AT(member) offsetof(struct options, member)
#define SEVERITIES "critical, high, medium, low or info"
#define TIMES "a time such as 10:00 or '2026-06-01 10:00' (UTC), or an age such as 2h"

const struct option_spec option_specs[MOST_OPTION_SPECS] = {
    {"interface", "IFACE", TAKES_LIVE, add_text, AT(live.interfaces),
     "an interface to capture on; repeatable", "an interface", 'i'},
    {"filter", "BPF", TAKES_LIVE, set_text, AT(live.filter),
     "capture only packets that match this BPF filter", "a filter", 'f'},
    {"replay", "CAPTURE", TAKES_LIVE, add_text, AT(live.replays),
     "read this capture instead of interfaces, then stop; repeatable", "a file", 0},
    {"connect", "HOST:PORT", TAKES_LIVE, add_text, AT(live.streams),
     "read a pcap stream from this TCP server; repeatable", "a host and port", 0},
    {"config", "FILE", TAKES_LIVE | TAKES_SHIPPING, set_text, AT(config),
     "read options from this YAML file; the command line overrides them", "a file", 'c'},
    {"agreements", "FILE", TAKES_CAPTURES, set_text, AT(agreements), "the roaming agreements (YAML or JSON)",
     "a file", 0},
    {"keylog", "FILE", TAKES_CAPTURES, add_text, AT(keylogs), "TLS secrets in SSLKEYLOGFILE form; repeatable",
     "a file", 0},
    {"sepp", "ADDR", TAKES_CAPTURES, add_sepp, 0, "an address or prefix of a SEPP; repeatable",
     "an IP address or prefix", 0},
    {"decrypted", "[NAME]", TAKES_CAPTURES, add_decrypted, 0,
     "the input is a decrypted copy of N32; NAME limits this to one file or interface; repeatable",
     "a file or an interface", 0},
    {"rules", "FILE", TAKES_RULES, set_text, AT(rules), "your own rules (YAML)", "a file", 0},
    {"update", "FILE", TAKES_UPDATE, set_text, AT(update),
     "update this agreements file, and keep the terms that you wrote in it", "a file", 0},
    {"assume-complete", NULL, TAKES_CAPTURES, set_flag, AT(assumes_complete),
     "assume that the capture holds the signalling of every tunnel in it", "", 0},
    {"threads", "N", TAKES_CAPTURES, set_threads, AT(threads),
     "share the work among N threads; the findings are the same for any N", "a number from 1 to 1024", 0},
    {"operator", "PLMN", TAKES_OPERATOR, set_plmn, AT(operator_plmn),
     "your own PLMN; without it, `agreement learn` guesses", "a PLMN such as 001-01", 0},
    {"db", "FILE", TAKES_STORE, set_text, AT(db), "the SQLite store", "a file", 0},
    {"to", "URL", TAKES_SHIPPING, set_text, AT(fleet), "the ClickHouse server, such as http://127.0.0.1:8123",
     "a URL", 0},
    {"from", "URL", TAKES_FLEET, set_text, AT(fleet), "query a fleet's ClickHouse server instead of --db",
     "a URL", 0},
    {"credentials", "FILE", TAKES_SHIPPING | TAKES_FLEET, set_text, AT(credentials),
     "a file with USER:PASSWORD; by default, ROAMTAP_CLICKHOUSE_USER and ROAMTAP_CLICKHOUSE_PASSWORD",
     "a file", 0},
    {"follow", NULL, TAKES_SHIPPING, set_flag, AT(follows), "keep sending new rows, and retry after failures",
     "", 0},
    {"probe", "NAME", TAKES_LIVE | TAKES_SHIPPING, set_probe, AT(probe),
     "this probe's name; by default, the host name", "a name of up to 64 letters, digits, dots and dashes",
     0},
    {"max-age", "TIME", TAKES_LIVE, set_age, AT(live.most_age),
     "remove older rows from the store; 30d by default", "an age such as 12h or 30d", 0},
    {"max-size", "SIZE", TAKES_LIVE, set_store_size, AT(live.most_bytes),
     "keep the store below this size; 10G by default", "a size of 8M or more, such as 10G", 0},
    {"max-sessions", "N", TAKES_LIVE, set_count, AT(live.most_sessions),
     "track at most this many sessions, to limit memory", "a number from 1", 0},
    {"buffer", "SIZE", TAKES_LIVE, set_buffer_size, AT(live.buffer_bytes),
     "the kernel's capture buffer for each interface, 32M by default; roamtap queues 4 times as much",
     "a size from 1M to 1G", 0},
    {"user", "NAME", TAKES_LIVE, set_text, AT(live.user), "switch to this user after opening the interfaces",
     "a user", 0},
    {"metrics", "ADDR", TAKES_LIVE, set_text, AT(live.metrics),
     "serve /metrics and /healthz at this address, such as 127.0.0.1:9464", "an address", 0},
    {"jsonl", "FILE", TAKES_LIVE, set_text, AT(live.jsonl), "also append each finding to this file", "a file",
     0},
    {"syslog", "TARGET", TAKES_LIVE, set_text, AT(live.syslog),
     "alert to tls://, tcp:// or udp://HOST:PORT, or to /dev/log", "a target", 0},
    {"syslog-ca", "FILE", TAKES_LIVE, set_text, AT(live.syslog_ca),
     "the CA certificates for a tls:// server (PEM); by default, the system's", "a file", 0},
    {"syslog-cert", "FILE", TAKES_LIVE, set_text, AT(live.syslog_certificate),
     "the client certificate for a tls:// server (PEM)", "a file", 0},
    {"syslog-key", "FILE", TAKES_LIVE, set_text, AT(live.syslog_key),
     "its private key; by default it is in the same file", "a file", 0},
    {"syslog-format", "FORMAT", TAKES_LIVE, set_syslog_format, AT(live.syslog_as_cef),
     "rfc5424 (the default) or cef", "rfc5424 or cef", 0},
    {"webhook", "URL", TAKES_LIVE, set_text, AT(live.webhook), "post alerts to this URL, as JSON", "a URL",
     0},
    {"webhook-rate", "N", TAKES_LIVE, set_count, AT(live.webhook_rate),
     "send at most this many requests a minute; 60 by default", "a number from 1", 0},
    {"alert-on", "SEVERITY", TAKES_LIVE, set_severity, AT(live.alert_on),
     "the lowest severity sent to syslog and the webhook; info by default", SEVERITIES, 0},
    {"format", "FORMAT", TAKES_FORMAT, set_format, AT(format), "text (the default), jsonl or csv",
     "text, jsonl or csv", 0},
    {"format", "FORMAT", TAKES_MARKDOWN, set_rules_format, AT(format),
     "text (the default), jsonl, csv or markdown", "text, jsonl, csv or markdown", 0},
    {"format", "FORMAT", TAKES_REPORT_FORMAT, set_report_format, AT(format), "html (the default) or json",
     "html or json", 0},
    {"output", "FILE", TAKES_OUTPUT, set_text, AT(output), "write to this file instead of standard output",
     "a file", 'o'},
    {"pcap", "FILE", TAKES_PCAP, set_text, AT(pcap), "also write the packets to this pcapng file", "a file",
     0},
    {"fail-on", "SEVERITY", TAKES_VERDICT, set_fail_on, 0,
     "exit 1 if a finding that is not waived has this severity or a higher one", SEVERITIES, 0},
    {"stats", "FILE", TAKES_VERDICT, set_text, AT(stats), "write the run's counters to this JSON file",
     "a file", 0},
    {"interval", "TIME", TAKES_INTERVAL, set_interval, AT(filter.interval),
     "the length of a step, such as 1m, 1h or 1d", "a whole number of minutes, such as 15m or 1h", 0},
    {"pseudonymise", NULL, TAKES_PSEUDONYMS, set_flag, AT(pseudonymises),
     "replace subscribers' identities and UE addresses with keyed hashes", "", 0},
    {"pseudonym-key", "FILE", TAKES_PSEUDONYMS, set_text, AT(pseudonym_key),
     "pseudonymise with the key in this file, not the store's own key", "a file", 0},
    {"sender", "NAME", TAKES_REPORT_FORMAT, set_text, AT(sender),
     "who sends the report; by default, the operator in the agreements", "a name", 0},
    {"format", "FORMAT", TAKES_MOMENT, set_why_format, AT(format), "text (the default) or json",
     "text or json", 0},
    {"at", "TIME", TAKES_MOMENT, set_time, AT(until), "ask about this time, not about the end of the store",
     TIMES, 0},
    {"since", "TIME", TAKES_FILTER | TAKES_TIMES, set_time, AT(since), "from this time: " TIMES, TIMES, 0},
    {"until", "TIME", TAKES_FILTER | TAKES_TIMES, set_time, AT(until), "up to this time", TIMES, 0},
    {"partner", "NAME", TAKES_FILTER, NULL, 0, "a partner's name or PLMN; repeatable; * and ? are wildcards",
     "a name, or `none` alone", 0},
    {"carrier", "NAME", TAKES_FILTER, NULL, 0, "a carrier's name; repeatable", "a name", 0},
    {"subscriber", "ID", TAKES_FILTER, NULL, 0, "an IMSI, MSISDN, IMEI or UE address, or 99970*; repeatable",
     "an identity", 0},
    {"rule", "ID", TAKES_FILTER, NULL, 0, "a rule, a family such as qos, or a pattern; repeatable",
     "a rule's id", 0},
    {"severity", "SEVERITY", TAKES_FILTER, NULL, 0, "this severity or a higher one", SEVERITIES, 0},
    {"state", "STATE", TAKES_FILTER, NULL, 0, "open, acknowledged, closed, waived or withdrawn; repeatable",
     "open, acknowledged, closed, waived or withdrawn", 0},
};

bool option_take(struct options *options, const struct option_spec *spec, const char *value)
{
    options->has_filter |= spec->groups & TAKES_FILTER;
    return spec->set ? spec->set((char *)options + spec->offset, value)
                     : filter_set(&options->filter, bytes_of(spec->name), bytes_of(value));
}

bool option_needs_value(const struct option_spec *spec)
{
    return spec->value && spec->value[0] != '[';
}

struct text option_usage(const struct option_spec *spec)
{
    if (spec->value && !option_needs_value(spec))
        return text_printf("--%s[=%s", spec->name, spec->value + 1);
    return text_printf("%s--%s %s", spec->letter ? text_printf("-%c, ", spec->letter).s : "", spec->name,
                       spec->value ? spec->value : "");
}

const char *option_nearest(const struct command *command, struct bytes word)
{
    const char *names[MOST_OPTION_SPECS + 1] = {"help"};
    size_t count = 1;
    EACH_SPEC(spec, command)
        names[count++] = spec->name;
    return text_nearest(word, names, count);
}
