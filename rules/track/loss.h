/* The ledger of what the tap missed. A check asks it before it accuses anyone from tracked state. */
#pragma once

#include "rules/track/run.h"

enum loss_kind {
    LOSS_CONTROL, /* signalling other than PFCP */
    LOSS_PFCP,
    LOSS_PACKETS, /* of any kind, G-PDUs among them */
    LOSS_KINDS
};

struct loss {
    nanos last[LOSS_KINDS]; /* 0 for never */
    bool assumes_complete;  /* --assume-complete, until a live run misses signalling */
};

static inline void loss_note(struct loss *loss, enum loss_kind kind, nanos time)
{
    loss->last[kind] = time;
}

/* Whether any of that kind was missed at or after `since`. */
static inline bool loss_since(const struct run *run, enum loss_kind kind, nanos since)
{
    return run->loss->last[kind] && run->loss->last[kind] >= since;
}

/* A capture file tells how many packets were dropped, but not when. */
static inline bool loss_is_undated(const struct run *run)
{
    return !run->is_live && run->counters->dropped;
}
