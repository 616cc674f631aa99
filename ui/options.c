#include "ui/options.h"

#include <getopt.h>

#include "ui/filter_text.h"

/* Each is false for a value that it cannot take. */

static bool set_agreements(struct options *options, const char *value)
{
    return *(options->agreements = value);
}

static bool set_db(struct options *options, const char *value)
{
    return *(options->db = value);
}

static bool set_stats(struct options *options, const char *value)
{
    return *(options->stats = value);
}

static bool add_keylog(struct options *options, const char *value)
{
    return options->keylog_count < MOST_REPEATS && *(options->keylogs[options->keylog_count++] = value);
}

static bool add_sepp(struct options *options, const char *value)
{
    return options->sepp_count < MOST_REPEATS &&
           prefix_parse(bytes_of(value), &options->sepps[options->sepp_count++]);
}

static bool set_any_format(struct options *options, const char *value)
{
    static const char *const names[] = {"text", "jsonl", "csv", "markdown"};
    for (options->format = 0; options->format < COUNT_OF(names); options->format++)
        if (bytes_is_nocase(bytes_of(value), names[options->format]))
            return true;
    return false;
}

static bool set_format(struct options *options, const char *value)
{
    return set_any_format(options, value) && options->format != FORMAT_MARKDOWN;
}

static bool set_fail_on(struct options *options, const char *value)
{
    return options->has_fail_on = severity_parse(bytes_of(value), &options->fail_on);
}

static bool set_complete(struct options *options, const char *value)
{
    (void)value;
    return options->assumes_complete = true;
}

/* The findings do not depend on it, and one thread does all the work. */
static bool check_threads(struct options *options, const char *value)
{
    uint64_t count = 0;
    (void)options;
    return bytes_to_number(bytes_of(value), 10, 1024, &count) && count;
}

static bool set_interval(struct options *options, const char *value)
{
    return duration_parse(bytes_of(value), &options->filter.interval) && options->filter.interval &&
           options->filter.interval % MINUTE == 0;
}

#define SEVERITIES "critical, high, medium, low or info"
#define TIMES "a time such as 2026-06-01T10:00Z, or an age such as 2h"

static const struct option_spec {
    const char *name, *value; /* `value` is NULL for a flag */
    unsigned group;
    bool (*set)(struct options *options, const char *value); /* NULL for a term of the filter */
    const char *help, *expected;
} specs[] = {
    {"agreements", "FILE", TAKES_CAPTURES, set_agreements, "the roaming agreements (YAML or JSON)", "a file"},
    {"keylog", "FILE", TAKES_CAPTURES, add_keylog, "TLS secrets in SSLKEYLOGFILE form; repeatable", "a file"},
    {"sepp", "ADDR", TAKES_CAPTURES, add_sepp, "an address or prefix of a SEPP; repeatable",
     "an IP address or prefix"},
    {"assume-complete", NULL, TAKES_CAPTURES, set_complete,
     "the capture holds all signalling of every tunnel in it", ""},
    {"threads", "N", TAKES_CAPTURES, check_threads, "accepted; this release uses one thread",
     "a number from 1 to 1024"},
    {"db", "FILE", TAKES_STORE, set_db, "the SQLite store", "a file"},
    {"format", "FORMAT", TAKES_FORMAT, set_format, "text (the default), jsonl or csv", "text, jsonl or csv"},
    {"format", "FORMAT", TAKES_MARKDOWN, set_any_format, "text (the default), jsonl, csv or markdown",
     "text, jsonl, csv or markdown"},
    {"fail-on", "SEVERITY", TAKES_VERDICT, set_fail_on, "exit 1 if a finding is that severe or worse",
     SEVERITIES},
    {"stats", "FILE", TAKES_VERDICT, set_stats, "write the run's counters there, as one JSON object",
     "a file"},
    {"interval", "TIME", TAKES_INTERVAL, set_interval,
     "the length of a step, such as 1m, 1h or 1d; 5m by default",
     "a whole number of minutes, such as 15m or 1h"},
    {"since", "TIME", TAKES_FILTER, NULL, "from " TIMES, TIMES},
    {"until", "TIME", TAKES_FILTER, NULL, "up to that time", TIMES},
    {"partner", "NAME", TAKES_FILTER, NULL, "a partner's name or PLMN; * and ? are wildcards", "a name"},
    {"subscriber", "ID", TAKES_FILTER, NULL, "an IMSI or another identity, such as 99970*", "an identity"},
    {"rule", "ID", TAKES_FILTER, NULL, "a rule, a family such as qos, or a pattern", "a rule's id"},
    {"severity", "SEVERITY", TAKES_FILTER, NULL, "that severe or worse", SEVERITIES},
};

enum { FIRST_SPEC = 256 };

static bool fail_unknown(const struct command *command, const char *word, struct error *error)
{
    const char *names[COUNT_OF(specs) + 1] = {"help"};
    size_t count = 1;
    for (size_t i = 0; i < COUNT_OF(specs); i++)
        if (specs[i].group & command->groups)
            names[count++] = specs[i].name;
    struct bytes name = bytes_before(bytes_of(word), '='), bare = name;
    while (bytes_skip(&bare, "-"))
        continue;
    return error_set(error, "%s has no option %.*s; the nearest is --%s", command->name, BYTES_ARG(name),
                     text_nearest(bare, names, count));
}

static bool take_option(struct options *options, const struct option_spec *spec, const char *value,
                        struct error *error)
{
    bool ok = spec->set ? spec->set(options, value)
                        : filter_set(&options->filter, bytes_of(spec->name), bytes_of(value));
    return ok || error_set(error, "--%s: '%s' is not %s", spec->name, value, spec->expected);
}

bool options_parse(struct options *options, const struct command *command, int argc, char **argv,
                   struct error *error)
{
    struct option known[COUNT_OF(specs) + 2] = {{"help", no_argument, NULL, 'h'}};
    for (size_t i = 0, count = 1; i < COUNT_OF(specs); i++)
        if (specs[i].group & command->groups)
            known[count++] = (struct option){specs[i].name, specs[i].value ? required_argument : no_argument,
                                             NULL, FIRST_SPEC + (int)i};
    for (int code; (code = getopt_long(argc, argv, ":h", known, NULL)) != -1;) {
        if (code == ':')
            return error_set(error, "%s needs a value", argv[optind - 1]);
        if (code == '?')
            return fail_unknown(
                command, optopt > 0 && optopt < FIRST_SPEC ? text_printf("-%c", optopt).s : argv[optind - 1],
                error);
        options->wants_help |= code == 'h';
        if (code >= FIRST_SPEC && !take_option(options, &specs[code - FIRST_SPEC], optarg, error))
            return false;
    }
    options->operands = argv + optind;
    options->operand_count = (size_t)(argc - optind);
    if (options->wants_help)
        return true;
    if (options->operand_count > command->most_operands)
        return error_set(error, "%s does not take '%s'", command->name,
                         options->operands[command->most_operands]);
    return options->operand_count >= command->least_operands ||
           error_set(error, "usage: roamtap %s %s", command->name, command->operands);
}

void options_print_help(const struct command *command, FILE *out)
{
    fprintf(out, "Usage: roamtap %s [OPTION...] %s\n\n%s\n\nOptions:\n", command->name, command->operands,
            command->purpose);
    for (const struct option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++)
        if (spec->group & command->groups)
            fprintf(out, "  --%-21s %s\n", text_printf("%s %s", spec->name, spec->value ? spec->value : "").s,
                    spec->help);
    fprintf(out, "  %-23s %s\n\nExample:\n  %s\n", "-h, --help", "this help", command->example);
}
