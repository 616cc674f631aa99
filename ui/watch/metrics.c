/* Prometheus's text format. */
#include <inttypes.h>

#include "store/db/statement.h"
#include "ui/watch/watch.h"

struct page {
    struct buffer *out;
    struct text name; /* of the metric being written */
};

static void begin(struct page *page, const char *name, const char *help)
{
    page->name = text_printf("roamtap_%s", name);
    buffer_printf(page->out, "# HELP %s %s\n# TYPE %s %s\n", page->name.s, help, page->name.s,
                  bytes_ends_nocase(bytes_of(name), "_total") ? "counter" : "gauge");
}

/* `labels` has names and values in turn, and ends with NULL. */
static void sample(struct page *page, uint64_t value, const char *const *labels)
{
    struct buffer printable = {0};
    buffer_append_text(page->out, page->name.s);
    for (const char *const *label = labels; label && *label; label += 2) {
        buffer_printf(page->out, "%s%s=\"", label == labels ? "{" : "", label[0]);
        buffer_clear(&printable);
        text_append_printable(&printable, bytes_of(label[1]));
        for (size_t i = 0; i < printable.size; i++)
            buffer_printf(page->out, "%s%c", strchr("\"\\", printable.data[i]) ? "\\" : "",
                          printable.data[i]);
        buffer_append_text(page->out, label[2] ? "\"," : "\"}");
    }
    buffer_printf(page->out, " %" PRIu64 "\n", value);
    buffer_free(&printable);
}

#define SAMPLE(page, value, ...) sample(page, value, (const char *const[]){__VA_ARGS__, NULL})

static void single(struct page *page, const char *name, uint64_t value, const char *help)
{
    begin(page, name, help);
    sample(page, value, NULL);
}

/* These are gauges, since other traffic that turns out to cross the border moves to `unread`. */
static void add_fates(struct page *page, const struct counters *counters)
{
    begin(page, "packets_by_fate", "What became of the packets. The fates add up to roamtap_packets_total.");
    for (enum fate fate = 0; fate < FATE_COUNT; fate++)
        SAMPLE(page, counters->fates[fate], "fate", fate_name(fate));
    SAMPLE(page, counters_pending(counters), "fate", "pending");
    begin(page, "other_packets", "The packets that are not roaming traffic, by kind.");
    for (enum traffic_kind kind = 0; kind < TRAFFIC_COUNT; kind++)
        SAMPLE(page, counters->other[kind], "kind", traffic_name(kind));
}

static void add_engine(struct page *page, struct watch *watch)
{
    struct snapshot snapshot = watch_snapshot(watch);
    const struct counters *counters = &snapshot.counters;
#define AS_METRIC(name) single(page, #name "_total", counters->name, "The counter " #name " of --stats.");
    COUNTERS(AS_METRIC)
#undef AS_METRIC
    add_fates(page, counters);
    begin(page, "messages_total", "Signalling messages that were decoded.");
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++)
        SAMPLE(page, counters->messages[protocol], "protocol", protocol_name(protocol));
    begin(page, "limit_reached_total", "Times that something was dropped at a limit.");
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
        SAMPLE(page, counters->limit_hits[limit], "limit", limit_subject(limit));
    begin(page, "findings_total", "New findings that are not waived.");
    for (enum rule_id rule = 0; rule < RULE_COUNT; rule++)
        for (enum severity severity = SEVERITY_INFO; severity <= SEVERITY_CRITICAL; severity++)
            if (watch->findings[rule][severity] || severity == catalogue[rule].severity)
                SAMPLE(page, watch->findings[rule][severity], "rule", catalogue[rule].id, "severity",
                       severity_name(severity));
    single(page, "tracked_sessions", snapshot.sessions, "Sessions in memory.");
    single(page, "unreadable_connections", snapshot.unreadable_connections,
           "N32 connections that were being read, and no longer can be.");
    single(page, "agreements_reload_failed", snapshot.has_failed_reload,
           "1 if the last SIGHUP found the agreements or the rules wrong.");
}

static void add_taps(struct page *page, const struct watch *watch)
{
    const struct tap *end = watch->taps + watch->tap_count;
    begin(page, "interface_up", "1 while the interface has a link.");
    for (const struct tap *tap = watch->taps; tap < end; tap++)
        SAMPLE(page, tap->is_up, "interface", tap->name);
    begin(page, "interface_packets_total", "Packets that the kernel handed over.");
    for (const struct tap *tap = watch->taps; tap < end; tap++)
        SAMPLE(page, tap->packets, "interface", tap->name);
    begin(page, "interface_lost_total", "Packets that were not checked, by where they were lost.");
    for (const struct tap *tap = watch->taps; tap < end; tap++) {
        SAMPLE(page, tap->dropped_by_kernel, "interface", tap->name, "cause", "kernel");
        SAMPLE(page, tap->dropped_by_queue, "interface", tap->name, "cause", "queue");
        SAMPLE(page, tap->shed, "interface", tap->name, "cause", "shed");
    }
}

static void add_live_writer(struct page *page, struct live_writer *live_writer)
{
    struct queue findings = spool_state(&live_writer->spool, QUEUE_FINDINGS),
                 bulk = spool_state(&live_writer->spool, QUEUE_BULK);
    single(page, "store_failing", live_writer->is_failing, "1 while the store cannot be written.");
    single(page, "store_bytes", live_writer->live.file_bytes, "The size of the store with its WAL.");
    single(page, "store_replaced_total", live_writer->live.losses,
           "Times that the store was deleted or replaced.");
    single(page, "store_waiting_bytes", findings.bytes + bulk.bytes, "Rows that wait in memory.");
    single(page, "store_written_rows_total", live_writer->written_rows,
           "Rows written or brought up to date.");
    single(page, "store_removed_rows_total", live_writer->removed_rows, "Rows that retention removed.");
    single(page, "store_early_findings_total", live_writer->early_findings,
           "Findings removed for the size limit, before their age.");
    begin(page, "store_lost_rows_total", "Rows that found no room in memory while the store was behind.");
    SAMPLE(page, findings.lost, "kind", "finding");
    SAMPLE(page, bulk.lost, "kind", "other");
}

static void add_outlets(struct page *page, const struct outlets *outlets)
{
    const struct outlet_thread *end = outlets->outlet_threads + outlets->count;
    begin(page, "output_findings_total", "Findings that an output took, or refused for good.");
    for (const struct outlet_thread *each = outlets->outlet_threads; each < end; each++) {
        SAMPLE(page, each->delivered, "output", each->outlet.name, "result", "delivered");
        SAMPLE(page, each->refused, "output", each->outlet.name, "result", "refused");
    }
    begin(page, "output_failing", "1 while findings wait for an output.");
    for (const struct outlet_thread *each = outlets->outlet_threads; each < end; each++)
        SAMPLE(page, each->is_failing, "output", each->outlet.name);
}

/* The last cell is the value, and those before it are labels. */
static void add_row(void *context, const struct row *row)
{
    const char *labels[2 * MOST_CELLS] = {NULL};
    for (size_t i = 0; i + 1 < row->count; i++) {
        labels[2 * i] = row->cells[i].name;
        labels[2 * i + 1] = row_text(row, row->cells[i].name);
    }
    sample(context, (uint64_t)row_integer(row, "value"), labels);
}

static void add_partners(struct page *page, struct store *store, nanos now)
{
#define RECENT "FROM attempt_tally WHERE span = 1 AND start > :minute - 5 GROUP BY 1"
    static const char *const gauges[][3] = {
        {"partner_open_findings", "Findings in the store that are not closed, cleared or waived.",
         "SELECT partner, rule, sum(findings) AS value FROM finding_tally WHERE is_open AND level > 0 GROUP "
         "BY 1, 2"},
        {"partner_sessions", "Live sessions.", "SELECT partner, live AS value FROM session_tally"},
        {"partner_recent_attempts", "Roaming requests in the last five minutes.",
         "SELECT partner, sum(attempts) AS value " RECENT},
        {"partner_recent_successes", "Those of them that succeeded.",
         "SELECT partner, sum(successes) AS value " RECENT}};
    for (size_t i = 0; i < COUNT_OF(gauges); i++) {
        sqlite3_stmt *query = statement_new(store, gauges[i][2]);
        bind_number(query, ":minute", now / MINUTE);
        begin(page, gauges[i][0], gauges[i][1]);
        statement_visit(store, query, VISITOR(add_row, page));
    }
}

void metrics_append(struct buffer *out, struct watch *watch)
{
    struct page page = {.out = out};
    begin(&page, "build_info", "The release, and the probe's name.");
    SAMPLE(&page, 1, "version", ROAMTAP_VERSION, "probe", watch->probe_name.s);
    add_engine(&page, watch);
    add_taps(&page, watch);
    add_live_writer(&page, &watch->live_writer);
    add_outlets(&page, &watch->outlets);
    struct store *store = alert_feed_borrow_store(&watch->live_writer.feed);
    if (store)
        add_partners(&page, store, watch->live_writer.now);
    alert_feed_return_store(&watch->live_writer.feed);
}
