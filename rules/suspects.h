/* Packets that look wrong, held back a little: signalling that explains them may be just behind them, on
 * another tap or in a TCP segment that is still missing. */
#pragma once

#include "base/table.h"
#include "dissect/gtp/gtpu.h"
#include "rules/finding/catalogue.h"
#include "rules/observation.h"

#define GRACE_TIME (2 * SECOND)

struct suspect;

typedef void suspect_judge(struct engine *engine, const struct suspect *suspect);

struct suspect {
    struct suspect_key {
        struct tunnel_key tunnel;
        uint32_t rule;
    } key;
    suspect_judge *judge;
    struct frame *frame; /* the first */
    struct address src;
    uint64_t packets, bytes;
    nanos last_time;
    uint32_t generation; /* of its tunnel */
    uint8_t qfi;
    uint64_t known_qfis;  /* those that its session had */
    struct address inner; /* the address in question */
    uint64_t leg_ids[2];  /* the legs in question */
};

/* Unknown TEIDs have a table of their own, so that a scan does not cut short the grace of the others. */
struct suspects {
    struct table unknown, others;
};

void suspects_init(struct engine *engine);

/* Adds a packet to the suspect of that rule and tunnel. `judge` is called when the grace time is over.
 * NULL without memory; `packets` is 1 if it is new. */
struct suspect *suspects_add(struct engine *engine, enum rule_id rule, const struct tunnel_key *tunnel,
                             const struct frame *frame, suspect_judge *judge);
struct suspect *suspects_add_packet(struct engine *engine, enum rule_id rule, const struct g_pdu *pdu,
                                    suspect_judge *judge);
struct suspect *suspects_find(struct engine *engine, enum rule_id rule, const struct tunnel_key *tunnel);
void suspects_acquit(struct engine *engine, struct suspect *suspect);
void suspects_expire(struct engine *engine);

/* Judges all of them now. */
void suspects_finish(struct engine *engine);
