#include "rules/negotiation.h"

#include "rules/checks.h"
#include "rules/n4_rules.h"

#define WHOLE_SESSION ((uint64_t)1) /* the bit of QFI 0, which no flow has */

static bool may_be_downgraded(enum rule_id rule)
{
    return rule == RULE_QOS_AMBR || rule == RULE_QOS_ARP_PREEMPTION || rule == RULE_QOS_FLOW_BITRATE;
}

static bool is_ambr_rule(enum rule_id rule)
{
    return rule == RULE_QOS_AMBR;
}

static bool is_bitrate_rule(enum rule_id rule)
{
    return rule == RULE_QOS_FLOW_BITRATE;
}

static void settle(const struct scene *scene, const struct finding_refs *faults, uint64_t qfis,
                   enum outcome outcome, bool (*applies)(enum rule_id))
{
    struct finding_refs chosen = finding_refs_on(faults, qfis);
    findings_settle(scene, &chosen, outcome, applies);
}

/* Only a refusal of what is known to be inside the agreement is a fault. */
static void check_refusal(const struct scene *scene, const struct finding_refs *faults, uint64_t qfis,
                          const char *deed)
{
    const struct terms *terms = roaming_terms(&scene->roaming);
    struct finding_refs excuses = finding_refs_on(faults, qfis | WHOLE_SESSION);
    bool is_known = scene->leg->session->knows_flows && !scene->leg->is_partial &&
                    scene->engine->links.blind_at < scene->leg->created;
    for (enum rule_id rule = 0; rule < RULE_COUNT; rule++)
        is_known &= !findings_include(scene->engine, &excuses, rule);
    if (!is_known || !terms->qos.items || faults->count == MOST_FINDING_REFS)
        return;
    report(scene, RULE_QOS_WRONGLY_REJECTED, VALUES(deed, NULL),
           "The visited network %s for its QoS, which is inside the agreement", deed);
}

static void take_refused_flows(const struct scene *scene, const struct finding_refs *faults)
{
    const struct content *content = &scene->message->content;
    settle(scene, faults, content->refused_qfis | content->failed_qfis, OUTCOME_REJECTED, rule_is_about_qos);
    for (unsigned qfi = 1; qfi <= QFI_MOST; qfi++)
        if (content->refused_qfis >> qfi & 1)
            check_refusal(scene, faults, (uint64_t)1 << qfi, text_printf("refused flow %u", qfi).s);
}

static void take_visited_request(const struct scene *scene, struct session *session)
{
    const struct content *content = &scene->message->content;
    take_refused_flows(scene, &session->faults);
    if (content->ends_for_qos) {
        settle(scene, &session->faults, UINT64_MAX, OUTCOME_REJECTED, rule_is_about_qos);
        check_refusal(scene, &session->faults, UINT64_MAX, "released the session");
    } else if (content->states_qos_limits && scene->procedure == PROCEDURE_SESSION_MODIFY) {
        settle(scene, &session->faults, UINT64_MAX, OUTCOME_DOWNGRADED, may_be_downgraded);
    }
}

/* The answer settles the request's findings here, flow by flow, rather than all alike. */
static void take_visited_answer(const struct scene *scene, struct session *session,
                                struct transaction *transaction)
{
    const struct result *result = &scene->message->result;
    struct finding_refs faults = transaction->findings;
    transaction->findings.count = 0;
    if (result->accepted == TRI_NO) {
        findings_settle(scene, &faults, OUTCOME_REJECTED, NULL);
        if (result->refused_for_qos && transaction->asks_for_qos)
            check_refusal(scene, &faults, UINT64_MAX, "refused a modification");
    } else if (result->accepted == TRI_YES) {
        const struct content *content = &scene->message->content;
        take_refused_flows(scene, &faults);
        settle(scene, &faults, ~(content->refused_qfis | content->failed_qfis), OUTCOME_ACCEPTED, NULL);
        finding_refs_add(&session->faults, &faults);
    }
}

void negotiation_follow(const struct scene *scene)
{
    const struct content *content = &scene->message->content;
    const struct finding_refs *raised = &scene->engine->findings.raised;
    struct session *session = scene->leg->session;
    bool is_request = scene->message->role == ROLE_REQUEST, goes_home = scene->heading == HEADING_HOME;
    if (is_request && goes_home) {
        take_visited_request(scene, session);
    } else if (goes_home) {
        finding_refs_add(&session->faults, raised);
        session->awaits_outcome |= raised->count > 0;
    } else if (scene->transaction && is_request) {
        scene->transaction->asks_for_qos = content->flows.count || content->ambrs.count;
    } else if (scene->transaction) {
        take_visited_answer(scene, session, scene->transaction);
    }
}

void negotiation_take_uplink(const struct scene *scene, struct session *session)
{
    findings_settle(scene, &session->faults, OUTCOME_ACCEPTED, rule_is_about_qos);
    session->awaits_outcome = false;
}

static bool is_within(struct bitrates rates, struct bitrates most)
{
    return (!most.uplink || rates.uplink <= most.uplink) &&
           (!most.downlink || rates.downlink <= most.downlink);
}

static void follow_flow_qer(const struct scene *scene, struct session *session, const struct n4_rule *qer)
{
    const struct flow *flow =
        qer->qfis ? session_flow(scene->engine, session, (uint8_t)__builtin_ctzll(qer->qfis), false) : NULL;
    const struct qos_term *term =
        flow ? terms_for_5qi(roaming_terms(&session->roaming), flow->qos.five_qi) : NULL;
    if (term && is_within(flow->qos.guaranteed, term->guaranteed) && is_within(qer->maximum, term->maximum))
        settle(scene, &session->faults, qer->qfis, OUTCOME_DOWNGRADED, is_bitrate_rule);
}

/* One QER without a GBR holds the AMBR, and others may hold a service's own rate. So a fault needs the least
 * of them to be too high, and a downgrade the greatest to be within the agreement. */
void negotiation_follow_n4(const struct scene *scene)
{
    struct session *session = scene->leg->session;
    const struct n4_state *n4 = scene->leg->n4;
    bool is_visited = session->roaming.direction == ROAMING_INBOUND, has_ambr = false, all_within = true;
    struct ambr least = {{UINT64_MAX, UINT64_MAX}, false};
    if (!session->roaming.partner || n4_rules_buffer(n4))
        return; /* while it buffers, its QERs may be dummies */
    LIST_EACH(rule, n4->rules) {
        if (rule->kind != PFCP_QER || !(rule->maximum.uplink || rule->maximum.downlink))
            continue;
        if (rule->has_guarantee && is_visited)
            follow_flow_qer(scene, session, rule);
        if (rule->has_guarantee)
            continue;
        has_ambr = true;
        all_within &= is_within(rule->maximum, roaming_terms(&session->roaming)->session_ambr);
        if (rule->maximum.uplink < least.rates.uplink)
            least.rates.uplink = rule->maximum.uplink;
        if (rule->maximum.downlink < least.rates.downlink)
            least.rates.downlink = rule->maximum.downlink;
    }
    if (!has_ambr)
        return;
    if (is_visited && all_within)
        settle(scene, &session->faults, UINT64_MAX, OUTCOME_DOWNGRADED, is_ambr_rule);
    struct scene of_request = transaction_scene(scene->engine, scene->transaction);
    of_request.sender = session->roaming.home;
    of_request.only_confirms = true;
    if (!session->knows_flows)
        session->ambr = least.rates;
    if (session->leg_kinds == 1U << LEG_N4 ||
        findings_include(scene->engine, &session->faults, RULE_QOS_AMBR))
        check_ambr(&of_request, least);
}
