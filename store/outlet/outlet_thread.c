#include "store/outlet/outlet_thread.h"

#include <inttypes.h>
#include <signal.h>

#include "base/memory.h"

#define POLL_TIME (50 * MILLISECOND)
#define JOIN_TIME (5 * MILLISECOND)
#define FIRST_RETRY (500 * MILLISECOND)
#define LAST_RETRY (30 * SECOND)
#define PATIENCE (3 * SECOND) /* with an output that makes it wait, once the run has ended */
#define INTERRUPTION SIGURG

static bool deliver_batch(struct outlet_thread *outlet_thread, struct alert_batch *batch, struct error *error)
{
    const struct outlet *outlet = &outlet_thread->outlet;
    if (!alert_feed_fetch(outlet_thread->feed, outlet_thread->subscription, batch, error))
        return false;
    struct delivery done = batch->count ? outlet->deliver(outlet->context, batch->rows, batch->count, error)
                                        : (struct delivery){0};
    outlet_thread->delivered += done.taken - done.refused;
    outlet_thread->refused += done.refused;
    if (done.refused)
        outlet_thread->complain("%s: %s; %zu findings were not delivered", outlet->name, error->message,
                                done.refused);
    alert_feed_confirm(outlet_thread->feed, outlet_thread->subscription, batch, done.taken);
    return done.taken == batch->count;
}

static void tell(struct outlet_thread *outlet_thread, const struct error *error)
{
    if (error && !outlet_thread->is_failing && !outlet_thread->must_give_up)
        outlet_thread->complain("%s: %s; findings wait in the store until it works",
                                outlet_thread->outlet.name, error->message);
    if (!error && outlet_thread->is_failing)
        outlet_thread->complain("%s: works again", outlet_thread->outlet.name);
    outlet_thread->is_failing = error != NULL;
}

static bool has_alerts(struct outlet_thread *outlet_thread, struct alert_batch *batch)
{
    while (alert_feed_fetch(outlet_thread->feed, outlet_thread->subscription, batch, &(struct error){""}) &&
           batch->end && !batch->count)
        alert_feed_confirm(outlet_thread->feed, outlet_thread->subscription, batch, 0);
    return batch->count > 0;
}

static void follow(struct outlet_thread *outlet_thread, struct alert_batch *batch)
{
    for (nanos next = 0, retry = FIRST_RETRY, stop_at = 0; !outlet_thread->must_give_up;) {
        if (!stop_at && outlet_thread->must_stop)
            stop_at = time_running() + PATIENCE;
        if (stop_at && (next > stop_at || !has_alerts(outlet_thread, batch)))
            return;
        nanos left = next - time_running();
        if (left > 0) {
            time_sleep(left < POLL_TIME ? left : POLL_TIME);
            continue;
        }
        struct error error = {""};
        bool ok = deliver_batch(outlet_thread, batch, &error);
        tell(outlet_thread, ok ? NULL : &error);
        nanos wait = !ok ? retry : batch->count || batch->end ? 0 : POLL_TIME;
        if (batch->count && outlet_thread->outlet.spacing > wait)
            wait = outlet_thread->outlet.spacing;
        next = wait ? time_running() + wait : 0;
        retry = ok ? FIRST_RETRY : retry < LAST_RETRY / 2 ? 2 * retry : LAST_RETRY;
    }
}

static void *run(void *context)
{
    struct outlet_thread *outlet_thread = context;
    struct alert_batch *batch = memory_zeroed(sizeof *batch);
    if (!batch) {
        tell(outlet_thread, &(struct error){"out of memory"});
        return NULL;
    }
    follow(outlet_thread, batch);
    if (has_alerts(outlet_thread, batch))
        outlet_thread->complain("%s: did not receive the findings after #%" PRId64,
                                outlet_thread->outlet.name,
                                outlet_thread->subscription->cursor.of[ALERT_OPENED]);
    alert_batch_free(batch);
    free(batch);
    return NULL;
}

static void on_interruption(int number)
{
    (void)number;
}

bool outlet_thread_start(struct outlet_thread *outlet_thread)
{
    sigaction(INTERRUPTION, &(struct sigaction){.sa_handler = on_interruption}, NULL);
    return outlet_thread->is_started = pthread_create(&outlet_thread->thread, NULL, run, outlet_thread) == 0;
}

bool outlet_thread_join(struct outlet_thread *outlet_thread, bool gives_up)
{
    if (!outlet_thread->is_started || pthread_tryjoin_np(outlet_thread->thread, NULL) == 0) {
        outlet_thread->is_started = false;
        return true;
    }
    if (gives_up) {
        outlet_thread->must_give_up = true;
        pthread_kill(outlet_thread->thread, INTERRUPTION);
    }
    time_sleep(JOIN_TIME);
    return false;
}
