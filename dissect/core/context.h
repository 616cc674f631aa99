/* What the dissectors share. Not for other layers. */
#pragma once

#include "base/arena.h"
#include "base/table.h"
#include "dissect/core/budget.h"
#include "dissect/core/sink.h"

/* When memory runs short, connections are shed in this order. */
enum standing { STANDING_IDLE, STANDING_WORKING, STANDING_WORKING_SEPP, STANDING_COUNT };

struct dissector {
    struct counters *counters;
    struct dissect_sink sink;
    struct keylog *keylog;
    struct relay *relay;                                         /* NULL on one thread */
    void (*recycle)(struct relay *relay, struct arena *scratch); /* see relay.h */
    nanos now;
    struct arena scratch; /* for the message being built; reset when it has been emitted */
    struct site site;
    uint64_t emitted, declared; /* messages and unread packets so far, which tell a TCP segment's fate */
    struct budget budgets[STANDING_COUNT]; /* see connection/connection.c */
    struct table other_flows;              /* see other_traffic.c */
    struct answer_clock *answer_clock;     /* NULL unless the probe corrects clocks */
    uint64_t tls_work[3];                  /* see tls/work.c */
    size_t waiting_bytes;                  /* see tls.c */
    size_t piece_bytes;                    /* see sctp.c */
    size_t inflated_bytes;
    struct tls_suites *tls_suites;
    struct sbi_state *sbi;                 /* see sbi/state.h */
    const struct tls_session *tls_session; /* whose plain text is being read; see tls/exporter.h */
    struct table awaiting_keys;            /* see tls.c */
    struct table places;                   /* see connection/places.c */
    struct table closed;                   /* connections that still wait for theirs */
    struct table requests, early;          /* see exchange.c */
    struct table chunks;                   /* see sctp.c */
    struct table segments;                 /* see ss7/sccp.c */
    struct table dialogues;                /* see ss7/tcap.c */
    struct table diameter_sessions;        /* see diameter/diameter.c */
    size_t batch_size;
    struct g_pdu *batch; /* room for G_PDU_BATCH */
};

void emit_message(struct dissector *dissector, const struct message *message);

/* Says that something which should have been read was not, and returns FATE_UNREAD for the decoder to return.
 * `protocol` is PROTOCOL_COUNT if none fits. `reason` is a string constant that completes "Traffic was not
 * read: ". */
enum fate declare_unread(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                         enum protocol protocol, const char *reason);

/* The same for a message that breaks its own format so that it cannot be handed on. It counts as malformed.
 */
enum fate declare_malformed(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                            enum protocol protocol, const char *reason);

/* Gives back what messages were built in. Not while one is being built. */
void release_scratch(struct dissector *dissector);

/* Bytes that last as long as scratch memory does, for a message that the relay may queue; empty without
 * memory. */
struct bytes lasting_bytes(struct dissector *dissector, struct bytes bytes);
void emit_notice(struct dissector *dissector, struct notice notice);
void hit_limit(struct dissector *dissector, enum limit limit);

/* What gzip or HPACK gives past its usual size comes out of an allowance, which modest messages fill up
 * again. So bombs soon cost no more than their size warrants, and an honest message among them is still read.
 */
size_t inflation_allowed(const struct dissector *dissector, size_t packed);
void inflation_spend(struct dissector *dissector, size_t packed, size_t unpacked);

/* Appends to a LIST in scratch memory. Past the limit the item is left out, and that is counted. */
#define LIST_ADD(dissector, list, ...)                                                                       \
    do {                                                                                                     \
        void *grown_ = list_grow(dissector, (list).items, (list).count, sizeof *(list).items);               \
        if (grown_) {                                                                                        \
            (list).items = grown_;                                                                           \
            (list).items[(list).count++] = __VA_ARGS__;                                                      \
        }                                                                                                    \
    } while (0)

enum { FIRST_LIST_ROOM = 4 };

void *list_grow_further(struct dissector *dissector, void *items, size_t count, size_t item_size);

static inline void *list_grow(struct dissector *dissector, void *items, size_t count, size_t item_size)
{
    if (count >= FIRST_LIST_ROOM)
        return list_grow_further(dissector, items, count, item_size);
    return count ? items : arena_take(&dissector->scratch, FIRST_LIST_ROOM * item_size);
}
