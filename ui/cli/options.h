/* The command line: what a command is, and the options that it was given. */
#pragma once

#include <stdio.h>

#include "rules/agreement/agreement.h"
#include "store/query/query.h"

#define PROGRAM_PURPOSE "checks mobile roaming traffic against the agreement and the GSMA rules"

enum exit_status { EXIT_DONE = 0, EXIT_THRESHOLD_MET = 1, EXIT_UNUSABLE = 2 };

enum format { FORMAT_TEXT, FORMAT_JSONL, FORMAT_CSV, FORMAT_MARKDOWN, FORMAT_HTML, FORMAT_JSON };

enum option_group {
    TAKES_CAPTURES = 1 << 0,
    TAKES_STORE = 1 << 1,
    TAKES_FORMAT = 1 << 2,
    TAKES_VERDICT = 1 << 3,
    TAKES_FILTER = 1 << 4,
    TAKES_MARKDOWN = 1 << 5,
    TAKES_INTERVAL = 1 << 6,
    TAKES_TIMES = 1 << 7,
    TAKES_OUTPUT = 1 << 8,
    TAKES_PCAP = 1 << 9,
    TAKES_REPORT_FORMAT = 1 << 10,
    TAKES_PSEUDONYMS = 1 << 11,
    TAKES_OPERATOR = 1 << 12,
    TAKES_LIVE = 1 << 13,
    TAKES_SHIPPING = 1 << 14,
    TAKES_FLEET = 1 << 15,
    TAKES_RULES = 1 << 16,
    TAKES_UPDATE = 1 << 17,
    TAKES_MOMENT = 1 << 24,
};

enum { MOST_REPEATS = 256 };

struct repeated {
    const char *items[MOST_REPEATS];
    size_t count;
};

struct live_options {
    struct repeated interfaces, replays, streams;
    const char *filter, *user, *metrics, *jsonl, *syslog, *webhook;
    const char *syslog_ca, *syslog_certificate, *syslog_key;
    uint64_t buffer_bytes, most_bytes, most_sessions, webhook_rate; /* 0 for the default */
    nanos most_age;
    enum severity alert_on;
    bool syslog_as_cef;
};

struct options {
    char **operands;
    size_t operand_count;
    const char *agreements, *db, *stats, *output, *pcap, *pseudonym_key, *sender;
    const char *config, *fleet, *credentials, *probe;
    const char *rules, *update;
    struct live_options live;
    struct repeated keylogs;
    struct repeated decrypted; /* the inputs that --decrypted names; see options_say_decrypted() */
    struct prefix sepps[MOST_REPEATS];
    size_t sepp_count;
    uint64_t threads;
    struct plmn operator_plmn;
    enum format format;
    enum severity fail_on;
    bool has_fail_on, assumes_complete, all_decrypted, pseudonymises, follows, wants_help;
    const char *since, *until; /* as typed; a time of day gets its date from the store, in `filter` */
    struct filter filter;
    bool has_filter;
    struct arena memory; /* for the values from a configuration file */
};

struct command {
    const char *name, *operands, *purpose;
    unsigned groups; /* of enum option_group */
    size_t least_operands, most_operands;
    const char *example;
    enum exit_status (*run)(const struct options *options);
};

/* `argv[0]` is the command's name. */
bool options_parse(struct options *options, const struct command *command, int argc, char **argv,
                   struct error *error);

/* Whether --decrypted covers an input: an interface, a HOST:PORT, or a file, which may be named by its path,
 * by its last component, or by a directory above it. */
bool options_say_decrypted(const struct options *options, const char *input);

/* Sets the filter's times, given the time that the store covers. */
void options_resolve_times(struct options *options, struct store_span covered);

/* As named, else the host's name. */
struct text options_probe_name(const struct options *options);
