#include "store/query/query.h"

#include "store/query/attempt_summary.h"

static const char all_partners[] =
    "(SELECT partner, plmn FROM subscriber_row UNION SELECT partner, plmn FROM finding_row UNION "
    "SELECT nullif(partner, ''), NULL FROM session_tally WHERE sessions UNION "
    "SELECT partner, plmn FROM peer_row UNION "
    "SELECT partner, NULL FROM attempt_tally WHERE span = 60 AND attempts)";

static const char *const views[] = {
    [OF_FINDINGS] = "findings",      [OF_SESSIONS] = "sessions", [OF_PEERS] = "peers",
    [OF_SUBSCRIBERS] = all_partners, [OF_ATTEMPTS] = "attempts", [OF_TRAFFIC] = "traffic",
    [OF_MESSAGES] = "messages"};

static const struct {
    enum subject subject;
    const char *columns, *tail;
} listings[] = {
    [LIST_FINDINGS] = {OF_FINDINGS, FINDING_COLUMNS, "ORDER BY time_ns, id"},
    [LIST_FINDINGS_WORST_FIRST] = {OF_FINDINGS, FINDING_COLUMNS, "ORDER BY level DESC, time_ns, id"},
    [LIST_FINDING_TOTALS] =
        {OF_FINDINGS,
         "coalesce(partner, plmn) AS partner, rule, severity, count(*) AS findings, "
         "count(DISTINCT subscriber) AS subscribers, sum(count) AS count, count(waiver) AS waived",
         "GROUP BY 1, rule, level ORDER BY coalesce(v.partner, plmn) IS NULL, 1, level DESC, rule"},
    [LIST_FINDING_COUNT] = {OF_FINDINGS, "count(*) AS findings", ""},
    [LIST_SESSIONS] = {OF_SESSIONS, "*, " PLMN_NAME, "ORDER BY time_ns, id"},
    [LIST_SESSION_TOTALS] = {OF_SESSIONS,
                             "count(*) AS sessions, count(DISTINCT subscriber) AS subscribers, "
                             "coalesce(sum(uplink_bytes), 0) AS uplink_bytes, "
                             "coalesce(sum(downlink_bytes), 0) AS downlink_bytes",
                             ""},
    [LIST_PEERS] = {OF_PEERS, "*, " PLMN_NAME, "ORDER BY time_ns, id"},
    [LIST_PARTNERS] = {OF_SUBSCRIBERS, "DISTINCT coalesce(partner, plmn) AS partner",
                       "AND coalesce(partner, plmn) IS NOT NULL"},
    [LIST_MESSAGES] =
        {OF_MESSAGES,
         "time, file, frame, protocol, interface, src, dst, name, subscriber, partner, role, src_port, "
         "dst_port, cause, malformed, detail, tunnels, stream, method, path, status, headers, body, carrier",
         "ORDER BY time_ns, id"},
    [LIST_FAILURE_CAUSES] =
        {OF_ATTEMPTS, "procedure, cause, count(*) AS attempts, count(DISTINCT subscriber) AS subscribers",
         "AND NOT succeeded GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2"},
};

static void select_rows(struct buffer *sql, const char *columns, enum subject subject,
                        const struct filter *filter)
{
    buffer_printf(sql, "SELECT %s FROM %s AS v WHERE ", columns, views[subject]);
    filter_append_sql(sql, subject, filter);
}

static void select_kpis(struct buffer *sql, const struct filter *filter)
{
    static const char *const kpis[] = {
#include "kpi.sql.inc"
    };
    buffer_append_text(sql, "WITH chosen_sessions AS (");
    select_rows(sql, "*", OF_SESSIONS, filter);
    buffer_append_text(sql, "), chosen_traffic AS (");
    select_rows(sql, "*", OF_TRAFFIC, filter);
    buffer_printf(sql, ")%s", kpis[0]);
}

static void select_attempt_span(struct buffer *sql, const struct filter *filter)
{
    buffer_append_text(sql, "SELECT (");
    select_rows(sql, "time_ns", OF_ATTEMPTS, filter);
    buffer_append_text(sql, " ORDER BY time_ns LIMIT 1) AS first, (");
    select_rows(sql, "time_ns", OF_ATTEMPTS, filter);
    buffer_append_text(sql, " ORDER BY time_ns DESC LIMIT 1) AS last");
}

static bool wants_withdrawn(const struct filter *filter)
{
    const char *state;
    for (size_t i = 0; (state = filter_value(filter, FILTER_STATE, i)); i++)
        if (strcmp(state, "withdrawn") == 0)
            return true;
    return false;
}

static void select_listing(struct buffer *sql, const struct store *store, enum listing listing,
                           const struct filter *filter)
{
    enum subject subject = listings[listing].subject;
    const char *from = subject == OF_FINDINGS && wants_withdrawn(filter) && !store->is_fleet
                           ? "(SELECT * FROM findings UNION ALL SELECT * FROM withdrawn_findings)"
                           : views[subject];
    buffer_printf(sql, "SELECT %s%s FROM %s AS v WHERE ", listings[listing].columns,
                  store->is_fleet && listing <= LIST_FINDINGS_WORST_FIRST ? ", probe" : "", from);
    filter_append_sql(sql, subject, filter);
    buffer_printf(sql, " %s", listings[listing].tail);
}

static sqlite3_stmt *query_for(struct store *store, enum listing listing, const struct filter *filter,
                               uint64_t limit)
{
    struct buffer sql = {0};
    if (listing == LIST_KPIS || listing == LIST_PROCEDURE_TOTALS)
        store_summarise_attempts(store, filter);
    if (listing == LIST_KPIS)
        select_kpis(&sql, filter);
    else if (listing == LIST_PROCEDURE_TOTALS)
        buffer_append_text(&sql, "SELECT procedure, sum(attempts) AS attempts, sum(successes) AS successes, "
                                 "round(100.0 * sum(successes) / sum(attempts), 2) AS success_rate "
                                 "FROM attempt_group WHERE attempts GROUP BY 1 ORDER BY 1");
    else if (listing == LIST_ATTEMPT_SPAN)
        select_attempt_span(&sql, filter);
    else
        select_listing(&sql, store, listing, filter);
    buffer_append_text(&sql, " LIMIT :limit");
    sqlite3_stmt *query = statement_from(store, &sql);
    filter_bind(query, filter);
    bind_number(query, ":interval", filter_interval(filter));
    /* Traffic is kept by partner alone. */
    bind_number(query, ":has_traffic",
                !filter->subscriber.s[0] && !filter->rule.s[0] && !filter->severity && !filter->state.s[0]);
    bind_number(query, ":limit", limit ? (int64_t)limit : -1);
    return query;
}

bool store_list(struct store *store, enum listing listing, const struct filter *filter, uint64_t limit,
                struct row_visitor visitor)
{
    return statement_visit(store, query_for(store, listing, filter, limit), visitor);
}

uint64_t store_count_findings(struct store *store, const struct filter *filter)
{
    return (uint64_t)statement_number(store, query_for(store, LIST_FINDING_COUNT, filter, 0));
}

static void take_span(void *context, const struct row *row)
{
    *(struct store_span *)context = (struct store_span){row_integer(row, "first"), row_integer(row, "last")};
}

struct store_span store_span(struct store *store)
{
    static const char *const sql[] = {
#include "span.sql.inc"
    };
    struct store_span span = {0};
    statement_visit(store, statement_new(store, sql[0]), VISITOR(take_span, &span));
    return span;
}

static void take_name(void *context, const struct row *row)
{
    *(struct text *)context = text_of(row_bytes(row, "network"));
}

struct text store_operator(struct store *store)
{
    struct text name = {""};
    const char *sql =
        "SELECT network FROM network_row WHERE is_operator ORDER BY network = plmn, rowid DESC LIMIT 1";
    statement_visit(store, statement_new(store, sql), VISITOR(take_name, &name));
    return name;
}
