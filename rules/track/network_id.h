/* What a network is known by in saved state, since its place in memory differs from run to run. */
#pragma once

#include "rules/track/networks.h"

/* It has no padding. All zeros is no network. */
struct network_id {
    uint64_t name_mark;
    struct plmn plmn;
    uint16_t unused;
};

struct network_id network_id_of(const struct network *network);

/* NULL for no network, or one that has no PLMN and is no longer in the agreements. */
const struct network *networks_obtain_by_id(struct networks *networks, struct network_id id);
