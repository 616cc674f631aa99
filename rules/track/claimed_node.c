#include "rules/track/claimed_node.h"

static bool is_among(const struct network *network, const struct owners *owners)
{
    for (; network && network->name && owners; owners = owners->wider)
        for (size_t i = 0; i < owners->count; i++)
            if (owners->items[i]->number == network->number)
                return true;
    return false;
}

static const struct owners *owners_of(const struct networks *networks, const struct claimed_node *node)
{
    return node->global_title.size ? agreements_by_title(networks->agreements, node->global_title)
           : node->realm.size      ? agreements_by_realm(networks->agreements, node->realm)
                                   : NULL;
}

const struct network *network_listing_node(const struct networks *networks, const struct claimed_node *node,
                                           const struct network *likely, const struct network *less_likely)
{
    const struct owners *owners = owners_of(networks, node);
    if (!owners)
        return NULL;
    struct owners longest = *owners;
    longest.wider = NULL;
    return is_among(likely, &longest)        ? likely
           : is_among(less_likely, &longest) ? less_likely
                                             : networks_tracked(networks, owners->items[0]);
}

bool network_disowns_node(const struct networks *networks, const struct network *network,
                          const struct claimed_node *node)
{
    if (!network->name || is_among(network, owners_of(networks, node)))
        return false;
    if (node->global_title.size)
        return network->global_titles.count > 0;
    return node->realm.size && network->has_all_plmns &&
           !plmn_list_has(&network->plmns, plmn_from_name(node->realm));
}
