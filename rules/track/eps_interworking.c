#include "rules/track/eps_interworking.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/gtp/gtpv2_values.h"
#include "rules/track/handles.h"
#include "rules/track/session_join.h"
#include "rules/track/tunnels.h"

struct eps_bearer *eps_obtain_bearer(struct session_context *n16, uint8_t id)
{
    struct eps_plan *plan = n16->eps;
    for (size_t i = 0; i < plan->count; i++)
        if (plan->bearers[i].qos.qfi == id)
            return &plan->bearers[i];
    plan = plan->count < MOST_EPS_BEARERS
               ? memory_resize(plan, sizeof *plan + (plan->count + 1) * sizeof *plan->bearers)
               : NULL;
    if (!plan)
        return NULL;
    n16->eps = plan;
    plan->bearers[plan->count] = (struct eps_bearer){.qos.qfi = id};
    return &plan->bearers[plan->count++];
}

void eps_learn_plan(struct sessions *sessions, struct session_context *n16, const struct content *content)
{
    const struct tunnel_key *control = &content->eps_control;
    if (address_is_set(&control->address) && (n16->eps || (n16->eps = memory_zeroed(sizeof *n16->eps)))) {
        n16->eps->control = control_handle(&control->address, control->teid);
        context_add_handle(sessions, n16, n16->eps->control, false);
    }
    if (!n16->eps)
        return;
    LIST_EACH(qos, content->eps_bearers) {
        struct eps_bearer *bearer = eps_obtain_bearer(n16, qos->qfi);
        if (bearer)
            bearer->qos = *qos;
    }
    LIST_EACH(tunnel, content->eps_tunnels) {
        struct eps_bearer *bearer = eps_obtain_bearer(n16, tunnel->bearer);
        if (bearer)
            bearer->uplink[address_is_ipv4(&tunnel->key.address)] = tunnel->key;
    }
}

static void take_bearers(struct sessions *sessions, struct session_context *s8, const struct eps_plan *plan)
{
    struct tunnel_ref refs[2 * MOST_EPS_BEARERS];
    size_t count = 0;
    for (const struct eps_bearer *bearer = plan->bearers; bearer < plan->bearers + plan->count; bearer++) {
        struct flow *flow =
            bearer->qos.five_qi ? session_obtain_flow(sessions, s8->session, bearer->qos.qfi) : NULL;
        if (flow) {
            flow->qos = bearer->qos;
            flow->released = 0;
        }
        for (size_t i = 0; i < COUNT_OF(bearer->uplink); i++)
            if (address_is_set(&bearer->uplink[i].address))
                refs[count++] = (struct tunnel_ref){.key = bearer->uplink[i],
                                                    .role = TUNNEL_N16,
                                                    .direction = UPLINK,
                                                    .bearer = bearer->qos.qfi};
    }
    context_set_tunnels(sessions, s8, refs, count);
}

struct session_context *eps_begin_fallback(struct sessions *sessions, const struct observation *observation,
                                           struct session_context *n16)
{
    uint64_t n16_id = n16->key;
    struct session_context *s8 = sessions_begin(sessions, observation, CONTEXT_S8);
    if (!s8 || !(n16 = sessions_context(sessions, n16_id))) /* it may have made room for the new one */
        return s8;
    s8->session->rat = n16->session->rat; /* until the request is accepted */
    sessions_join(sessions, n16->session, s8->session);
    context_add_handle(sessions, s8, n16->eps->control, false);
    take_bearers(sessions, s8, n16->eps);
    return s8;
}

void eps_cancel_fallback(struct sessions *sessions, struct session_context *s8)
{
    for (struct session_context *n16 = s8->session->contexts; n16; n16 = n16->next)
        if (n16->eps)
            context_add_handle(sessions, n16, n16->eps->control, false);
    context_end(sessions, s8, "its move to EPS was refused");
}

void eps_join_generations(struct sessions *sessions, struct session_context *context)
{
    const struct session *session = context->session;
    const struct address *ue =
        address_is_set(&session->ue.ipv4.address) ? &session->ue.ipv4.address : &session->ue.ipv6.address;
    if (!address_is_set(ue) || !*session_identity(session))
        return;
    uint64_t key = HASH_OBJECT(hash_text(0, session_identity(session)), *ue);
    const struct session_context *earlier = sessions_find(sessions, key, NULL);
    if (earlier && earlier->kind != context->kind)
        sessions_join(sessions, earlier->session, context->session);
    context_add_handle(sessions, context, key, false);
}

void eps_take_over(struct sessions *sessions, struct session_context *context)
{
    context_reprieve(sessions, context);
    for (struct session_context *other = context->session->contexts; other; other = other->next) {
        if (other->kind == CONTEXT_N4 || other->kind == context->kind || other->is_superseded)
            continue;
        other->is_superseded = true;
        context_end_soon(sessions, other, "moved to another generation");
    }
}
