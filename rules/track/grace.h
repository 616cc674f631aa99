/* Packets whose verdict waits a little: signalling that explains them may be just behind them, on another tap
 * or in a TCP segment that is still missing. */
#pragma once

#include "base/table.h"
#include "dissect/gtp/gtpu.h"
#include "rules/track/loss.h"

#define GRACE_TIME (2 * SECOND)     /* for packets in flight */
#define SIGNALLING_LAG (3 * SECOND) /* behind its packets, as when the clocks of two taps differ */
/* For signalling that shows whether something was missed. Less than an ended session is kept. */
#define LONGEST_GRACE_TIME (4 * MINUTE)

/* The packets of one kind to one tunnel. */
struct waiting_packets {
    struct waiting_key {
        struct tunnel_key tunnel;
        uint32_t kind;  /* the list's owner gives it a meaning */
        uint32_t aside; /* 0 while further packets are added to it */
    } key;
    bool is_dismissed;
    struct frame *frame; /* the first */
    struct address src;
    uint64_t packets, bytes;
    nanos last_time;
    uint64_t session_id, adopter_session;
    uint32_t generation; /* of its tunnel */
    uint32_t adopter;    /* the generation of a tunnel that was set up just after the first packet; else 0 */
    nanos since;         /* when its tunnel was last known to be that session's */
    uint8_t qfi, dscp;
    struct {
        uint32_t packets, bytes;
    } alike[2];              /* those that have the same address there */
    uint64_t seen, allowed;  /* values that its kind gives a meaning */
    struct address inner[2]; /* of the first user packet: where the UE would be in uplink, and in downlink */
    uint64_t context_ids[2]; /* the session contexts in question */
};

struct grace_calls {
    void *owner;
    /* How sure the verdict would be now. It waits longer while that may change. */
    enum certainty (*weigh)(void *owner, const struct waiting_packets *waiting);
    /* Its time is over, and it was not dismissed. */
    void (*on_end)(void *owner, const struct waiting_packets *waiting, bool is_certain);
};

struct grace_list {
    const struct run *run;
    struct table table;
    struct grace_calls calls;
    uint32_t set_aside; /* how many were */
};

void grace_init(struct grace_list *list, const struct run *run, struct grace_calls calls);

/* These add a packet. NULL without memory; `packets` is 1 if the entry is new. */
struct waiting_packets *grace_add(struct grace_list *list, uint32_t kind, const struct tunnel_key *tunnel,
                                  const struct frame *frame);
struct waiting_packets *grace_add_g_pdu(struct grace_list *list, uint32_t kind, const struct g_pdu *pdu);

struct waiting_packets *grace_find(const struct grace_list *list, uint32_t kind,
                                   const struct tunnel_key *tunnel);
void grace_dismiss(struct grace_list *list, struct waiting_packets *waiting);

/* It goes on waiting, but later packets to that tunnel begin a new entry. */
void grace_set_aside(struct grace_list *list, struct waiting_packets *waiting);
void grace_expire(struct grace_list *list);

/* Ends the time of all entries now. */
void grace_finish(struct grace_list *list);
