#include "store/query/trace.h"

#define AFTERMATH (10 * MINUTE)

static struct traced traced_of(const struct row *row, const char *session)
{
    struct traced traced = {.session = row_integer(row, session)};
    bytes_copy_text(row_bytes(row, "subscriber"), traced.subscriber.text, sizeof traced.subscriber.text);
    return traced;
}

struct traced traced_finding(const struct row *finding)
{
    struct traced traced = traced_of(finding, "session");
    traced.finding = row_integer(finding, "id");
    if (time_parse(row_bytes(finding, "time"), &traced.until))
        traced.until += AFTERMATH;
    return traced;
}

struct traced traced_session(const struct row *session)
{
    return traced_of(session, "id");
}

static void in_prefix(sqlite3_context *context, int count, sqlite3_value **values)
{
    struct prefix prefix;
    struct address address;
    sqlite3_result_int(
        context, count == 2 && prefix_parse(bytes_of((const char *)sqlite3_value_text(values[0])), &prefix) &&
                     address_parse(bytes_of((const char *)sqlite3_value_text(values[1])), &address) &&
                     prefix_contains(&prefix, &address));
}

struct matches {
    struct traced *items;
    size_t count;
    const struct filter *filter;
};

static void add_match(void *context, const struct row *row)
{
    struct matches *matches = context;
    struct traced *traced = &matches->items[matches->count++];
    *traced = traced_of(row, "session");
    traced->finding = row_integer(row, "finding");
    traced->since = matches->filter->since;
    traced->until = matches->filter->until;
}

#define IN_TIME " AND last_time_ns >= :since AND time_ns <= :until"
#define SESSIONS_WHERE "SELECT subscriber, iif(subscriber IS NULL, id, 0), 0, time_ns FROM session_row WHERE "
#define BY_NAME                                                                                              \
    "SELECT subscriber, 0, 0, time_ns FROM identity_row WHERE identity IN (:text, 'msisdn-' || :digits, "    \
    ":imei) "                                                                                                \
    "UNION SELECT subscriber, 0, 0, time_ns FROM subscriber_row WHERE subscriber IN (:text, 'imsi-' || "     \
    ":digits) "                                                                                              \
    "UNION SELECT subscriber, 0, 0, time_ns FROM finding_row WHERE subscriber IN (:text, 'imsi-' || "        \
    ":digits)"
#define BY_TEID                                                                                              \
    SESSIONS_WHERE "instr(tunnels, :teid)" IN_TIME                                                           \
                   " UNION SELECT subscriber, 0, iif(subscriber IS NULL, id, 0), "                           \
                   "time_ns FROM finding_row WHERE rule IN ('gtpu.unknown-teid', 'coverage.tunnel-unseen') " \
                   "AND observed = :teid" IN_TIME

static size_t find(struct store *store, const char *selection, struct bytes text, struct matches matches,
                   size_t most)
{
    struct bytes digits = text;
    struct subscriber subscriber = {""};
    uint64_t teid = 0;
    bool is_equipment = bytes_skip(&digits, "imei-") || bytes_skip(&digits, "imeisv-");
    bool is_hex = bytes_skip(&digits, "0x") || digits.size == 8;
    bytes_skip(&digits, "+");
    bytes_to_number(digits, is_hex ? 16 : 10, UINT32_MAX, &teid);
    struct buffer sql = {0};
    buffer_printf(
        &sql,
        "WITH found (subscriber, session, finding, time_ns) AS (%s) SELECT subscriber, session, finding "
        "FROM found GROUP BY 1, 2, 3 ORDER BY max(time_ns) DESC LIMIT :most",
        selection);
    sqlite3_stmt *query = statement_from(store, &sql);
    bind_text(query, ":text", subscriber_parse(text, &subscriber) ? subscriber.text : text_of(text).s);
    bind_text(query, ":digits", is_equipment ? NULL : digits_of(digits).s);
    bind_text(query, ":imei", imei_text(digits_of(digits)).s);
    bind_text(query, ":teid", teid ? text_printf("0x%08x", (unsigned)teid).s : NULL);
    bind_number(query, ":since", matches.filter->since);
    bind_number(query, ":until", matches.filter->until ? matches.filter->until : INT64_MAX);
    bind_number(query, ":most", (int64_t)most);
    statement_visit(store, query, VISITOR(add_match, &matches));
    return matches.count;
}

size_t store_identify(struct store *store, const char *identity, const struct filter *filter,
                      struct traced *matches, size_t most)
{
    struct bytes text = bytes_trim(bytes_of(identity));
    struct matches found = {matches, 0, filter};
    struct address address;
    if (address_parse(text, &address)) {
        sqlite3_create_function(store->db, "in_prefix", 2, SQLITE_UTF8, NULL, in_prefix, NULL, NULL);
        return find(store,
                    address_is_ipv4(&address) ? SESSIONS_WHERE "ue_ipv4 = :text" IN_TIME
                                              : SESSIONS_WHERE "in_prefix(ue_ipv6, :text)" IN_TIME,
                    bytes_of(address_text(&address).s), found, most);
    }
    size_t count = find(store, BY_NAME, text, found, most);
    return count || text.size > sizeof "0xffffffff" - 1 ? count : find(store, BY_TEID, text, found, most);
}

static sqlite3_stmt *query_about(struct store *store, const char *sql, const struct traced *traced)
{
    sqlite3_stmt *query = statement_new(store, sql);
    bind_text(query, ":subscriber", traced->subscriber.text);
    bind_text(query, ":partner", traced->partner.s);
    bind_number(query, ":session", traced->session);
    bind_number(query, ":finding", traced->finding);
    bind_number(query, ":since", traced->since);
    bind_number(query, ":until", traced->until ? traced->until : INT64_MAX);
    bind_number(query, ":most", traced->most ? (int64_t)traced->most : MOST_TRACED_MESSAGES);
    return query;
}

bool store_list_steps(struct store *store, const struct traced *traced, struct row_visitor visitor)
{
    static const char *const sql[] = {
#include "trace.sql.inc"
    };
    return statement_visit(store, query_about(store, sql[0], traced), visitor);
}

bool store_list_traced_sessions(struct store *store, const struct traced *traced, struct row_visitor visitor)
{
    const char *sql = "SELECT * FROM sessions WHERE (subscriber = :subscriber OR id = :session)" IN_TIME
                      " ORDER BY +time_ns LIMIT :most";
    return statement_visit(store, query_about(store, sql, traced), visitor);
}

bool store_visit_message(struct store *store, int64_t message, struct row_visitor visitor)
{
    sqlite3_stmt *query = statement_new(store, "SELECT * FROM messages WHERE id = :id");
    bind_number(query, ":id", message);
    return statement_visit(store, query, visitor);
}

bool store_visit_evidence(struct store *store, int64_t finding, int64_t position, struct row_visitor visitor)
{
    sqlite3_stmt *query =
        statement_new(store, "SELECT * FROM evidence WHERE finding = :id AND position = :position");
    bind_number(query, ":id", finding);
    bind_number(query, ":position", position);
    return statement_visit(store, query, visitor);
}
