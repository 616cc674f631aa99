#include "store/query.h"

#define FINDING_COLUMNS                                                                                      \
    "id, rule, severity, time, last_time, count, interface, partner, plmn, subscriber, src, dst, sender, "   \
    "summary, observed, expected, outcome, reference, evidence, session"

static const struct listing_sql {
    const char *columns, *view, *tail;
    const char *finding_link; /* how a finding `f` belongs to a row `v`; NULL if the rows are findings */
    bool has_subscriber;
} listings[] = {
    [LIST_FINDINGS] = {FINDING_COLUMNS, "findings", "ORDER BY time_ns, id", NULL, true},
    [LIST_FINDINGS_WORST_FIRST] = {FINDING_COLUMNS, "findings", "ORDER BY level DESC, time_ns, id", NULL,
                                   true},
    [LIST_FINDING_TOTALS] =
        {"coalesce(partner, plmn) AS partner, rule, severity, count(*) AS findings, count(DISTINCT "
         "subscriber) AS subscribers, sum(count) AS count",
         "findings",
         "GROUP BY 1, rule, level ORDER BY coalesce(v.partner, plmn) IS NULL, 1, level DESC, rule", NULL,
         true},
    [LIST_FINDING_COUNT] = {"count(*) AS findings", "findings", "", NULL, true},
    [LIST_PEERS] = {"*", "peers", "ORDER BY time_ns, id",
                    "f.src IN (v.initiator, v.responder) AND f.dst IN (v.initiator, v.responder)", false},
    [LIST_SESSIONS] = {"*", "sessions", "ORDER BY time_ns, id",
                       "f.session = v.id OR f.subscriber = v.subscriber", true},
};

static bool holds_json(const char *column)
{
    return bytes_is_one_of(bytes_of(column), (const char *const[]){"evidence", "headers", "body", "flows",
                                                                   "tunnels", "causes", NULL});
}

static void read_row(sqlite3_stmt *query, bool has_values, struct row *row)
{
    row_clear(row);
    for (int i = 0; i < sqlite3_column_count(query); i++) {
        const char *name = sqlite3_column_name(query, i);
        int type = has_values ? sqlite3_column_type(query, i) : SQLITE_NULL;
        if (!name || bytes_ends_nocase(bytes_of(name), "_ns"))
            continue; /* each time is there as text too */
        if (type == SQLITE_INTEGER)
            row_add_integer(row, name, sqlite3_column_int64(query, i));
        else if (type == SQLITE_FLOAT)
            row_add_real(row, name, sqlite3_column_double(query, i));
        else if (type == SQLITE_NULL)
            row_add_null(row, name);
        else
            row_add_bytes(row, name, holds_json(name) ? CELL_JSON : CELL_TEXT,
                          bytes_of((const char *)sqlite3_column_text(query, i)));
    }
}

static bool visit_rows(struct store *store, sqlite3_stmt *query, struct row_visitor visitor)
{
    struct row row = {0};
    int status;
    read_row(query, false, &row);
    if (visitor.on_columns)
        visitor.on_columns(visitor.context, &row);
    while ((status = sqlite3_step(query)) == SQLITE_ROW) {
        read_row(query, true, &row);
        visitor.on_row(visitor.context, &row);
    }
    bool ok = store_check(store, row.bytes.failed ? SQLITE_NOMEM : status);
    sqlite3_finalize(query);
    row_free(&row);
    return ok;
}

static void add_if(struct buffer *sql, bool applies, const char *condition)
{
    if (applies)
        buffer_printf(sql, " AND (%s)", condition);
}

#define LIKE(column, parameter) column " LIKE " parameter " ESCAPE '\\'"

static void add_finding_conditions(struct buffer *sql, const struct filter *filter)
{
    add_if(sql, filter->rule.s[0], LIKE("rule", ":rule") " OR " LIKE("rule", ":rule || '.%'"));
    add_if(sql, filter->severity, "level >= :level");
    add_if(sql, filter->only_this_run, "id IN this_run");
    add_if(sql, filter->words.s[0],
           LIKE("printf('%s %s %s %s %s %s %s %s', rule, partner, plmn, subscriber, interface, src, dst, "
                "summary)",
                "'%' || :words || '%'"));
}

static void select_rows(struct buffer *sql, const struct listing_sql *listing, const struct filter *filter)
{
    bool wants_subscriber = filter->subscriber.s[0];
    buffer_printf(sql, "SELECT %s FROM %s AS v WHERE 1", listing->columns, listing->view);
    add_if(sql, filter->since, "last_time_ns >= :since");
    add_if(sql, filter->until, "time_ns <= :until");
    add_if(sql, filter->partner.s[0], LIKE("v.partner", ":partner") " OR " LIKE("plmn", ":partner"));
    add_if(sql, wants_subscriber && listing->has_subscriber, LIKE("subscriber", ":subscriber"));
    if (!listing->finding_link) {
        add_finding_conditions(sql, filter);
    } else if (filter->rule.s[0] || filter->severity || (wants_subscriber && !listing->has_subscriber)) {
        buffer_printf(sql, " AND EXISTS (SELECT 1 FROM finding_row AS f WHERE (%s)", listing->finding_link);
        add_if(sql, wants_subscriber, LIKE("f.subscriber", ":subscriber"));
        add_finding_conditions(sql, filter);
        buffer_append_text(sql, ")");
    }
}

static void build(struct buffer *sql, enum listing listing, const struct filter *filter)
{
    static const char *const kpis[] = {
#include "kpi.sql.inc"
    };
    static const struct listing_sql sources[] = {
        {"*", "attempts", "", "f.session = v.session OR f.subscriber = v.subscriber", true},
        {"*", "sessions", "", "f.session = v.id OR f.subscriber = v.subscriber", true},
        {"*", "traffic", "", "0", false}};
    for (size_t i = 0; listing == LIST_KPIS && i < COUNT_OF(sources); i++) {
        buffer_printf(sql, "%s chosen_%s AS (", i ? "," : "WITH", sources[i].view);
        select_rows(sql, &sources[i], filter);
        buffer_append_text(sql, ")");
    }
    if (listing != LIST_KPIS)
        select_rows(sql, &listings[listing], filter);
    buffer_printf(sql, " %s LIMIT :limit OFFSET :offset",
                  listing == LIST_KPIS ? kpis[0] : listings[listing].tail);
}

static void bind_pattern(sqlite3_stmt *query, const char *parameter, const char *prefix, const char *text)
{
    struct buffer pattern = {0};
    buffer_append_text(&pattern, prefix);
    for (; *text; text++)
        buffer_printf(&pattern, "%s%c", strchr("%_\\", *text) ? "\\" : "",
                      *text == '*'   ? '%'
                      : *text == '?' ? '_'
                                     : *text);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): SQLITE_TRANSIENT is such a cast */
    sqlite3_bind_text(query, sqlite3_bind_parameter_index(query, parameter), buffer_text(&pattern), -1,
                      SQLITE_TRANSIENT);
    buffer_free(&pattern);
}

/* A parameter that the statement does not have is passed over. */
static void bind_number(sqlite3_stmt *query, const char *parameter, int64_t value)
{
    sqlite3_bind_int64(query, sqlite3_bind_parameter_index(query, parameter), value);
}

bool store_list(struct store *store, enum listing listing, const struct filter *filter, struct page page,
                struct row_visitor visitor)
{
    struct buffer sql = {0};
    sqlite3_stmt *query = NULL;
    build(&sql, listing, filter);
    bool ok =
        !store_error(store) &&
        store_check(store, sql.failed ? SQLITE_NOMEM
                                      : sqlite3_prepare_v2(store->db, buffer_text(&sql), -1, &query, NULL));
    buffer_free(&sql);
    if (!ok)
        return false;
    bind_number(query, ":since", filter->since);
    bind_number(query, ":until", filter->until);
    bind_number(query, ":interval", filter->interval ? filter->interval : 5 * MINUTE);
    bind_number(query, ":has_traffic",
                !filter->subscriber.s[0] && !filter->rule.s[0] &&
                    !filter->severity); /* it is kept by partner alone */
    bind_number(query, ":level", filter->severity);
    bind_number(query, ":limit", page.limit ? (int64_t)page.limit : -1);
    bind_number(query, ":offset", (int64_t)page.offset);
    bind_pattern(query, ":partner", "", filter->partner.s);
    bind_pattern(query, ":rule", "", filter->rule.s);
    bind_pattern(query, ":words", "", filter->words.s);
    bind_pattern(query, ":subscriber", ascii_is_digit((uint8_t)filter->subscriber.s[0]) ? "imsi-" : "",
                 filter->subscriber.s);
    return visit_rows(store, query, visitor);
}

static void take_count(void *context, const struct row *row)
{
    *(uint64_t *)context = (uint64_t)row_integer(row, "findings");
}

uint64_t store_count_findings(struct store *store, const struct filter *filter)
{
    uint64_t count = 0;
    store_list(store, LIST_FINDING_COUNT, filter, (struct page){0},
               (struct row_visitor){.context = &count, .on_row = take_count});
    return count;
}

bool store_list_evidence_messages(struct store *store, int64_t finding, struct row_visitor visitor)
{
    sqlite3_stmt *query = NULL;
    const char *sql =
        "SELECT m.* FROM evidence_row AS e JOIN messages AS m ON m.time_ns = e.time_ns AND m.frame = e.frame "
        "JOIN finding_row AS f ON f.id = e.finding "
        "WHERE e.finding = :finding AND coalesce(m.subscriber = f.subscriber, 1) ORDER BY e.position, m.id";
    if (store_error(store) || !store_check(store, sqlite3_prepare_v2(store->db, sql, -1, &query, NULL)))
        return false;
    bind_number(query, ":finding", finding);
    return visit_rows(store, query, visitor);
}

int64_t store_data_version(struct store *store)
{
    sqlite3_stmt *query = NULL;
    bool ok = sqlite3_prepare_v2(store->db, "PRAGMA data_version", -1, &query, NULL) == SQLITE_OK &&
              sqlite3_step(query) == SQLITE_ROW;
    int64_t version = ok ? sqlite3_column_int64(query, 0) : 0;
    sqlite3_finalize(query);
    return version;
}
