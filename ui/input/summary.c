#include "ui/input/summary.h"

#include <errno.h>
#include <inttypes.h>

#include "ui/text/terminal.h"
#include "ui/text/text_table.h"

enum { MOST_NOTICES_A_RULE = 5, MOST_OTHER_KINDS = 3 };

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

/* Rounded down, so that only all of them make 100%. */
static struct text share_text(uint64_t part, uint64_t whole)
{
    unsigned tenths =
        part == whole ? 1000 : (unsigned)size_min((size_t)((double)part * 1000 / (double)whole), 999);
    return tenths % 10 ? text_printf("%u.%u%%", tenths / 10, tenths % 10) : text_printf("%u%%", tenths / 10);
}

static void print_other_traffic(FILE *out, const struct counters *counters)
{
    uint64_t left[TRAFFIC_COUNT];
    struct text kinds = {""};
    memcpy(left, counters->other, sizeof left);
    for (int shown = 0; shown < MOST_OTHER_KINDS; shown++) {
        enum traffic_kind largest = 0;
        for (enum traffic_kind kind = 0; kind < TRAFFIC_COUNT; kind++)
            largest = left[kind] > left[largest] ? kind : largest;
        if (left[largest])
            text_list_add(&kinds, text_printf("%" PRIu64 " %s", left[largest], traffic_words(largest)).s);
        left[largest] = 0;
    }
    fprintf(out, "\n  other:     %s", kinds.s);
}

static void print_fates(FILE *out, const struct counters *counters)
{
    const uint64_t *fates = counters->fates;
    uint64_t read = fates[FATE_READ] + fates[FATE_PIECE], originals = counters->packets - fates[FATE_COPY];
    fprintf(out, "\n  read:      %s of the packets", share_text(read, originals).s);
    if (fates[FATE_UNREAD])
        fprintf(out, "; %" PRIu64 " could not be read", fates[FATE_UNREAD]);
    if (!fates[FATE_OTHER])
        return;
    fprintf(out, "; %" PRIu64 " were other traffic", fates[FATE_OTHER]);
    print_other_traffic(out, counters);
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
    if (counters->packets)
        print_fates(out, counters);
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

static void print_not_checked(FILE *out, struct store *store, const struct counters *counters)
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
    if (notices.in_all == 0 && counters->fates[FATE_OTHER] > counters->other[TRAFFIC_LINK])
        fputs("\nNot checked\n  The other traffic above. None of it was between addresses known to be of two "
              "networks.\n",
              out);
    else if (notices.in_all == 0)
        fputs("\nNot checked\n  Nothing that the probe recognised was unreadable or missing.\n", out);
}

void summary_print(FILE *out, struct store *store, const struct pipeline *pipeline)
{
    print_totals(out, store);
    print_checked(out, pipeline);
    print_not_checked(out, store, &pipeline->counters);
}

static void set_count(json_t *object, const char *name, uint64_t count)
{
    json_object_set_new(object, name, json_integer((json_int_t)count));
}

static void set_fates(json_t *stats, const struct counters *counters)
{
    json_t *fates = json_object(), *other = json_object();
    for (enum fate fate = 0; fate < FATE_COUNT; fate++)
        set_count(fates, fate_name(fate), counters->fates[fate]);
    for (enum traffic_kind kind = 0; kind < TRAFFIC_COUNT; kind++)
        set_count(other, traffic_name(kind), counters->other[kind]);
    json_object_set_new(stats, "fates", fates);
    json_object_set_new(stats, "other_traffic", other);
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
    set_fates(stats, counters);
    json_object_set_new(stats, "messages", messages);
    json_object_set_new(stats, "limits_reached", limits);
    FILE *file = fopen(path, "we");
    bool ok = file && json_dumpf(stats, file, JSON_INDENT(2)) == 0 && fputc('\n', file) != EOF;
    ok = file && fclose(file) == 0 && ok;
    json_decref(stats);
    return ok || error_set(error, "%s: %s", path, strerror(errno));
}
