#include "rules/check/whereabouts.h"

#include "rules/geography/countries.h"
#include "rules/geography/distance.h"
#include "rules/track/parties.h"

enum { TRAVEL_KM_AN_HOUR = 1000 };

/* Around a move, the old network and the new one may both send requests. */
#define HANDOVER_TIME MINUTE

struct journey {
    unsigned kilometres;
    nanos needed;
};

static bool has_fixed_cells(const struct networks *networks, struct plmn plmn)
{
    const struct network *network = networks_find(networks, plmn);
    return !network || !network->terms.has_moving_cells;
}

static struct journey journey_between(const struct run *run, struct plmn from, struct plmn to)
{
    unsigned kilometres = has_fixed_cells(run->networks, from) && has_fixed_cells(run->networks, to)
                              ? mcc_least_distance(from.mcc, to.mcc)
                              : 0;
    return (struct journey){kilometres, kilometres * HOUR / TRAVEL_KM_AN_HOUR};
}

static struct text network_name(const struct run *run, struct plmn plmn)
{
    const struct network *network = networks_find(run->networks, plmn);
    return network && network->name ? network_label(network) : plmn_text(plmn);
}

static struct text span_text(nanos span)
{
    bool in_hours = span >= 2 * HOUR, in_minutes = span >= 2 * MINUTE;
    long long count = span / (in_hours ? HOUR : in_minutes ? MINUTE : SECOND);
    return text_printf("%lld %s%s", count,
                       in_hours     ? "hour"
                       : in_minutes ? "minute"
                                    : "second",
                       count == 1 ? "" : "s");
}

/* After a move that cannot have happened, the network that the subscriber seemed to leave is not to blame. */
static bool may_never_have_left(const struct observation *request, const struct place *place)
{
    return plmn_list_has(&request->sender->plmns, place->previous) &&
           place->moved - place->left < journey_between(request->run, place->previous, place->plmn).needed;
}

static bool is_out_of_reach(const struct observation *request, const struct place *place,
                            struct journey journey)
{
    enum rat rat = request->message->content.rat;
    nanos passed = request->run->now - place->confirmed;
    return !place->is_on_wifi && rat != RAT_WLAN && rat != RAT_WIRELINE && passed >= 0 &&
           passed < journey.needed;
}

static void check_travel(struct reporter *reporter, const struct observation *request,
                         const struct place *place)
{
    const struct run *run = request->run;
    struct plmn here = request_serving_plmn(request);
    if (here.mcc == place->plmn.mcc)
        return;
    struct journey journey = journey_between(run, place->plmn, here);
    if (!is_out_of_reach(request, place, journey) || may_never_have_left(request, place))
        return;
    struct text passed = span_text(run->now - place->confirmed);
    report(reporter, request, RULE_SUBSCRIBER_IMPOSSIBLE_TRAVEL,
           VALUES(passed.s, text_pair("at least", span_text(journey.needed).s).s),
           "%s asked to %s the subscriber in %s, %s after it was seen with %s in %s, at least %u km away",
           network_label(request->sender).s,
           request->procedure == PROCEDURE_REGISTRATION ? "register" : "authenticate",
           plmn_country_name(here), passed.s, network_name(run, place->plmn).s,
           plmn_country_name(place->plmn), journey.kilometres);
}

/* A registration in one generation does not always cancel that of another, so the old network may end its own
 * much later. */
static bool is_changing_networks(const struct observation *request, const struct place *place)
{
    const struct plmn_list *plmns = &request->sender->plmns;
    bool is_ending = request->procedure == PROCEDURE_DEREGISTRATION;
    nanos now = request->run->now;
    if (plmn_list_has(plmns, place->arriving) && !is_ending && now - place->arriving_since < HANDOVER_TIME)
        return true;
    return plmn_list_has(plmns, place->previous) &&
           (now - place->moved < HANDOVER_TIME ||
            (is_ending && request->message->protocol == place->previous_protocol &&
             place->protocol != place->previous_protocol));
}

/* Without an agreement or a handshake, two PLMNs of one country may be one network. */
static bool is_other_network(const struct observation *request, const struct place *place)
{
    const struct network *serving = networks_find(request->run->networks, place->plmn);
    return !plmn_list_has(&request->sender->plmns, place->plmn) &&
           ((serving && serving->has_all_plmns) || request->sender->has_all_plmns ||
            request_serving_plmn(request).mcc != place->plmn.mcc);
}

static void report_absence(struct reporter *reporter, const struct observation *request,
                           const struct place *place)
{
    struct text sender = sender_label(request), serving = network_name(request->run, place->plmn);
    report(reporter, request, RULE_SUBSCRIBER_NOT_THERE, VALUES(sender.s, serving.s),
           "%s sent %s, but the subscriber has been registered with %s since %.19sZ", sender.s,
           request->message->operation->name, serving.s, time_text(place->moved).s);
}

static void check_presence(struct reporter *reporter, const struct whereabouts *whereabouts,
                           const struct observation *request, const struct place *place)
{
    if (!place->is_registered || !is_other_network(request, place) || is_changing_networks(request, place) ||
        place->is_on_wifi || may_never_have_left(request, place))
        return;
    struct plmn here = request_serving_plmn(request);
    if (whereabouts_may_be_stale(whereabouts, place, here) &&
        !is_out_of_reach(request, place, journey_between(request->run, place->plmn, here)))
        return;
    report_absence(reporter, request, place);
}

/* The sender has no known PLMN, but its title or realm may show that it is not the serving network. */
static void check_unplaced_sender(struct reporter *reporter, const struct whereabouts *whereabouts,
                                  const struct observation *request, const struct place *place)
{
    const struct network *serving = networks_find(request->run->networks, place->plmn);
    if (place->is_registered && !place->is_on_wifi && serving && !sender_may_be(request, serving) &&
        request->run->now - place->moved >= HANDOVER_TIME &&
        !whereabouts_may_be_stale(whereabouts, place, (struct plmn){.mcc = place->plmn.mcc}))
        report_absence(reporter, request, place);
}

void check_whereabouts(struct reporter *reporter, const struct whereabouts *whereabouts,
                       const struct observation *request)
{
    const struct operation *operation = request->message->operation;
    bool is_arrival =
        request->procedure == PROCEDURE_AUTHENTICATION || request->procedure == PROCEDURE_REGISTRATION;
    if (!is_arrival &&
        !(operation && operation->needs_registration && !request->message->content.is_emergency))
        return;
    const struct place *place = whereabouts_find(whereabouts, &request->subscriber);
    bool is_placed = request->sender->plmns.count > 0;
    if (place && is_arrival && is_placed)
        check_travel(reporter, request, place);
    else if (place && !is_arrival)
        (is_placed ? check_presence : check_unplaced_sender)(reporter, whereabouts, request, place);
}
