#include "dissect/relay.h"

#include <pthread.h>

#include "base/memory.h"
#include "dissect/core/context.h"
#include "dissect/gtp/flat_g_pdu.h"
#include "dissect/pfcp/pfcp.h"
#include "dissect/sbi/sbi.h"

/* Parcels are small enough to stay in the cache, and many enough to even out bursts. */
enum { PARCELS = 16, PARCEL_BYTES = 192 << 10 };

enum event_kind { EVENT_MESSAGE, EVENT_G_PDUS, EVENT_FLAT_RUN, EVENT_NOTICE, EVENT_TIME };

struct event {
    struct event *next;
    enum event_kind kind;
    const void *content;
    int64_t number; /* of G-PDUs; or the time */
};

struct parcel {
    struct event *first, *last;
    struct arena copies, scratch;
};

struct relay {
    struct dissect_sink sink;
    struct counters *counters, *sink_counters;
    struct parcel parcels[PARCELS];
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t change;
    size_t sent, done; /* parcels; the one after those sent is being filled */
    size_t caught_up;  /* those that the sender knows to be done */
    bool must_stop;
};

/* The other core wrote it, so it is asked for ahead of its use. */
static void prefetch(const struct event *event)
{
    size_t size = event->kind == EVENT_G_PDUS    ? (size_t)event->number * sizeof(struct g_pdu)
                  : event->kind == EVENT_MESSAGE ? sizeof(struct message)
                                                 : 0;
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)event->content + at);
}

static void deliver(struct relay *relay, struct parcel *parcel)
{
    const struct dissect_sink *sink = &relay->sink;
    for (const struct event *event = parcel->first; event; event = event->next) {
        prefetch(event);
        switch (event->kind) {
        case EVENT_MESSAGE: sink->on_message(sink->context, event->content); break;
        case EVENT_G_PDUS: sink->on_g_pdus(sink->context, event->content, (size_t)event->number); break;
        case EVENT_FLAT_RUN: sink->on_flat_run(sink->context, event->content); break;
        case EVENT_NOTICE: sink->on_notice(sink->context, event->content); break;
        case EVENT_TIME: sink->on_time(sink->context, event->number); break;
        }
    }
    parcel->first = parcel->last = NULL;
}

static void *receive(void *context)
{
    struct relay *relay = context;
    pthread_mutex_lock(&relay->lock);
    while (!relay->must_stop) {
        if (relay->done == relay->sent) {
            pthread_cond_wait(&relay->change, &relay->lock);
            continue;
        }
        pthread_mutex_unlock(&relay->lock);
        deliver(relay, &relay->parcels[relay->done % PARCELS]);
        pthread_mutex_lock(&relay->lock);
        size_t queued = relay->sent - ++relay->done;
        if (queued == 0 || queued == PARCELS / 2)
            pthread_cond_signal(&relay->change);
    }
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

static struct parcel *open_parcel(struct relay *relay)
{
    return &relay->parcels[relay->sent % PARCELS];
}

/* Waking a thread is dear, so each side lets the other get well ahead. */
static void send_parcel(struct relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    if (++relay->sent - relay->done == PARCELS / 4)
        pthread_cond_signal(&relay->change);
    if (relay->sent - relay->done == PARCELS)
        while (relay->sent - relay->done > PARCELS / 2)
            pthread_cond_wait(&relay->change, &relay->lock);
    pthread_mutex_unlock(&relay->lock);
    struct parcel *parcel = open_parcel(relay);
    arena_reset(&parcel->copies);
    arena_reset(&parcel->scratch);
}

void relay_catch_up(struct relay *relay)
{
    if (relay->caught_up == relay->sent && !open_parcel(relay)->first)
        return;
    relay->caught_up = relay->sent;
    pthread_mutex_lock(&relay->lock);
    if (relay->done < relay->sent)
        pthread_cond_signal(&relay->change);
    while (relay->done < relay->sent)
        pthread_cond_wait(&relay->change, &relay->lock);
    pthread_mutex_unlock(&relay->lock);
    deliver(relay, open_parcel(relay));
    arena_reset(&open_parcel(relay)->copies);
}

/* The rules read one of the dissectors' counters, and must see it change where one thread would. */
static void share_drops(struct relay *relay)
{
    if (!relay->counters->dropped)
        return;
    relay_catch_up(relay);
    relay->sink_counters->dropped += relay->counters->dropped;
    relay->counters->dropped = 0;
}

/* NULL for NULL, and without memory, which also clears `ok`. */
static void *copy_of(struct relay *relay, const void *original, size_t size, bool *ok)
{
    void *copy = original ? arena_take(&open_parcel(relay)->copies, size) : NULL;
    *ok &= copy || !original;
    return copy ? memcpy(copy, original, size) : NULL;
}

#define COPY(relay, pointer, ok) copy_of(relay, pointer, sizeof *(pointer), ok)

static struct bytes copy_bytes(struct relay *relay, struct bytes bytes, bool *ok)
{
    return (struct bytes){copy_of(relay, bytes.data, bytes.size, ok), bytes.size};
}

static struct frame *copy_frame(struct relay *relay, const struct frame *frame, bool *ok)
{
    struct frame *copy = COPY(relay, frame, ok);
    if (copy)
        copy->data = copy_bytes(relay, frame->data, ok);
    return copy;
}

/* If that could not be copied, it catches up and is false, so that the caller passes the original on. */
static bool enqueue(struct relay *relay, struct event event, bool ok)
{
    struct parcel *parcel = open_parcel(relay);
    struct event *copy = copy_of(relay, &event, sizeof event, &ok);
    if (!ok || !copy) {
        relay_catch_up(relay);
        return false;
    }
    *(parcel->last ? &parcel->last->next : &parcel->first) = copy;
    parcel->last = copy;
    return true;
}

/* All else that these point to lies in the dissector's arena, which goes with the parcel. */
static void on_message(void *context, const struct message *message)
{
    struct relay *relay = context;
    bool ok = message->pfcp || message->sbi;
    share_drops(relay);
    struct message *copy = ok ? COPY(relay, message, &ok) : NULL;
    if (copy) {
        struct sbi_message *sbi = COPY(relay, message->sbi, &ok);
        if (sbi)
            sbi->http = COPY(relay, sbi->http, &ok);
        copy->sbi = sbi;
        copy->pfcp = COPY(relay, message->pfcp, &ok);
        copy->frame = copy_frame(relay, message->frame, &ok);
        copy->stream = COPY(relay, message->stream, &ok);
    }
    if (!enqueue(relay, (struct event){.kind = EVENT_MESSAGE, .content = copy}, ok))
        relay->sink.on_message(relay->sink.context, message);
}

static void on_g_pdus(void *context, const struct g_pdu *batch, size_t count)
{
    struct relay *relay = context;
    bool ok = true;
    share_drops(relay);
    struct g_pdu *copies = copy_of(relay, batch, count * sizeof *batch, &ok);
    for (size_t i = 0; ok && copies && i < count; i++) {
        struct g_pdu *copy = &copies[i];
        copy->frame.data = copy_bytes(relay, batch[i].frame.data, &ok);
        copy->inner.frame = &copy->frame;
        if (!ok || !copy->has_inner_ip)
            continue;
        struct bytes payload = batch[i].inner.payload;
        size_t offset = (uintptr_t)payload.data - (uintptr_t)batch[i].frame.data.data;
        copy->inner.payload = offset <= copy->frame.data.size
                                  ? bytes_first(bytes_after(copy->frame.data, offset), payload.size)
                                  : copy_bytes(relay, payload, &ok); /* it was reassembled */
    }
    if (!enqueue(relay, (struct event){.kind = EVENT_G_PDUS, .content = copies, .number = (int64_t)count},
                 ok))
        relay->sink.on_g_pdus(relay->sink.context, batch, count);
}

/* Copying a long run would cost more than checking it, so the caller's thread does that. */
static uint64_t on_flat_run(void *context, const struct flat_run *run)
{
    enum { MOST_QUEUED = 8 };
    struct relay *relay = context;
    share_drops(relay);
    if (run->count <= MOST_QUEUED) {
        bool ok = true;
        struct flat_run *copy = COPY(relay, run, &ok);
        struct flat_g_pdu *items = copy_of(relay, run->items, run->count * sizeof *items, &ok);
        for (size_t i = 0; ok && items && i < run->count; i++)
            items[i].flat.frame.data = copy_bytes(relay, items[i].flat.frame.data, &ok);
        if (copy)
            copy->items = items;
        if (enqueue(relay, (struct event){.kind = EVENT_FLAT_RUN, .content = copy}, ok))
            return 0;
    }
    relay_catch_up(relay);
    return relay->sink.on_flat_run(relay->sink.context, run);
}

static void on_notice(void *context, const struct notice *notice)
{
    struct relay *relay = context;
    bool ok = true;
    share_drops(relay);
    struct notice *copy = COPY(relay, notice, &ok);
    if (copy) {
        copy->frame = copy_frame(relay, notice->frame, &ok);
        copy->stream = COPY(relay, notice->stream, &ok);
        if (notice->kind == NOTICE_UNREAD || notice->kind == NOTICE_OTHER)
            copy->reason = copy_of(relay, notice->reason, strlen(notice->reason) + 1, &ok);
    }
    if (!enqueue(relay, (struct event){.kind = EVENT_NOTICE, .content = copy}, ok))
        relay->sink.on_notice(relay->sink.context, notice);
}

static void on_time(void *context, nanos now)
{
    struct relay *relay = context;
    share_drops(relay);
    if (!enqueue(relay, (struct event){.kind = EVENT_TIME, .number = now}, true))
        relay->sink.on_time(relay->sink.context, now);
}

static void on_nwu_packet(void *context, const struct nwu_packet *packet)
{
    struct relay *relay = context;
    share_drops(relay);
    relay_catch_up(relay);
    relay->sink.on_nwu_packet(relay->sink.context, packet);
}

struct relay *relay_new(struct dissect_sink sink, struct counters *counters, struct counters *sink_counters)
{
    struct relay *relay = memory_take(sizeof *relay);
    if (!relay)
        return NULL;
    *relay = (struct relay){.sink = sink,
                            .counters = counters,
                            .sink_counters = sink_counters,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .change = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&relay->thread, NULL, receive, relay) == 0)
        return relay;
    free(relay);
    return NULL;
}

void relay_attach(struct relay *relay, struct dissector *dissector)
{
    dissector->relay = relay;
    dissector->recycle = relay_recycle;
    dissector->sink =
        (struct dissect_sink){relay, on_message, on_g_pdus, on_notice, on_time, on_nwu_packet, on_flat_run};
}

static void swap(struct arena *a, struct arena *b)
{
    struct arena first = *a;
    *a = *b;
    *b = first;
}

void relay_recycle(struct relay *relay, struct arena *scratch)
{
    struct parcel *parcel = open_parcel(relay);
    if (parcel->copies.size + scratch->size < PARCEL_BYTES)
        return;
    swap(&parcel->scratch, scratch);
    send_parcel(relay);
}

void relay_finish(struct relay *relay)
{
    if (!relay)
        return;
    pthread_mutex_lock(&relay->lock);
    relay->must_stop = true;
    pthread_cond_signal(&relay->change);
    pthread_mutex_unlock(&relay->lock);
    pthread_join(relay->thread, NULL);
    counters_move(relay->counters, relay->sink_counters);
    for (struct parcel *parcel = relay->parcels; parcel < relay->parcels + PARCELS; parcel++) {
        arena_free(&parcel->copies);
        arena_free(&parcel->scratch);
    }
    free(relay);
}
