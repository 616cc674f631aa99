#include "store/outlet/outlet_thread.h"

#include <errno.h>
#include <inttypes.h>

#include "base/memory.h"
#include "store/query/query.h"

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
static bool deliver_batch(struct outlet_thread *outlet_thread, sqlite3_stmt *query, struct batch *batch,
                          struct error *error)
{
    batch->count = 0;
    batch->last_id = *outlet_thread->cursor;
    bind_number(query, ":after", batch->last_id);
    if (!statement_rows(&outlet_thread->store, query, VISITOR(gather, batch))) {
        *error = outlet_thread->store.error;
        store_recover(&outlet_thread->store);
        return false;
    }
    struct delivery done = batch->count ? outlet_thread->outlet.deliver(outlet_thread->outlet.context,
                                                                        batch->rows, batch->count, error)
                                        : (struct delivery){0};
    outlet_thread->delivered += done.taken - done.refused;
    outlet_thread->refused += done.refused;
    if (done.refused)
        outlet_thread->complain("%s: %s; %zu findings were not delivered", outlet_thread->outlet.name,
                                error->message, done.refused);
    if (done.taken == batch->count)
        *outlet_thread->cursor = batch->last_id;
    else if (done.taken)
        *outlet_thread->cursor = row_integer(&batch->rows[done.taken - 1], "id");
    return done.taken == batch->count;
}

static void tell(struct outlet_thread *outlet_thread, const struct error *error)
{
    if (error && !outlet_thread->is_failing)
        outlet_thread->complain("%s: %s; findings wait in the store until it works",
                                outlet_thread->outlet.name, error->message);
    if (!error && outlet_thread->is_failing)
        outlet_thread->complain("%s: works again", outlet_thread->outlet.name);
    outlet_thread->failures += error != NULL;
    outlet_thread->is_failing = error != NULL;
}

static void follow(struct outlet_thread *outlet_thread, sqlite3_stmt *query, struct batch *batch)
{
    for (nanos next = 0, retry = FIRST_RETRY, stop_at = 0;;) {
        if (!stop_at && outlet_thread->must_stop)
            stop_at = time_running() + PATIENCE;
        if (time_running() < next) {
            if (stop_at &&
                (next > stop_at || store_newest_finding(&outlet_thread->store) <= *outlet_thread->cursor))
                return;
            time_sleep(next - time_running() < POLL_TIME ? MILLISECOND : POLL_TIME);
            continue;
        }
        struct error error = {""};
        int64_t before = *outlet_thread->cursor;
        bool ok = deliver_batch(outlet_thread, query, batch, &error);
        tell(outlet_thread, ok ? NULL : &error);
        if (ok && stop_at && *outlet_thread->cursor == before)
            return;
        nanos wait = !ok                                ? retry
                     : *outlet_thread->cursor == before ? POLL_TIME
                                                        : 0,
              spacing = batch->count ? outlet_thread->outlet.spacing : 0;
        next = time_running() + (wait > spacing ? wait : spacing);
        retry = ok ? FIRST_RETRY : retry < LAST_RETRY / 2 ? 2 * retry : LAST_RETRY;
        if (!wait && !spacing)
            next = 0;
    }
}

static void *run(void *context)
{
    struct outlet_thread *outlet_thread = context;
    struct batch *batch = memory_zeroed(sizeof *batch);
    sqlite3_stmt *query =
        statement_new(&outlet_thread->store,
                      "SELECT " FINDING_COLUMNS " FROM findings WHERE id > :after ORDER BY id LIMIT :most");
    bind_number(query, ":most", FINDINGS_A_DELIVERY);
    if (batch && query) {
        batch->outlet = &outlet_thread->outlet;
        follow(outlet_thread, query, batch);
        for (size_t i = 0; i < FINDINGS_A_DELIVERY; i++)
            row_free(&batch->rows[i]);
    } else {
        tell(outlet_thread, &(struct error){"out of memory"});
    }
    free(batch);
    sqlite3_finalize(query);
    return NULL;
}

bool outlet_thread_start(struct outlet_thread *outlet_thread, const char *path)
{
    if (!store_open(&outlet_thread->store, path, STORE_READ))
        return false;
    outlet_thread->is_started = pthread_create(&outlet_thread->thread, NULL, run, outlet_thread) == 0;
    return outlet_thread->is_started || error_set(&outlet_thread->store.error, "%s", strerror(EAGAIN));
}

void outlet_thread_stop(struct outlet_thread *outlet_thread)
{
    outlet_thread->must_stop = true;
    if (outlet_thread->is_started) {
        pthread_join(outlet_thread->thread, NULL);
        if (store_newest_finding(&outlet_thread->store) > *outlet_thread->cursor)
            outlet_thread->complain("%s: has not had the findings after #%" PRId64,
                                    outlet_thread->outlet.name, (int64_t)*outlet_thread->cursor);
    }
    outlet_thread->is_started = false;
    store_close(&outlet_thread->store);
}
