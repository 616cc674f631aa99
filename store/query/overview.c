#include "store/query/overview.h"

bool store_list_partners(struct store *store, int span, struct row_visitor visitor)
{
    static const char *const sql[] = {
#include "overview.sql.inc"
    };
    sqlite3_stmt *query = statement_new(store, sql[0]);
    bind_number(query, ":span", span);
    bind_number(query, ":bars", OVERVIEW_BARS);
    return statement_visit(store, query, visitor);
}

bool store_list_blind_spots(struct store *store, struct row_visitor visitor)
{
    return statement_visit(store,
                           statement_new(store, "SELECT rule, sum(findings) AS findings FROM finding_tally "
                                                "WHERE level = 0 AND is_open AND findings GROUP BY rule"),
                           visitor);
}

int store_fitting_span(struct store *store)
{
    const char *sql = "SELECT (SELECT max(start) FROM attempt_tally WHERE span = 1) - "
                      "(SELECT min(start) FROM attempt_tally WHERE span = 1)";
    return statement_number(store, statement_new(store, sql)) < 3 * (int64_t)OVERVIEW_BARS ? 1 : 60;
}

nanos store_overview_end(struct store *store, int span)
{
    sqlite3_stmt *query = statement_new(store, "SELECT max(start) + 1 FROM attempt_tally WHERE span = :span");
    bind_number(query, ":span", span);
    return statement_number(store, query) * span * MINUTE;
}

uint64_t store_total_findings(struct store *store)
{
    return (uint64_t)statement_number(store, statement_new(store, "SELECT sum(findings) FROM finding_tally"));
}
