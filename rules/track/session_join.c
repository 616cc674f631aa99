#include "rules/track/session_join.h"

#include "rules/track/n4_rules.h"
#include "rules/track/tunnels.h"

static void add_meters(struct meter *to, const struct meter *from)
{
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        if (from[direction].total.bytes > to[direction].total.bytes)
            to[direction] = from[direction]; /* each saw its own hop of the same packets */
}

static void add_witness(struct witness *kept, const struct witness *other)
{
    if (other->scope)
        kept->scope = other->scope;
    kept->is_partial |= other->is_partial;
}

static void add_flow(struct sessions *sessions, struct session *kept, const struct flow *other)
{
    struct flow *flow = session_obtain_flow(sessions, kept, other->qos.qfi);
    if (!flow || flow->qos.five_qi)
        return;
    flow->qos = other->qos;
    flow->released = other->released;
    if (other->meters)
        flow_set_meters(sessions, kept, flow, other->meters);
}

/* Without memory it loses its key. */
static void move_context(struct sessions *sessions, struct session_context *context, struct session *kept)
{
    if (context->key == context->session->key &&
        !index_add(&sessions->contexts, sessions_hash(context->key), context))
        context->key = 0;
    context->session = kept;
    context->next = kept->contexts;
    kept->contexts = context;
}

static void absorb_facts(struct sessions *sessions, struct session *kept, struct session *other)
{
    session_learn_identity(sessions, kept, session_identity(other));
    session_learn_roaming(sessions, kept, other->roaming);
    session_learn_addresses(kept, &other->ue);
    if (!kept->minute)
        kept->minute = other->minute;
    session_stop_lending(sessions, kept);
    add_meters(kept->meters, other->meters);
    for (int direction = UPLINK; direction <= DOWNLINK; direction++)
        if (other->booked_bytes[direction] > kept->booked_bytes[direction])
            kept->booked_bytes[direction] = other->booked_bytes[direction];
    LIST_EACH(flow, other->flows)
        add_flow(sessions, kept, flow);
    session_note_cause(sessions, kept, session_extras(other)->end_cause);
    session_set_dnn(sessions, kept, other->dnn);
    if (!kept->slice.is_set)
        kept->slice = other->slice;
    if (other->rat) /* it is the later one */
        kept->rat = other->rat;
    if (!kept->payload)
        kept->payload = other->payload;
    if (!kept->number)
        kept->number = other->number;
    if (!kept->ambr.uplink && !kept->ambr.downlink)
        kept->ambr = other->ambr;

    if (!kept->n4_began)
        kept->n4_began = other->n4_began;
    kept->qfis |= other->qfis;
    kept->context_kinds |= other->context_kinds;
    kept->is_ims |= other->is_ims;
    kept->is_emergency |= other->is_emergency;
    kept->knows_flows |= other->knows_flows;
    kept->has_unknown_address[false] |= other->has_unknown_address[false];
    kept->has_unknown_address[true] |= other->has_unknown_address[true];
    LIST_EACH(route, session_extras(other)->routes)
        session_add_route(sessions, kept, *route);
    add_witness(&kept->control, &other->control);
    add_witness(&kept->n4, &other->n4);
    if (other->n4_changed > kept->n4_changed)
        kept->n4_changed = other->n4_changed;
    if (other->dns.queries > kept->dns.queries)
        kept->dns = other->dns;
    kept->was_established |= other->was_established;
}

struct session *sessions_join(struct sessions *sessions, struct session *a, struct session *b)
{
    struct session *kept = a->started <= b->started ? a : b, *other = kept == a ? b : a;
    if (a == b)
        return a;
    absorb_facts(sessions, kept, other);
    for (struct session_context *context; (context = other->contexts);) {
        other->contexts = context->next;
        move_context(sessions, context, kept);
    }
    tunnels_move(sessions, other, kept);
    other->is_absorbed = true;
    kept->ended = 0;
    kept->has_lost_n4 |= other->has_lost_n4;
    kept->awaits_restoration |= other->awaits_restoration;
    for (const struct session_context *context = kept->contexts; context; context = context->next)
        kept->has_lost_n4 &= !context->n4 || !context->n4->is_established;
    sessions->events.on_joined(sessions->events.owner, other, kept);
    table_remove(&sessions->all, other);
    sessions->events.on_changed(sessions->events.owner, kept);
    return kept;
}
