#include "store/write/attempt_tally.h"

#include "base/hash.h"
#include "store/db/statement.h"

enum { MOST_TALLIES = 4096 };

struct tally {
    uint64_t key;
    struct text partner;
    int64_t minute, attempts, successes;
};

static void write_tally(void *context, void *entry)
{
    const struct tally *tally = entry;
    sqlite3_stmt *add = statement_kept(
        context, COUNT_ATTEMPTS,
        "INSERT INTO attempt_tally VALUES (1, :minute, :partner, :attempts, :successes), "
        "(60, :minute / 60, :partner, :attempts, :successes) ON CONFLICT DO UPDATE "
        "SET attempts = attempts + excluded.attempts, successes = successes + excluded.successes");
    bind_number(add, ":minute", tally->minute);
    bind_text(add, ":partner", tally->partner.s);
    bind_number(add, ":attempts", tally->attempts);
    bind_number(add, ":successes", tally->successes);
    statement_step(context, add);
}

void attempt_tally_init(struct store *store)
{
    table_init(&store->attempt_tallies, (struct table_spec){TABLE_OF(struct tally), .limit = MOST_TALLIES,
                                                            .on_drop = write_tally, .context = store});
}

void attempt_tally_add(struct store *store, const struct row *attempt)
{
    const char *partner = row_text(attempt, *row_text(attempt, "partner") ? "partner" : "plmn");
    int64_t minute = row_integer(attempt, "time_ns") / MINUTE;
    uint64_t key = hash_text((uint64_t)minute, partner);
    struct tally *tally = *partner ? table_obtain(&store->attempt_tallies, &key, 0) : NULL;
    if (!tally)
        return;
    if (tally->attempts++ == 0)
        tally->partner = text_of(bytes_of(partner));
    tally->minute = minute;
    tally->successes += row_integer(attempt, "succeeded");
}

void attempt_tally_flush(struct store *store)
{
    table_clear(&store->attempt_tallies);
}
