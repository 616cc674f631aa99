/* Packets whose verdict waits a little: signalling that explains them may be just behind them, on another tap
 * or in a TCP segment that is still missing. */
#pragma once

#include "base/table.h"
#include "dissect/gtp/gtpu.h"
#include "rules/track/run.h"

#define GRACE_TIME (2 * SECOND)

/* The packets of one kind to one tunnel. */
struct waiting_packets {
    struct waiting_key {
        struct tunnel_key tunnel;
        uint32_t kind; /* the list's owner gives it a meaning */
    } key;
    bool is_dismissed;
    struct frame *frame; /* the first */
    struct address src;
    uint64_t packets, bytes;
    nanos last_time;
    uint32_t generation; /* of its tunnel */
    uint8_t qfi;
    uint64_t known_qfis;     /* those that its session had */
    struct address inner;    /* the address in question */
    uint64_t context_ids[2]; /* the session contexts in question */
};

typedef void grace_end(void *owner, const struct waiting_packets *waiting);

struct grace_list {
    const struct run *run;
    struct table table;
    grace_end *on_end;
    void *owner;
};

/* `on_end` is called when an entry's time is over, unless it was dismissed. */
void grace_init(struct grace_list *list, const struct run *run, grace_end *on_end, void *owner);

/* These add a packet. NULL without memory; `packets` is 1 if the entry is new. */
struct waiting_packets *grace_add(struct grace_list *list, uint32_t kind, const struct tunnel_key *tunnel,
                                  const struct frame *frame);
struct waiting_packets *grace_add_g_pdu(struct grace_list *list, uint32_t kind, const struct g_pdu *pdu);

struct waiting_packets *grace_find(const struct grace_list *list, uint32_t kind,
                                   const struct tunnel_key *tunnel);
void grace_dismiss(struct grace_list *list, struct waiting_packets *waiting);
void grace_expire(struct grace_list *list);

/* Ends the time of all entries now. */
void grace_finish(struct grace_list *list);
