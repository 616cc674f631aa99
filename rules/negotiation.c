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

static void settle(const struct observation *observation, const struct finding_refs *faults, uint64_t qfis,
                   enum outcome outcome, bool (*applies)(enum rule_id))
{
    struct finding_refs chosen = finding_refs_on(faults, qfis);
    findings_settle(observation, &chosen, outcome, applies);
}

/* Only a refusal of what is known to be inside the agreement is a fault. */
static void check_refusal(const struct observation *observation, const struct finding_refs *faults,
                          uint64_t qfis, const char *deed)
{
    const struct terms *terms = roaming_terms(&observation->roaming);
    struct finding_refs excuses = finding_refs_on(faults, qfis | WHOLE_SESSION);
    bool is_known = observation->leg->session->knows_flows && !observation->leg->is_partial &&
                    observation->engine->links.blind_at < observation->leg->created;
    for (enum rule_id rule = 0; rule < RULE_COUNT; rule++)
        is_known &= !findings_include(observation->engine, &excuses, rule);
    if (!is_known || !terms->qos.items || faults->count == MOST_FINDING_REFS)
        return;
    report(observation, RULE_QOS_WRONGLY_REJECTED, VALUES(deed, NULL),
           "The visited network %s for its QoS, which is inside the agreement", deed);
}

static void take_refused_flows(const struct observation *observation, const struct finding_refs *faults)
{
    const struct content *content = &observation->message->content;
    settle(observation, faults, content->refused_qfis | content->failed_qfis, OUTCOME_REJECTED,
           rule_is_about_qos);
    for (unsigned qfi = 1; qfi <= QFI_MOST; qfi++)
        if (content->refused_qfis >> qfi & 1)
            check_refusal(observation, faults, (uint64_t)1 << qfi, text_printf("refused flow %u", qfi).s);
}

static void take_visited_request(const struct observation *observation, struct session *session)
{
    const struct content *content = &observation->message->content;
    take_refused_flows(observation, &session->faults);
    if (content->ends_for_qos) {
        settle(observation, &session->faults, UINT64_MAX, OUTCOME_REJECTED, rule_is_about_qos);
        check_refusal(observation, &session->faults, UINT64_MAX, "released the session");
    } else if (content->states_qos_limits && observation->procedure == PROCEDURE_SESSION_MODIFY) {
        settle(observation, &session->faults, UINT64_MAX, OUTCOME_DOWNGRADED, may_be_downgraded);
    }
}

/* The answer settles the request's findings here, flow by flow, rather than all alike. */
static void take_visited_answer(const struct observation *observation, struct session *session,
                                struct transaction *transaction)
{
    const struct result *result = &observation->message->result;
    struct finding_refs faults = transaction->findings;
    transaction->findings.count = 0;
    if (result->accepted == TRI_NO) {
        findings_settle(observation, &faults, OUTCOME_REJECTED, NULL);
        if (result->refused_for_qos && transaction->asks_for_qos)
            check_refusal(observation, &faults, UINT64_MAX, "refused a modification");
    } else if (result->accepted == TRI_YES) {
        const struct content *content = &observation->message->content;
        take_refused_flows(observation, &faults);
        settle(observation, &faults, ~(content->refused_qfis | content->failed_qfis), OUTCOME_ACCEPTED, NULL);
        finding_refs_add(&session->faults, &faults);
    }
}

void negotiation_follow(const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    const struct finding_refs *raised = &observation->engine->findings.raised;
    struct session *session = observation->leg->session;
    bool is_request = observation->message->role == ROLE_REQUEST,
         goes_home = observation->heading == HEADING_HOME;
    if (is_request && goes_home) {
        take_visited_request(observation, session);
    } else if (goes_home) {
        finding_refs_add(&session->faults, raised);
        session->awaits_outcome |= raised->count > 0;
    } else if (observation->transaction && is_request) {
        observation->transaction->asks_for_qos = content->flows.count || content->ambrs.count;
    } else if (observation->transaction) {
        take_visited_answer(observation, session, observation->transaction);
    }
}

void negotiation_take_uplink(const struct observation *observation, struct session *session)
{
    findings_settle(observation, &session->faults, OUTCOME_ACCEPTED, rule_is_about_qos);
    session->awaits_outcome = false;
}

static bool is_within(struct bitrates rates, struct bitrates most)
{
    return (!most.uplink || rates.uplink <= most.uplink) &&
           (!most.downlink || rates.downlink <= most.downlink);
}

static void follow_flow_qer(const struct observation *observation, struct session *session,
                            const struct n4_rule *qer)
{
    const struct flow *flow =
        qer->qfis ? session_flow(observation->engine, session, (uint8_t)__builtin_ctzll(qer->qfis), false)
                  : NULL;
    const struct qos_term *term =
        flow ? terms_for_5qi(roaming_terms(&session->roaming), flow->qos.five_qi) : NULL;
    if (term && is_within(flow->qos.guaranteed, term->guaranteed) && is_within(qer->maximum, term->maximum))
        settle(observation, &session->faults, qer->qfis, OUTCOME_DOWNGRADED, is_bitrate_rule);
}

/* One QER without a GBR holds the AMBR, and others may hold a service's own rate. So a fault needs the least
 * of them to be too high, and a downgrade the greatest to be within the agreement. */
void negotiation_follow_n4(const struct observation *observation)
{
    struct session *session = observation->leg->session;
    const struct n4_state *n4 = observation->leg->n4;
    bool is_visited = session->roaming.direction == ROAMING_INBOUND, has_ambr = false, all_within = true;
    struct ambr least = {{UINT64_MAX, UINT64_MAX}, false};
    if (!session->roaming.partner || n4_rules_buffer(n4))
        return; /* while it buffers, its QERs may be dummies */
    LIST_EACH(rule, n4->rules) {
        if (rule->kind != PFCP_QER || !(rule->maximum.uplink || rule->maximum.downlink))
            continue;
        if (rule->has_guarantee && is_visited)
            follow_flow_qer(observation, session, rule);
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
        settle(observation, &session->faults, UINT64_MAX, OUTCOME_DOWNGRADED, is_ambr_rule);
    struct observation of_request = transaction_observation(observation->engine, observation->transaction);
    of_request.sender = session->roaming.home;
    of_request.only_confirms = true;
    if (!session->knows_flows)
        session->ambr = least.rates;
    if (session->leg_kinds == 1U << LEG_N4 ||
        findings_include(observation->engine, &session->faults, RULE_QOS_AMBR))
        check_ambr(&of_request, least);
}
