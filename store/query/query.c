#include "store/query/query.h"

static const char all_partners[] =
    "(SELECT partner, plmn FROM subscriber_row UNION SELECT partner, plmn FROM finding_row UNION "
    "SELECT partner, plmn FROM session_row UNION SELECT partner, plmn FROM peer_row UNION "
    "SELECT partner, plmn FROM attempt_row)";

static const char *const views[] = {
    [OF_FINDINGS] = "findings",      [OF_SESSIONS] = "sessions", [OF_PEERS] = "peers",
    [OF_SUBSCRIBERS] = all_partners, [OF_ATTEMPTS] = "attempts", [OF_TRAFFIC] = "traffic"};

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
    [LIST_SESSIONS] = {OF_SESSIONS, "*", "ORDER BY time_ns, id"},
    [LIST_SESSION_TOTALS] = {OF_SESSIONS,
                             "count(*) AS sessions, count(DISTINCT subscriber) AS subscribers, "
                             "coalesce(sum(uplink_bytes), 0) AS uplink_bytes, "
                             "coalesce(sum(downlink_bytes), 0) AS downlink_bytes",
                             ""},
    [LIST_PEERS] = {OF_PEERS, "*", "ORDER BY time_ns, id"},
    [LIST_PARTNERS] = {OF_SUBSCRIBERS, "DISTINCT coalesce(partner, plmn) AS partner",
                       "AND coalesce(partner, plmn) IS NOT NULL"},
    [LIST_PROCEDURE_TOTALS] = {OF_ATTEMPTS,
                               "procedure, count(*) AS attempts, sum(succeeded) AS successes, "
                               "round(100.0 * avg(succeeded), 2) AS success_rate",
                               "GROUP BY 1 ORDER BY 1"},
    [LIST_ATTEMPT_SPAN] = {OF_ATTEMPTS, "min(time_ns) AS first, max(time_ns) AS last", ""},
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
    static const enum subject sources[] = {OF_ATTEMPTS, OF_SESSIONS, OF_TRAFFIC};
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        buffer_printf(sql, "%s chosen_%s AS (", i ? "," : "WITH", views[sources[i]]);
        select_rows(sql, "*", sources[i], filter);
        buffer_append_text(sql, ")");
    }
    buffer_append_text(sql, kpis[0]);
}

static sqlite3_stmt *query_for(struct store *store, enum listing listing, const struct filter *filter,
                               uint64_t limit)
{
    struct buffer sql = {0};
    if (listing == LIST_KPIS)
        select_kpis(&sql, filter);
    else if (store->is_fleet && listing <= LIST_FINDINGS_WORST_FIRST)
        select_rows(&sql, FINDING_COLUMNS ", probe", OF_FINDINGS, filter);
    else
        select_rows(&sql, listings[listing].columns, listings[listing].subject, filter);
    buffer_printf(&sql, " %s LIMIT :limit", listing == LIST_KPIS ? "" : listings[listing].tail);
    sqlite3_stmt *query = statement_from(store, &sql);
    filter_bind(query, filter);
    bind_number(query, ":interval", filter->interval ? filter->interval : 5 * MINUTE);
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

int64_t store_data_version(struct store *store)
{
    return statement_number(store, statement_new(store, "PRAGMA data_version"));
}
