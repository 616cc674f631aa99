#include "rules/track/roaming.h"

const struct terms *roaming_terms(const struct roaming *roaming)
{
    static const struct terms none;
    return roaming->partner ? &roaming->partner->terms : &none;
}

/* Where neither is the operator, `a` is taken for the partner, unless only `b` has an agreement. */
struct roaming roaming_between(const struct networks *networks, const struct network *a,
                               const struct network *b)
{
    const struct network *partner =
        !a || a == networks->own || (b && b != networks->own && b->name && !a->name) ? b : a;
    if (!partner || partner == networks->own)
        return (struct roaming){0};
    return (struct roaming){.partner = partner, .plmn = partner->plmns.items[0]};
}

struct roaming roaming_of(const struct networks *networks, const struct network *home,
                          const struct network *visited, const struct subscriber *subscriber)
{
    struct roaming roaming = roaming_between(networks, home, visited);
    roaming.home = home;
    roaming.visited = visited;
    if (networks->own)
        roaming.direction = visited == networks->own ? ROAMING_INBOUND
                            : home == networks->own  ? ROAMING_OUTBOUND
                                                     : 0;
    struct plmn plmn = home && roaming.partner == home ? network_plmn_of(home, subscriber) : (struct plmn){0};
    if (plmn_is_set(plmn))
        roaming.plmn = plmn;
    return roaming;
}

struct roaming roaming_across(const struct networks *networks, const struct network *from,
                              const struct network *to, bool is_uplink)
{
    return roaming_of(networks, is_uplink ? to : from, is_uplink ? from : to, &(struct subscriber){""});
}
