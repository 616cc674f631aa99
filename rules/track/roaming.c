#include "rules/track/roaming.h"

const struct terms *roaming_terms(const struct roaming *roaming)
{
    static const struct terms none;
    return roaming->partner ? &roaming->partner->terms : &none;
}

static size_t likelihood_of(const struct network *learnt)
{
    const struct operator_signs *signs = network_operator_signs(learnt);
    return operator_likelihood(signs->counterpart_count, signs->shows_n4, signs->is_visited);
}

static bool is_partner_rather_than(const struct networks *networks, const struct network *network,
                                   const struct network *other)
{
    if (!other || other == networks->own)
        return true;
    if (!network || network == networks->own || other->name)
        return false;
    return network->name || likelihood_of(other) > likelihood_of(network);
}

static const struct network *unless_carrier(const struct network *network)
{
    return network && !network->is_carrier ? network : NULL;
}

/* Where nothing tells them apart, `a` is taken for the partner. */
struct roaming roaming_between(const struct networks *networks, const struct network *a,
                               const struct network *b)
{
    struct roaming roaming = {.carrier = network_is_listed_carrier(a)   ? a
                                         : network_is_listed_carrier(b) ? b
                                                                        : NULL};
    a = unless_carrier(a);
    b = unless_carrier(b);
    const struct network *partner = is_partner_rather_than(networks, b, a) ? b : a;
    if (!partner || partner == networks->own)
        return roaming;
    roaming.partner = partner;
    roaming.counterpart = partner == a ? b : a;
    roaming.plmn = partner->plmns.items[0];
    return roaming;
}

static void take_subscribers_plmn(struct roaming *roaming, const struct subscriber *subscriber)
{
    struct plmn plmn = roaming->home && roaming->partner == roaming->home && roaming->home->plmns.count > 1
                           ? network_plmn_of(roaming->home, subscriber)
                           : (struct plmn){0};
    if (plmn_is_set(plmn))
        roaming->plmn = plmn;
}

struct roaming roaming_of(const struct networks *networks, const struct network *home,
                          const struct network *visited, const struct subscriber *subscriber)
{
    struct roaming roaming = roaming_between(networks, home, visited);
    roaming.home = unless_carrier(home);
    roaming.visited = unless_carrier(visited);
    if (networks->own)
        roaming.direction = visited == networks->own ? ROAMING_INBOUND
                            : home == networks->own  ? ROAMING_OUTBOUND
                                                     : 0;
    take_subscribers_plmn(&roaming, subscriber);
    return roaming;
}

struct roaming roaming_across(const struct networks *networks, const struct network *from,
                              const struct network *to, bool is_uplink)
{
    return roaming_of(networks, is_uplink ? to : from, is_uplink ? from : to, &(struct subscriber){""});
}

void roaming_add_carrier(struct roaming *roaming, const struct networks *networks, const struct ends *ends)
{
    const struct network *carrier = networks_carrier_of(networks, roaming->partner, &ends->src);
    if (carrier || (carrier = networks_carrier_of(networks, roaming->partner, &ends->dst)))
        roaming->carrier = carrier;
}

void roaming_review(struct roaming *roaming, const struct networks *networks,
                    const struct subscriber *subscriber)
{
    const struct network *partner = roaming->partner, *other = roaming->counterpart;
    if (networks->own || !partner || !other || partner->name || other->name ||
        !is_partner_rather_than(networks, other, partner))
        return;
    roaming->partner = other;
    roaming->counterpart = partner;
    roaming->plmn = other->plmns.items[0];
    take_subscribers_plmn(roaming, subscriber);
}
