/* The ledger of what the tap missed. Before a check accuses anyone from tracked state, it asks here whether
 * signalling about that state could have been missed. */
#pragma once

#include "base/address.h"
#include "base/table.h"
#include "rules/track/run.h"

enum loss_kind {
    LOSS_HTTP,     /* N32 and SBI */
    LOSS_MOBILITY, /* Diameter and MAP, and with them SIP and DNS */
    LOSS_GTPV1,    /* it has sequence numbers of its own; as a question, LOSS_GTPC covers it */
    LOSS_GTPC,
    LOSS_PFCP,
    LOSS_TUNNELS,       /* a UPF had tunnels whose TEIDs were not seen */
    LOSS_INNER_TUNNELS, /* the same, but none of them between networks */
    LOSS_PACKETS,       /* of any kind, G-PDUs among them */
    LOSS_KINDS,
    LOSS_CONTROL = LOSS_KINDS /* for loss_since(): any signalling other than PFCP */
};

/* A loss often shows only in the next message, so what is not doubtful is not yet certain. */
enum certainty { CERTAIN, UNCONFIRMED, DOUBTFUL_UNLESS_CONFIRMED, DOUBTFUL };

static inline bool certainty_may_change(enum certainty certainty)
{
    return certainty == UNCONFIRMED || certainty == DOUBTFUL_UNLESS_CONFIRMED;
}

/* For a verdict that can wait no longer. */
static inline bool certainty_is_enough(enum certainty certainty)
{
    return certainty <= UNCONFIRMED;
}

/* The loss lies somewhere in this time. */
struct loss_span {
    nanos from, to;
};

enum { MOST_LOSS_SPANS = 12, CACHED_SCOPES = 16 };

/* One kind of signalling with one partner, or at one UPF. It stays in its place for the whole run. */
struct loss_scope {
    struct loss_key {
        struct address node;
        const struct network *partner;
        uint64_t kind;
    } key;
    nanos heard_at;         /* its latest message */
    nanos asked_by_home_at; /* on N32 the home network's requests have a connection of their own */
    nanos stalled_until;    /* bytes of a connection wait for others that are late or lost */
    bool has_heartbeats;
    uint32_t skipped; /* sequence numbers that may yet turn up */
    struct loss_span skip;
    struct loss_span unnumbered; /* its sequence numbers showed nothing in that time */
    size_t span_count;
    struct loss_span spans[MOST_LOSS_SPANS]; /* the oldest first */
};

struct loss {
    struct table scopes;
    /* What cannot be laid to one partner or node; and all losses, for signalling that cannot be. */
    struct loss_scope unplaced[LOSS_KINDS], all[LOSS_KINDS];
    struct loss_scope any; /* every sign that the tap lost signalling */
    struct cached_scope {
        struct address src, dst;
        TRACKED struct loss_scope *scope;
    } cache[CACHED_SCOPES];
    bool assumes_complete; /* --assume-complete, until a live run misses signalling */
};

void loss_init(struct loss *loss, bool assumes_complete);
void loss_finish(struct loss *loss);

/* The run's first packet. A replay may begin before the last run ended, whose outage then ends here. */
void loss_begin(struct loss *loss, nanos time);

/* After the agreements have changed. */
void loss_forget_addresses(struct loss *loss);

/* These never give NULL. */
struct loss_scope *loss_scope_between(struct loss *loss, const struct networks *networks, enum loss_kind kind,
                                      const struct ends *ends);
struct loss_scope *loss_scope_at(struct loss *loss, enum loss_kind kind, const struct address *node);

static inline void loss_hear(struct loss *loss, struct loss_scope *scope, nanos time)
{
    if (time > scope->heard_at)
        scope->heard_at = loss->all[scope->key.kind].heard_at = time;
}

void loss_enter(struct loss *loss, struct loss_scope *scope, struct loss_span span);

/* The whole tap missed that kind, from when it was last heard. LOSS_CONTROL stands for all its kinds. */
void loss_note(struct loss *loss, enum loss_kind kind, nanos until);

/* Skipped sequence numbers count as a loss, unless all of them turn up. */
void loss_skip(struct loss *loss, struct loss_scope *scope, uint32_t count, struct loss_span span);
void loss_turn_up(struct loss_scope *scope);

/* Where a node does not count its requests, they are taken to be lost whenever other signalling is. */
void loss_note_unnumbered(struct loss_scope *scope, struct loss_span span);

/* Whether something may have been missed in that time. */
bool loss_within(const struct run *run, const struct loss_scope *scope, struct loss_span span);

/* Whether the tap lost signalling of any kind in that time. */
bool loss_anywhere(const struct run *run, struct loss_span span);

/* The same as loss_within(), and whether a later message has shown that nothing was. */
enum certainty loss_certainty(const struct run *run, const struct loss_scope *scope, struct loss_span span);

/* Whether any of that kind was missed at or after `since`: with anyone, or with one partner (NULL for
 * anyone). */
bool loss_since(const struct run *run, enum loss_kind kind, nanos since);
bool loss_with_partner(const struct run *run, enum loss_kind kind, const struct network *partner,
                       nanos since);

/* A capture file tells how many packets were dropped, but not when. */
static inline bool loss_is_undated(const struct run *run)
{
    return !run->is_live && run->counters->dropped;
}
