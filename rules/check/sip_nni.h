/* What IR.65 asks of SIP on the interface between two networks. */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/ims.h"

/* What earlier messages of a call said. */
struct call_history {
    uint64_t key;
    uint64_t origin_ioi;
    uint64_t preferred_service; /* a fingerprint; 0 if the caller named none */
    bool awaits_feature_caps;
    uint64_t answer, answer_modes; /* fingerprints of the last SDP answer's place, and of its mode sets */
};

/* `call` and `history` may be NULL. */
void check_sip_between_networks(struct reporter *reporter, const struct observation *observation,
                                const struct call *call, struct call_history *history);
