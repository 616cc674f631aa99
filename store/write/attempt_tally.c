#include "store/write/attempt_tally.h"

#include "base/hash.h"
#include "store/db/statement.h"

enum { MOST_MINUTES = 4096 }; /* past it the oldest is written early, so nothing is lost */

struct partner_minute {
    uint64_t key;
    struct text partner;
    int64_t minute, attempts, successes;
};

static void write_minute(void *context, void *entry)
{
    struct store *store = ((struct attempt_tally *)context)->store;
    const struct partner_minute *counts = entry;
    if (!store)
        return;
    sqlite3_stmt *add = statement_kept(
        store, "INSERT INTO attempt_tally VALUES (1, :minute, :partner, :attempts, :successes), "
               "(60, :minute / 60, :partner, :attempts, :successes) ON CONFLICT DO UPDATE "
               "SET attempts = attempts + excluded.attempts, successes = successes + excluded.successes");
    bind_number(add, ":minute", counts->minute);
    bind_text(add, ":partner", counts->partner.s);
    bind_number(add, ":attempts", counts->attempts);
    bind_number(add, ":successes", counts->successes);
    statement_step(store, add);
}

void attempt_tally_init(struct attempt_tally *tally, struct store *store)
{
    tally->store = store;
    table_init(&tally->minutes, (struct table_spec){TABLE_OF(struct partner_minute), .limit = MOST_MINUTES,
                                                    .on_drop = write_minute, .context = tally});
}

void attempt_tally_add(struct attempt_tally *tally, const struct row *attempt)
{
    const struct cell *succeeded = row_cell(attempt, "succeeded");
    const char *name = row_text(attempt, "partner"), *partner = *name ? name : row_text(attempt, "plmn");
    if (!*partner || succeeded->type != CELL_INTEGER)
        return;
    int64_t minute = row_integer(attempt, "time_ns") / MINUTE;
    uint64_t key = hash_text((uint64_t)minute, partner);
    struct partner_minute *counts = table_obtain(&tally->minutes, &key, 0);
    if (!counts)
        return;
    if (counts->attempts++ == 0)
        counts->partner = text_of(bytes_of(partner));
    counts->minute = minute;
    counts->successes += succeeded->integer;
}

void attempt_tally_flush(struct attempt_tally *tally)
{
    table_clear(&tally->minutes);
}

void attempt_tally_discard(struct attempt_tally *tally)
{
    tally->store = NULL;
    table_clear(&tally->minutes);
}
