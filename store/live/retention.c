#include "store/live/retention.h"

#include "store/db/schema.h"
#include "store/db/statement.h"
#include "store/write/writer.h"

#define STATE_AGE (35 * DAY)
#define NOT_CITED(row) "NOT EXISTS (SELECT 1 FROM evidence_row AS e WHERE e.time_ns = " row ".time_ns)"
#define MESSAGES_SINCE "(SELECT value FROM setting WHERE name = 'messages_since')"

enum { MESSAGES, FINDINGS, LIVE_SESSIONS, SAVED_STATE };

/* When the store is too large, rows go from the table whose oldest is the oldest for its worth. */
static const struct aging {
    const char *table, *key, *time, *condition;
    int worth;
} tables[] = {
    [MESSAGES] = {MESSAGE_TABLE, "id", "time_ns",
                  "time_ns >= " MESSAGES_SINCE " AND " NOT_CITED(MESSAGE_TABLE), 1},
    [FINDINGS] = {"finding_row", "id", "last_time_ns", "1", 4},
    [LIVE_SESSIONS] = {"session_row", "rowid", "last_time_ns", "(resume IS NULL) = 0", 0},
    [SAVED_STATE] = {"state_row", "kind, key", "time_ns", "1", 0},
    {"session_row", "rowid", "last_time_ns", "(resume IS NULL) = 1", 4},
    {ATTEMPT_TABLE, "time_ns, fingerprint", "time_ns", "1", 4},
    {"subscriber_row", "rowid", "last_time_ns", "1", 4},
    {"identity_row", "identity, subscriber", "time_ns", "1", 4},
    {"joined_row", "rowid", "time_ns", "1", 4},
    {"removed_row", "rowid", "revision * 1000", "1", 4},
    {"traffic_row", "time_ns, fingerprint", "time_ns", "1", 32},
    {"attempt_tally", "span, start, partner", "start * 60000000000", "span = 1", 32},
    {"attempt_tally", "span, start, partner", "start * 3600000000000", "span = 60", 256},
    {"peer_row", "id", "last_time_ns", "1", 256},
};

/* A message that a finding cites stays for as long as the finding. */
bool retention_prepare(struct store *store)
{
    store_set(store, "messages_since", 0);
    return store_run(store,
                     "CREATE TEMP TRIGGER evidence_removed AFTER DELETE ON main.evidence_row BEGIN "
                     "DELETE FROM " MESSAGE_TABLE " WHERE time_ns = old.time_ns AND time_ns < " MESSAGES_SINCE
                     " AND " NOT_CITED("old") "; END");
}

/* A time that is worked out from a column is in that column's order, which has an index. */
static struct bytes order_of(const struct aging *aging)
{
    return bytes_before(bytes_of(aging->time), ' ');
}

/* 0 if it has no rows. */
static nanos oldest_time(struct store *store, const struct aging *aging)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "SELECT max(%s, 1) FROM %s WHERE %s ORDER BY %.*s LIMIT 1", aging->time, aging->table,
                  aging->condition, BYTES_ARG(order_of(aging)));
    return statement_number(store, statement_from(store, &sql));
}

static uint64_t remove_oldest(struct store *store, const struct aging *aging, nanos oldest, nanos before,
                              size_t most)
{
    struct buffer sql = {0};
    buffer_printf(&sql,
                  "DELETE FROM %s WHERE (%s) IN (SELECT %s FROM (SELECT %s, %s AS at FROM %s WHERE %s ORDER "
                  "BY %.*s LIMIT %zu) WHERE at < :before)",
                  aging->table, aging->key, aging->key, aging->key, aging->time, aging->table,
                  aging->condition, BYTES_ARG(order_of(aging)), most);
    store_begin(store);
    if (aging == &tables[MESSAGES])
        store_set(store, "messages_since", oldest); /* so that the cited ones are passed only once */
    sqlite3_stmt *removal = statement_from(store, &sql);
    bind_number(removal, ":before", before);
    statement_number(store, removal);
    return store_error(store) ? 0 : (uint64_t)sqlite3_changes(store->db);
}

static uint64_t number_of(struct store *store, const char *sql)
{
    return (uint64_t)statement_number(store, statement_new(store, sql));
}

/* An estimate from the newest findings. The message that a packet holds is kept too, so it counts twice. */
static uint64_t bytes_of_findings(struct store *store)
{
    enum { BYTES_A_FINDING = 512 };
    uint64_t evidence =
        number_of(store, "SELECT avg((SELECT total(256 + 2 * ifnull(length(packet), 0)) FROM evidence_row "
                         "WHERE finding = id)) FROM (SELECT id FROM finding_row ORDER BY id DESC LIMIT 256)");
    return number_of(store, "SELECT sum(findings) FROM finding_tally") * (BYTES_A_FINDING + evidence);
}

/* Findings go for their size only if they take more than a quarter, or nothing else is left. */
static const struct aging *least_worth(struct store *store, const nanos *oldest, nanos now, uint64_t room)
{
    bool spares_findings = bytes_of_findings(store) < room / 4;
    const struct aging *chosen = NULL;
    nanos most = 0;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        if (!oldest[i] || !tables[i].worth || (i == FINDINGS && spares_findings))
            continue;
        nanos age = (now - oldest[i]) / tables[i].worth;
        if (!chosen || age > most) {
            chosen = &tables[i];
            most = age;
        }
    }
    return chosen                  ? chosen
           : oldest[LIVE_SESSIONS] ? &tables[LIVE_SESSIONS]
           : oldest[SAVED_STATE]   ? &tables[SAVED_STATE]
           : oldest[FINDINGS]      ? &tables[FINDINGS]
                                   : NULL;
}

void retention_sweep(struct store *store)
{
    store_forget_unused(store, store_setting(store, "messages_since", 0));
}

struct removal retention_step(struct store *store, struct retention retention, nanos now)
{
    nanos oldest[COUNT_OF(tables)], cutoff = now - retention.most_age;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        oldest[i] = oldest_time(store, &tables[i]);
        /* A session that is tracked stays; the engine ends it after its own idle time. */
        nanos before = i == LIVE_SESSIONS ? cutoff - 30 * DAY : i == SAVED_STATE ? now - STATE_AGE : cutoff;
        if (oldest[i] && oldest[i] < before)
            return (struct removal){
                .rows = remove_oldest(store, &tables[i], oldest[i], before, retention.most_rows)};
    }
    uint64_t page = number_of(store, "PRAGMA page_size"),
             file_bytes = number_of(store, "PRAGMA page_count") * page,
             used = file_bytes - number_of(store, "PRAGMA freelist_count") * page,
             room = retention.share.row_bytes;
    const struct aging *chosen = used > room ? least_worth(store, oldest, now, room) : NULL;
    if (chosen) {
        uint64_t rows = remove_oldest(store, chosen, oldest[chosen - tables], INT64_MAX, retention.most_rows);
        return (struct removal){rows, chosen == &tables[FINDINGS] ? rows : 0};
    }
    bool shrinks = file_bytes > retention.share.file_bytes && used < file_bytes;
    return (struct removal){.rows = shrinks && store_begin(store) &&
                                    store_run(store, "PRAGMA incremental_vacuum(256)")};
}
