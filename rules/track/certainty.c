#include "rules/track/certainty.h"

#include "rules/track/n4_rules.h"

#define PROCEDURE_TIME (2 * SECOND) /* within which the messages of one change pass on all interfaces */

static enum certainty ask(const struct run *run, const struct witness *witness, struct loss_span span)
{
    return !witness->scope || witness->is_partial ? DOUBTFUL : loss_certainty(run, witness->scope, span);
}

/* Where one has missed something, the other must confirm. */
static enum certainty ask_both(enum certainty first, enum certainty second)
{
    if (first == CERTAIN || second == CERTAIN)
        return CERTAIN;
    if (first == second)
        return first;
    return DOUBTFUL_UNLESS_CONFIRMED;
}

enum certainty session_tunnels_certainty(const struct run *run, const struct session *session,
                                         struct loss_span span)
{
    enum certainty by_control = ask(run, &session->control, span), by_n4 = ask(run, &session->n4, span);
    if (!session->control.scope || !session->n4.scope)
        return session->n4.scope ? by_n4 : by_control;
    return ask_both(by_control, by_n4);
}

enum certainty session_rules_certainty(const struct run *run, const struct session *session, nanos time)
{
    enum certainty certainty = ask(run, &session->n4, (struct loss_span){session->started, time});
    for (const struct session_context *context = session->contexts; context; context = context->next)
        if (certainty != DOUBTFUL && context->n4 && context->n4->open_modifications)
            return DOUBTFUL_UNLESS_CONFIRMED;
    return certainty;
}

enum certainty session_qos_certainty(const struct run *run, const struct session *session, nanos time)
{
    if (!session->knows_flows)
        return session_rules_certainty(run, session, time);
    enum certainty by_control = ask(run, &session->control, (struct loss_span){session->started, time});
    const struct loss_scope *scope = session->control.scope;
    if (by_control == CERTAIN && scope->key.kind == LOSS_HTTP && scope->asked_by_home_at < time &&
        !run->is_live)
        return UNCONFIRMED;
    if (by_control != DOUBTFUL || !session->n4.scope)
        return by_control;
    /* A change of QoS changes the UPF's rules too. So what was missed after their last change was no such
     * change. */
    nanos settled = session->n4_changed + PROCEDURE_TIME;
    if (settled > time ||
        ask(run, &session->control, (struct loss_span){session->started, settled}) == DOUBTFUL)
        return DOUBTFUL;
    return ask_both(DOUBTFUL, session_rules_certainty(run, session, time));
}
