#include "rules/track/unmatched.h"

static void end_unknown(void *owner, const struct waiting_packets *waiting)
{
    struct unmatched *unmatched = owner;
    const struct address *receiver = &waiting->key.tunnel.address;
    const char *doubt = unmatched->run->loss->assumes_complete
                            ? NULL
                            : nodes_why_incomplete(unmatched->nodes, receiver, waiting->frame->time);
    if (doubt)
        nodes_prolong_warm_up(unmatched->nodes, receiver);
    unmatched->events.on_unmatched(unmatched->events.owner,
                                   &(struct unmatched_packets){.waiting = waiting, .doubt = doubt});
}

static bool may_be_given_out_again(const struct unmatched *unmatched, const struct tunnel *tunnel, nanos time)
{
    if (!(tunnel->roles & (TUNNEL_OWNED | TUNNEL_SENT_TO)))
        return loss_since(unmatched->run, LOSS_CONTROL, tunnel->released);
    return loss_since(unmatched->run, LOSS_PFCP, tunnel->released) ||
           transactions_may_hide_teid(unmatched->nodes->transactions, time);
}

static void end_released(void *owner, const struct waiting_packets *waiting)
{
    struct unmatched *unmatched = owner;
    const struct tunnel *tunnel = tunnels_find(unmatched->sessions, &waiting->key.tunnel);
    if (!tunnel || may_be_given_out_again(unmatched, tunnel, waiting->frame->time))
        end_unknown(unmatched, waiting);
    else
        unmatched->events.on_unmatched(unmatched->events.owner,
                                       &(struct unmatched_packets){.waiting = waiting, .released = tunnel});
}

void unmatched_init(struct unmatched *unmatched, const struct sessions *sessions, struct nodes *nodes,
                    struct unmatched_events events)
{
    *unmatched =
        (struct unmatched){.run = sessions->run, .sessions = sessions, .nodes = nodes, .events = events};
    grace_init(&unmatched->lists[UNMATCHED_UNKNOWN], sessions->run, end_unknown, unmatched);
    grace_init(&unmatched->lists[UNMATCHED_RELEASED], sessions->run, end_released, unmatched);
}

/* Unless the receiver's own N4 is seen, it may have given the TEID to someone whose signalling is not. So the
 * packet must also come from the side that the old tunnel was for. */
static bool is_meant_for(const struct networks *networks, const struct g_pdu *pdu,
                         const struct tunnel *released)
{
    const struct network *feeder = tunnel_feeding_network(networks, released);
    return released->roles & TUNNEL_OWNED || address_equal(&pdu->src, &released->source) ||
           (feeder && network_has_address(feeder, &pdu->src));
}

void unmatched_add(struct unmatched *unmatched, const struct g_pdu *pdu, const struct tunnel *released)
{
    enum unmatched_kind kind = released && is_meant_for(unmatched->run->networks, pdu, released)
                                   ? UNMATCHED_RELEASED
                                   : UNMATCHED_UNKNOWN;
    grace_add_g_pdu(&unmatched->lists[kind], kind, pdu);
}

bool unmatched_take_refusal(struct unmatched *unmatched, const struct observation *error_indication)
{
    struct grace_list *list = &unmatched->lists[UNMATCHED_UNKNOWN];
    struct waiting_packets *waiting =
        grace_find(list, UNMATCHED_UNKNOWN, &error_indication->message->gtpu->tunnel);
    if (!waiting)
        return false;
    unmatched->events.on_unmatched(
        unmatched->events.owner,
        &(struct unmatched_packets){.waiting = waiting, .refusal = error_indication});
    grace_dismiss(list, waiting);
    return true;
}

void unmatched_expire(struct unmatched *unmatched)
{
    for (size_t kind = 0; kind < UNMATCHED_KINDS; kind++)
        grace_expire(&unmatched->lists[kind]);
}

void unmatched_finish(struct unmatched *unmatched)
{
    for (size_t kind = 0; kind < UNMATCHED_KINDS; kind++)
        grace_finish(&unmatched->lists[kind]);
}
