#include "store/query/trace.h"

#include <inttypes.h>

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

struct text traced_text(const struct traced *traced)
{
    return subscriber_is_set(&traced->subscriber) ? text_of(bytes_of(traced->subscriber.text))
           : traced->session                      ? text_printf("session-%" PRId64, traced->session)
                                                  : text_printf("finding-%" PRId64, traced->finding);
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

/* Takes a label such as "imsi-", "IMEI: " or "+" off the front. */
static enum number_kind take_label(struct bytes *text)
{
    static const struct {
        const char *label;
        enum number_kind kind;
    } labels[] = {{"imsi", NUMBER_IMSI},  {"supi", NUMBER_IMSI},   {"msisdn", NUMBER_MSISDN},
                  {"tel", NUMBER_MSISDN}, {"imeisv", NUMBER_IMEI}, {"imei", NUMBER_IMEI}};
    enum number_kind kind = NUMBER_ANY;
    for (size_t i = 0; i < COUNT_OF(labels) && !kind; i++)
        if (bytes_skip(text, labels[i].label))
            kind = labels[i].kind;
    while (bytes_skip(text, " ") || bytes_skip(text, "(") ||
           (kind && (bytes_skip(text, "-") || bytes_skip(text, ":"))))
        continue;
    return bytes_skip(text, "+") ? NUMBER_MSISDN : kind;
}

struct typed_number typed_number_of(struct bytes text)
{
    enum { SHORTEST_IMSI = 14, SHORTEST_NATIONAL = 9 };
    struct typed_number number = {.kind = take_label(&text)};
    struct text digits = {""};
    for (size_t count = 0; text.size;) {
        /* The trunk prefix in "+44 (0)7700" is not dialled from abroad. A web page may give a no-break space.
         */
        if (bytes_skip(&text, "(0)") || bytes_skip(&text, "\u00a0"))
            continue;
        if (count + 1 == sizeof digits.s || !(ascii_is_digit(text.data[0]) || strchr(" -./()", text.data[0])))
            return (struct typed_number){0};
        if (ascii_is_digit(text.data[0]))
            digits.s[count++] = (char)text.data[0];
        text = bytes_after(text, 1);
    }
    struct bytes rest = bytes_of(digits.s);
    /* 00 is the prefix for a call abroad, but the IMSIs of test networks begin with 001 too. */
    bool may_be_imsi = rest.size >= SHORTEST_IMSI && (bytes_starts(rest, "001") || !bytes_starts(rest, "00"));
    if (!number.kind && !may_be_imsi && rest.size >= SHORTEST_NATIONAL && bytes_skip(&rest, "0"))
        number.kind = bytes_skip(&rest, "0") ? NUMBER_MSISDN : NUMBER_NATIONAL;
    number.digits = digits_of(rest);
    return number;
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
#define SESSIONS_WHERE "SELECT subscriber, iif(subscriber IS NULL, id, 0), 0, time_ns FROM sessions WHERE "
#define BY_NAME                                                                                              \
    "SELECT subscriber, 0, 0, time_ns FROM identities WHERE identity IN (:text, 'msisdn-' || :msisdn, "      \
    ":imei) "                                                                                                \
    "UNION SELECT subscriber, 0, 0, time_ns FROM subscribers WHERE subscriber IN (:text, 'imsi-' || :imsi, " \
    "'msisdn-' || :msisdn) "                                                                                 \
    "UNION SELECT subscriber, 0, 0, time_ns FROM findings WHERE subscriber IN (:text, 'imsi-' || :imsi)"
/* A country code has one to three digits. */
#define BY_NATIONAL_NUMBER                                                                                   \
    "SELECT subscriber, 0, 0, time_ns FROM identities WHERE identity GLOB 'msisdn-*' AND "                   \
    "identity LIKE '%' || :national AND length(identity) - length('msisdn-' || :national) BETWEEN 1 AND 3"
#define BY_TEID                                                                                              \
    SESSIONS_WHERE                                                                                           \
    "instr(tunnels, :teid)" IN_TIME                                                                          \
    " UNION SELECT subscriber, 0, iif(subscriber IS NULL, id, 0), time_ns FROM findings "                    \
    "WHERE rule IN ('gtpu.unknown-teid', 'coverage.tunnel-unseen') AND observed = :teid" IN_TIME

static const char *digits_if(const struct typed_number *number, enum number_kind kind)
{
    return number->kind == kind || number->kind == NUMBER_ANY ? number->digits.s : NULL;
}

static size_t find(struct store *store, const char *selection, struct bytes text, struct matches matches,
                   size_t most)
{
    struct bytes digits = text;
    struct typed_number number = typed_number_of(text);
    struct subscriber subscriber = {""};
    uint64_t teid = 0;
    bool is_hex = bytes_skip(&digits, "0x") || digits.size == 8;
    bytes_to_number(digits, is_hex ? 16 : 10, UINT32_MAX, &teid);
    struct buffer sql = {0};
    buffer_printf(
        &sql,
        "WITH found (subscriber, session, finding, time_ns) AS (%s) SELECT subscriber, session, finding "
        "FROM found GROUP BY 1, 2, 3 ORDER BY max(time_ns) DESC LIMIT :most",
        selection);
    sqlite3_stmt *query = statement_from(store, &sql);
    bind_text(query, ":text", subscriber_parse(text, &subscriber) ? subscriber.text : text_of(text).s);
    bind_text(query, ":imsi", digits_if(&number, NUMBER_IMSI));
    bind_text(query, ":msisdn", digits_if(&number, NUMBER_MSISDN));
    bind_text(query, ":national", number.digits.s);
    bind_text(query, ":imei", digits_if(&number, NUMBER_IMEI) ? imei_text(number.digits).s : NULL);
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
    if (!count && typed_number_of(text).kind == NUMBER_NATIONAL)
        count = find(store, BY_NATIONAL_NUMBER, text, found, most);
    return count || text.size > sizeof "0xffffffff" - 1 ? count : find(store, BY_TEID, text, found, most);
}

sqlite3_stmt *traced_query(struct store *store, const char *sql, const struct traced *traced)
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
    return statement_visit(store, traced_query(store, sql[0], traced), visitor);
}

bool store_list_evidence(struct store *store, const struct traced *findings, size_t count,
                         struct row_visitor visitor)
{
    static const char *const sql[] = {
#include "trace_evidence.sql.inc"
    };
    struct buffer ids = {0};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&ids, "%s%" PRId64 "%s", i ? "," : "[", findings[i].finding, i + 1 < count ? "" : "]");
    sqlite3_stmt *query = statement_new(store, sql[0]);
    bind_text(query, ":ids", buffer_text(&ids));
    bool ok =
        statement_visit(store, query, visitor) && store_check(store, ids.failed ? SQLITE_NOMEM : SQLITE_OK);
    buffer_free(&ids);
    return ok;
}

bool store_list_traced_sessions(struct store *store, const struct traced *traced, struct row_visitor visitor)
{
    const char *sql = "SELECT * FROM sessions WHERE (subscriber = :subscriber OR id = :session)" IN_TIME
                      " ORDER BY +time_ns LIMIT :most";
    return statement_visit(store, traced_query(store, sql, traced), visitor);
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
