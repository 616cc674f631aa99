#include "store/query/why.h"

#define OWN_SESSIONS "(SELECT id FROM sessions WHERE subscriber = :subscriber UNION SELECT :session)"
#define OWN_NAMES "(SELECT :subscriber UNION SELECT identity FROM identities WHERE subscriber = :subscriber)"

/* GTP-C inside one network makes no session, so its answers name no subscriber. */
#define UNTRACKED_ANSWERS                                                                                    \
    "UNION SELECT a.id FROM messages AS q CROSS JOIN messages AS a "                                         \
    "ON a.time_ns BETWEEN q.time_ns AND q.time_ns + 2000000000 AND +a.exchange = q.exchange "                \
    "WHERE q.subscriber = :subscriber AND +q.session IS NULL AND q.protocol LIKE 'gtpv_'"

bool store_list_recent_messages(struct store *store, const struct traced *traced, struct row_visitor visitor)
{
    /* An AMF deregisters with a PATCH of its registration (TS 29.503 5.3.2.4.2). */
    const char *sql =
        "SELECT time, file, frame, protocol, interface, name, role, exchange, cause, status, src, dst, "
        "src_network, "
        "dst_network, partner, plmn, carrier, session, "
        "iif(procedure = 'registration' AND method = 'PATCH', "
        "    iif(json_extract(iif(json_valid(body), body, '{}'), '$.purgeFlag'), 'deregistration', 'other'), "
        "procedure) AS procedure "
        "FROM messages WHERE id IN (SELECT id FROM messages WHERE subscriber IN " OWN_NAMES
        "    UNION SELECT id FROM messages WHERE session IN " OWN_SESSIONS
        " AND subscriber IS NULL " UNTRACKED_ANSWERS ") "
        "AND +time_ns <= :until ORDER BY +time_ns DESC, id DESC LIMIT :most";
    return statement_visit(store, traced_query(store, sql, traced), visitor);
}

bool store_list_troubles(struct store *store, const struct traced *traced, nanos since,
                         struct row_visitor visitor)
{
    /* A one-sided tap may be noticed long after the time asked about. Notices must not crowd out faults. */
    const char *sql =
        "SELECT id, rule, severity, time, last_time, partner, plmn, carrier, subscriber, session, interface, "
        "src, dst, summary, evidence "
        "FROM findings WHERE id IN (SELECT id FROM findings WHERE subscriber = :subscriber "
        "    UNION SELECT id FROM findings WHERE session IN " OWN_SESSIONS
        "    UNION SELECT id FROM findings WHERE (rule IN ('gtpu.path-down', 'n32.link-down') OR "
        "        (rule >= 'coverage.' AND rule < 'coverage/')) AND +last_time_ns >= :from) "
        "AND (+time_ns <= :until OR rule = 'coverage.one-sided') "
        "ORDER BY level = 0, +last_time_ns DESC LIMIT :most";
    sqlite3_stmt *query = traced_query(store, sql, traced);
    bind_number(query, ":from", since);
    return statement_visit(store, query, visitor);
}

#define HAS_TRAFFIC(direction)                                                                               \
    "EXISTS (SELECT 1 FROM traffic WHERE time_ns BETWEEN :since AND :until AND " direction                   \
    "_bytes AND coalesce(:partner IN (partner, plmn), :partner IS NULL)) AS " direction

bool store_visit_user_plane(struct store *store, const char *partner, nanos since, nanos until,
                            struct row_visitor visitor)
{
    sqlite3_stmt *query = statement_new(store, "SELECT " HAS_TRAFFIC("uplink") ", " HAS_TRAFFIC("downlink"));
    bind_text(query, ":partner", partner);
    bind_number(query, ":since", since - since % MINUTE);
    bind_number(query, ":until", until);
    return statement_visit(store, query, visitor);
}

bool store_visit_silence(struct store *store, nanos time, const char *partner, const char *carrier,
                         struct row_visitor visitor)
{
    sqlite3_stmt *query = statement_new(
        store, "SELECT max(time_ns = :time AND succeeded = 0 AND response_ms IS NULL) AS timed_out, "

               "sum(response_ms IS NOT NULL AND :partner IN (partner, plmn)) AS partner_answers, "
               "sum(response_ms IS NOT NULL AND carrier = :carrier) AS carrier_answers, "
               "count(DISTINCT iif(succeeded = 0 AND carrier = :carrier, coalesce(partner, plmn), NULL)) AS "
               "silent_partners "
               "FROM attempts WHERE time_ns BETWEEN :time AND :time + :span AND procedure NOT LIKE 'N4 %' OR "
               "time_ns = :time");
    bind_number(query, ":time", time);
    bind_number(query, ":span", 2 * MINUTE);
    bind_text(query, ":partner", partner);
    bind_text(query, ":carrier", carrier);
    return statement_visit(store, query, visitor);
}

bool store_has_later_change(struct store *store, const struct traced *traced, int64_t session)
{
    sqlite3_stmt *query = traced_query(
        store,
        "SELECT count(*) FROM messages WHERE subscriber = :subscriber AND +session = :session AND "
        "+time_ns > :until AND procedure = 'session modification by home'",
        traced);
    bind_number(query, ":session", session);
    return statement_number(store, query);
}

bool store_has_sessions(struct store *store, const char *partner)
{
    sqlite3_stmt *query = statement_new(
        store, "SELECT count(*) FROM session_tally WHERE sessions AND coalesce(partner = :partner, 1)");
    bind_text(query, ":partner", partner);
    return statement_number(store, query);
}
