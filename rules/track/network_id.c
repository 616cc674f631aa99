#include "rules/track/network_id.h"

struct network_id network_id_of(const struct network *network)
{
    return network ? (struct network_id){network_name_mark(network), network->plmns.items[0], 0}
                   : (struct network_id){0};
}

const struct network *networks_obtain_by_id(struct networks *networks, struct network_id id)
{
    return id.name_mark ? networks_by_name_mark(networks, id.name_mark) : networks_obtain(networks, id.plmn);
}
