#include "store/follower.h"

#include <errno.h>
#include <inttypes.h>

#include "base/memory.h"
#include "store/query.h"

#define POLL_TIME (50 * MILLISECOND)
#define FIRST_RETRY (500 * MILLISECOND)
#define LAST_RETRY (30 * SECOND)
#define PATIENCE (3 * SECOND) /* once the run has ended */

struct batch {
    const struct outlet *outlet;
    struct row rows[FINDINGS_A_DELIVERY];
    size_t count;
    int64_t last_id; /* also of those that the outlet does not want */
};

int64_t store_newest_finding(struct store *store)
{
    return statement_number(store, statement_new(store, "SELECT max(id) FROM finding_row"));
}

static void gather(void *context, const struct row *finding)
{
    struct batch *batch = context;
    enum severity severity = SEVERITY_INFO;
    severity_parse(row_bytes(finding, "severity"), &severity);
    batch->last_id = row_integer(finding, "id");
    if (severity < batch->outlet->least || (batch->outlet->skips_waived && *row_text(finding, "waiver")))
        return;
    struct row *copy = &batch->rows[batch->count++];
    row_clear(copy);
    for (size_t i = 0; i < finding->count; i++)
        row_add_cell(copy, finding, &finding->cells[i]);
}

/* The store is let go of before the output is written, so that one that blocks keeps no WAL from being
 * emptied. */
static bool deliver_batch(struct follower *follower, sqlite3_stmt *query, struct batch *batch,
                          struct error *error)
{
    batch->count = 0;
    batch->last_id = *follower->cursor;
    bind_number(query, ":after", batch->last_id);
    if (!statement_rows(&follower->store, query, VISITOR(gather, batch))) {
        *error = follower->store.error;
        store_recover(&follower->store);
        return false;
    }
    struct delivery done =
        batch->count ? follower->outlet.deliver(follower->outlet.context, batch->rows, batch->count, error)
                     : (struct delivery){0};
    follower->delivered += done.taken - done.refused;
    follower->refused += done.refused;
    if (done.refused)
        follower->complain("%s: %s; %zu findings were not delivered", follower->outlet.name, error->message,
                           done.refused);
    if (done.taken == batch->count)
        *follower->cursor = batch->last_id;
    else if (done.taken)
        *follower->cursor = row_integer(&batch->rows[done.taken - 1], "id");
    return done.taken == batch->count;
}

static void tell(struct follower *follower, const struct error *error)
{
    if (error && !follower->is_failing)
        follower->complain("%s: %s; findings wait in the store until it works", follower->outlet.name,
                           error->message);
    if (!error && follower->is_failing)
        follower->complain("%s: works again", follower->outlet.name);
    follower->failures += error != NULL;
    follower->is_failing = error != NULL;
}

static void follow(struct follower *follower, sqlite3_stmt *query, struct batch *batch)
{
    for (nanos next = 0, retry = FIRST_RETRY, stop_at = 0;;) {
        if (!stop_at && follower->must_stop)
            stop_at = time_running() + PATIENCE;
        if (time_running() < next) {
            if (stop_at && (next > stop_at || store_newest_finding(&follower->store) <= *follower->cursor))
                return;
            time_sleep(next - time_running() < POLL_TIME ? MILLISECOND : POLL_TIME);
            continue;
        }
        struct error error = {""};
        int64_t before = *follower->cursor;
        bool ok = deliver_batch(follower, query, batch, &error);
        tell(follower, ok ? NULL : &error);
        if (ok && stop_at && *follower->cursor == before)
            return;
        nanos wait = !ok                           ? retry
                     : *follower->cursor == before ? POLL_TIME
                                                   : 0,
              spacing = batch->count ? follower->outlet.spacing : 0;
        next = time_running() + (wait > spacing ? wait : spacing);
        retry = ok ? FIRST_RETRY : retry < LAST_RETRY / 2 ? 2 * retry : LAST_RETRY;
        if (!wait && !spacing)
            next = 0;
    }
}

static void *run(void *context)
{
    struct follower *follower = context;
    struct batch *batch = memory_zeroed(sizeof *batch);
    sqlite3_stmt *query =
        statement_new(&follower->store,
                      "SELECT " FINDING_COLUMNS " FROM findings WHERE id > :after ORDER BY id LIMIT :most");
    bind_number(query, ":most", FINDINGS_A_DELIVERY);
    if (batch && query) {
        batch->outlet = &follower->outlet;
        follow(follower, query, batch);
        for (size_t i = 0; i < FINDINGS_A_DELIVERY; i++)
            row_free(&batch->rows[i]);
    } else {
        tell(follower, &(struct error){"out of memory"});
    }
    free(batch);
    sqlite3_finalize(query);
    return NULL;
}

bool follower_start(struct follower *follower, const char *path)
{
    if (!store_open(&follower->store, path, STORE_READ))
        return false;
    follower->is_started = pthread_create(&follower->thread, NULL, run, follower) == 0;
    return follower->is_started || error_set(&follower->store.error, "%s", strerror(EAGAIN));
}

void follower_stop(struct follower *follower)
{
    follower->must_stop = true;
    if (follower->is_started) {
        pthread_join(follower->thread, NULL);
        if (store_newest_finding(&follower->store) > *follower->cursor)
            follower->complain("%s: has not had the findings after #%" PRId64, follower->outlet.name,
                               (int64_t)*follower->cursor);
    }
    follower->is_started = false;
    store_close(&follower->store);
}
