/* Finds a network by PLMN, subscriber or address, among those of the agreements and those seen in traffic. */
#pragma once

#include "base/table.h"
#include "rules/track/hop.h"
#include "rules/track/operator_guess.h"

struct networks {
    struct counters *counters;
    const struct agreements *agreements;
    const struct network *own;       /* the operator; NULL if the agreements name none */
    LIST(const struct prefix) sepps; /* named besides those in the agreements */
    struct table by_plmn;
    struct table sepps_seen; /* networks that made a handshake from an address that no one lists */
    struct hop_index *hops;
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

static inline struct hop networks_hop(const struct networks *networks, const struct address *address)
{
    return hop_index_find(networks->hops, address);
}

/* The operator, a partner or a carrier; see struct hop. */
static inline const struct network *networks_by_address(const struct networks *networks,
                                                        const struct address *address)
{
    return networks_hop(networks, address).network;
}

/* The same for an address that a user sends to. */
static inline const struct network *networks_by_user_address(const struct networks *networks,
                                                             const struct address *address)
{
    return hop_index_may_list(networks->hops, address) ? networks_by_address(networks, address) : NULL;
}

/* The engine's copy of a network of the agreements. */
static inline const struct network *networks_tracked(const struct networks *networks,
                                                     const struct network *agreed)
{
    return agreed ? networks->hops->tracked[agreed->number] : NULL;
}

/* The carrier through which a partner is reached at this address; NULL at an address of its own. `partner`
 * may be NULL. */
const struct network *networks_carrier_of(const struct networks *networks, const struct network *partner,
                                          const struct address *address);

/* Whether the agreements let the network use this address, for signalling or for the user plane. */
static inline bool networks_allow_address(const struct networks *networks, const struct network *network,
                                          const struct address *address)
{
    struct hop hop = networks_hop(networks, address);
    return network_may_use_hop(network, &hop, address);
}

/* A carrier, or a partner with no PLMN, is known by its name across reloads and restarts. Others' mark is 0.
 */
uint64_t network_name_mark(const struct network *network);
const struct network *networks_by_name_mark(const struct networks *networks, uint64_t mark);

/* Tells any network from the others, and is the same in every run; 0 for NULL. */
uint64_t network_mark(const struct network *network);

/* These learn a network that is not yet known. NULL for no PLMN, or past the limit. */
const struct network *networks_obtain(struct networks *networks, struct plmn plmn);
const struct network *networks_home_of(struct networks *networks, const struct subscriber *subscriber);

/* Takes a handshake's list as all the PLMNs of a network that has no agreement. */
void networks_learn_plmns(struct networks *networks, const struct network *network,
                          const struct plmn_list *plmns);

/* Several networks may share a SEPP whose address is in no agreement. */
void networks_note_sepp(struct networks *networks, const struct network *network,
                        const struct address *address, nanos now);
bool networks_saw_sepp(const struct networks *networks, const struct network *network,
                       const struct address *address);

/* Signs of which network is the operator, where the agreements name none. `visited` may be NULL. */
void networks_note_relation(const struct network *a, const struct network *b, const struct network *visited);
void networks_note_n4(const struct network *network);

/* Only for a network that has no name. */
const struct operator_signs *network_operator_signs(const struct network *learnt);

/* The one of its PLMNs that the subscriber belongs to; none if there is none. */
struct plmn network_plmn_of(const struct network *network, const struct subscriber *subscriber);

/* By the agreements or by --sepp. */
bool networks_have_sepp(const struct networks *networks, const struct address *address);

/* An operator whose PLMNs are not given cannot be told from the traffic's own networks. */
static inline const struct network *networks_own_by_plmn(const struct networks *networks)
{
    return networks->own && networks->own->has_all_plmns ? networks->own : NULL;
}
