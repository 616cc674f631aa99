#include "ui/text/summary.h"

#include <errno.h>
#include <inttypes.h>

#include "ui/text/terminal.h"
#include "ui/text/text_table.h"

enum { MOST_NOTICES_A_RULE = 5 };

static void print_totals(FILE *out, struct store *store)
{
    static const struct column columns[] = {
        {"PARTNER", .cell = "partner"},
        {"RULE", .cell = "rule"},
        {"SEVERITY", .cell = "severity"},
        {"FINDINGS", "findings", .aligns_right = true},
        {"SUBSCRIBERS", "subscribers", .aligns_right = true},
        {"TIMES", "count", .aligns_right = true},
        {0},
    };
    struct text_table table = {.out = out, .columns = columns, .indent = 2};
    fputs("Findings\n", out);
    store_list(store, LIST_FINDING_TOTALS, &(struct filter){.severity = SEVERITY_LOW, .only_this_run = true},
               0, VISITOR(text_table_add, &table));
    text_table_finish(&table);
    if (table.rows == 0)
        fputs("  None in what could be checked.\n", out);
}

static void print_checked(FILE *out, const struct pipeline *pipeline)
{
    const struct counters *counters = &pipeline->counters;
    struct text messages = {""};
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++)
        if (counters->messages[protocol])
            text_list_add(
                &messages,
                text_printf("%" PRIu64 " %s", counters->messages[protocol], protocol_name(protocol)).s);
    fprintf(out, "\nChecked\n  packets:   %" PRIu64, counters->packets);
    if (counters->packets)
        fprintf(out, ", from %.19sZ to %.19sZ", time_text(pipeline->first_time).s,
                time_text(pipeline->last_time).s);
    if (counters->duplicates)
        fprintf(out, "; %" PRIu64 " were the tap's copies", counters->duplicates);
    fprintf(out, "\n  messages:  %s", messages.s[0] ? messages.s : "none");
    if (counters->malformed)
        fprintf(out, "; %" PRIu64 " malformed", counters->malformed);
    fprintf(out, "\n  roaming:   %" PRIu64 " messages between networks, %" PRIu64 " N32 connections\n",
            counters->roaming_messages, counters->n32_connections);
    fprintf(out, "  sessions:  %" PRIu64 "\n", counters->sessions);
    fprintf(out, "  G-PDUs:    %" PRIu64 " of %" PRIu64 " matched to a tunnel\n", counters->g_pdus_matched,
            counters->g_pdus);
    if (!counters->roaming_messages && !counters->n32_connections)
        print_wrapped(out, 2,
                      "No N32 and no roaming signalling was recognised. If there is some, name its SEPPs "
                      "with --sepp, or its networks in the agreements.");
}

struct notices {
    FILE *out;
    size_t shown, in_all;
};

static void print_notice(void *context, const struct row *row)
{
    struct notices *notices = context;
    struct buffer line = {0};
    int64_t count = row_integer(row, "count");
    if (notices->in_all++ == 0)
        fputs("\nNot checked\n", notices->out);
    if (notices->shown++ == 0)
        print_line(notices->out, "  %s", row_text(row, "rule"));
    buffer_append_text(&line, row_text(row, "summary"));
    if (count > 1 && *row_text(row, "src"))
        buffer_printf(&line, " (%" PRId64 " times)", count);
    if (notices->shown <= MOST_NOTICES_A_RULE)
        print_wrapped(notices->out, 4, buffer_text(&line));
    buffer_free(&line);
}

static void print_not_checked(FILE *out, struct store *store)
{
    struct notices notices = {.out = out};
    for (const struct rule *rule = catalogue; rule < catalogue + RULE_COUNT; rule++) {
        if (rule->severity != SEVERITY_INFO)
            continue;
        notices.shown = 0;
        store_list(store, LIST_FINDINGS,
                   &(struct filter){.rule = text_of(bytes_of(rule->id)), .only_this_run = true}, 0,
                   VISITOR(print_notice, &notices));
        if (notices.shown > MOST_NOTICES_A_RULE)
            fprintf(out, "    and %zu more\n", notices.shown - MOST_NOTICES_A_RULE);
        if (notices.shown)
            print_wrapped(out, 4, rule->advice);
    }
    if (notices.in_all == 0)
        fputs("\nNot checked\n  Nothing that the probe recognised was unreadable or missing.\n", out);
}

void summary_print(FILE *out, struct store *store, const struct pipeline *pipeline)
{
    print_totals(out, store);
    print_checked(out, pipeline);
    print_not_checked(out, store);
}

static void set_count(json_t *object, const char *name, uint64_t count)
{
    json_object_set_new(object, name, json_integer((json_int_t)count));
}

bool summary_write_stats(const char *path, const struct counters *counters, struct error *error)
{
    json_t *stats = json_object(), *messages = json_object(), *limits = json_object();
#define SET_COUNTER(name) set_count(stats, #name, counters->name);
    COUNTERS(SET_COUNTER)
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++)
        set_count(messages, protocol_name(protocol), counters->messages[protocol]);
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
        if (counters->limit_hits[limit])
            set_count(limits, limit_subject(limit), counters->limit_hits[limit]);
    json_object_set_new(stats, "messages", messages);
    json_object_set_new(stats, "limits_reached", limits);
    FILE *file = fopen(path, "we");
    bool ok = file && json_dumpf(stats, file, JSON_INDENT(2)) == 0 && fputc('\n', file) != EOF;
    ok = file && fclose(file) == 0 && ok;
    json_decref(stats);
    return ok || error_set(error, "%s: %s", path, strerror(errno));
}
