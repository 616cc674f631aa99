#include "rules/negotiation.h"

#include "rules/state.h"

static bool is_qos_rule(enum rule_id rule)
{
    return bytes_starts(bytes_of(catalogue[rule].id), "qos.");
}

static void settle_awaiting(const struct scene *scene, struct session *session, enum outcome outcome)
{
    findings_settle(scene, &session->awaiting, outcome, is_qos_rule);
    session->awaiting.count = 0;
}

void negotiation_follow(const struct scene *scene)
{
    const struct content *content = &scene->message->content;
    struct session *session = scene->leg->session;
    if (scene->message->role == ROLE_RESPONSE && scene->heading == HEADING_HOME)
        finding_refs_add(&session->awaiting, &scene->engine->findings.raised);
    else if (content->ends_for_qos)
        settle_awaiting(scene, session, OUTCOME_REJECTED);
}

void negotiation_take_uplink(const struct scene *scene, struct session *session)
{
    settle_awaiting(scene, session, OUTCOME_ACCEPTED);
}
