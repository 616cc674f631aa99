/* Finds a network by PLMN, subscriber or address, among those of the agreements and those seen in traffic. */
#pragma once

#include "base/table.h"
#include "rules/agreement/agreement.h"

struct networks {
    struct counters *counters;
    const struct agreements *agreements;
    const struct network *own;       /* the operator; NULL if the agreements name none */
    LIST(const struct prefix) sepps; /* named besides those in the agreements */
    struct table by_plmn;
    struct address_range *ranges; /* by first address, the wider first */
    size_t range_count;
    struct known_network *known; /* all of them, the newest first */
    size_t learnt_count;
    struct arena memory;
};

void networks_init(struct networks *networks, struct counters *counters);
void networks_free(struct networks *networks);

/* Copies the agreements' networks, in place of any from earlier ones. A network keeps its place in memory for
 * as long as it keeps a PLMN, and one that is left out stays as if it had been learnt. False without memory.
 */
bool networks_load(struct networks *networks, const struct agreements *agreements);

/* These give NULL if there is none. */
const struct network *networks_find(const struct networks *networks, struct plmn plmn);
const struct network *networks_by_address(const struct networks *networks, const struct address *address);

/* A partner that has only addresses is known by its name, across reloads and restarts. Others' mark is 0. */
uint64_t network_name_mark(const struct network *network);
const struct network *networks_by_name_mark(const struct networks *networks, uint64_t mark);

/* These learn a network that is not yet known. NULL for no PLMN, or past the limit. */
const struct network *networks_obtain(struct networks *networks, struct plmn plmn);
const struct network *networks_home_of(struct networks *networks, const struct subscriber *subscriber);

/* Takes a handshake's list as all the PLMNs of a network that has no agreement. */
void networks_learn_plmns(struct networks *networks, const struct network *network,
                          const struct plmn_list *plmns);

/* The one of its PLMNs that the subscriber belongs to; none if there is none. */
struct plmn network_plmn_of(const struct network *network, const struct subscriber *subscriber);

/* By the agreements or by --sepp. */
bool networks_have_sepp(const struct networks *networks, const struct address *address);

/* An operator whose PLMNs are not given cannot be told from the traffic's own networks. */
static inline const struct network *networks_own_by_plmn(const struct networks *networks)
{
    return networks->own && networks->own->has_all_plmns ? networks->own : NULL;
}
