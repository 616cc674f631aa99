/* The user flows whose G-PDUs were sound lately. A tap's thread that finds a packet's flow here queues only
 * its headers, and leaves the rest in the kernel's ring. It is only a hint: each packet is still checked in
 * its turn, and if the signalling has changed by then, the finding's evidence is the headers alone. */
#pragma once

#include <stdatomic.h>

#include "dissect/gtp/flat_g_pdu.h"

enum { SOUND_FLOW_SLOTS = 1 << 19 };

struct sound_flows {
    atomic_bool is_suspended; /* while the tap makes copies, which are told by all their bytes */
    char after_flag[CACHE_LINE];
    _Atomic uint32_t tags[SOUND_FLOW_SLOTS];
};

/* `sound` has a bit for each packet of the run. */
void sound_flows_learn(struct sound_flows *flows, const struct flat_run *run, uint64_t sound);

/* Cuts the frame after its headers, if its flow is known. */
void sound_flows_trim(const struct sound_flows *flows, struct flat_g_pdu *pdu);
