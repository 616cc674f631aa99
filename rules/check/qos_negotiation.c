#include "rules/check/qos_negotiation.h"

#include "rules/check/qos.h"
#include "rules/track/n4_rules.h"

#define WHOLE_SESSION ((uint64_t)1) /* the bit of QFI 0, which no flow has */

struct awaiting_session {
    uint64_t key;
};

void qos_negotiation_init(struct qos_negotiation *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    refs_table_init(&checks->faults, MOST_SESSIONS, 0);
    table_init(&checks->awaiting_uplink,
               (struct table_spec){TABLE_OF(struct awaiting_session), .limit = MOST_SESSIONS});
}

void qos_negotiation_finish(struct qos_negotiation *checks)
{
    table_clear(&checks->faults.table);
    table_clear(&checks->awaiting_uplink);
}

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

static void settle(struct qos_negotiation *checks, const struct observation *observation,
                   const struct finding_refs *faults, uint64_t qfis, enum outcome outcome,
                   bool (*applies)(enum rule_id))
{
    struct finding_refs chosen = finding_refs_on(faults, qfis);
    findings_settle(checks->reporter, observation, &chosen, outcome, applies);
}

/* Only a refusal of what is known to be inside the agreement is a fault. */
static void check_refusal(struct qos_negotiation *checks, const struct observation *observation,
                          const struct finding_refs *faults, uint64_t qfis, const char *deed)
{
    const struct terms *terms = roaming_terms(&observation->roaming);
    struct finding_refs excuses = finding_refs_on(faults, qfis | WHOLE_SESSION);
    bool is_known = observation->context->session->knows_flows && !observation->context->is_partial &&
                    !loss_within(observation->run, observation->scope,
                                 (struct loss_span){observation->context->created, observation->run->now});
    for (enum rule_id rule = 0; rule < RULE_COUNT; rule++)
        is_known &= !findings_include(checks->reporter, &excuses, rule);
    if (!is_known || !terms->qos.items || faults->count == MOST_FINDING_REFS)
        return;
    report(checks->reporter, observation, RULE_QOS_WRONGLY_REJECTED, VALUES(deed, NULL),
           "The visited network %s because of its QoS, although the agreement allows that QoS", deed);
}

static void take_refused_flows(struct qos_negotiation *checks, const struct observation *observation,
                               const struct finding_refs *faults)
{
    const struct content *content = &observation->message->content;
    settle(checks, observation, faults, content->refused_qfis | content->failed_qfis, OUTCOME_REJECTED,
           rule_is_about_qos);
    for (unsigned qfi = 1; qfi <= QFI_MOST && content->refused_qfis; qfi++)
        if (content->refused_qfis >> qfi & 1)
            check_refusal(checks, observation, faults, (uint64_t)1 << qfi,
                          text_printf("refused flow %u", qfi).s);
}

static void take_visited_request(struct qos_negotiation *checks, const struct observation *observation)
{
    struct finding_refs faults = refs_table_get(&checks->faults, observation->context->session->key);
    const struct content *content = &observation->message->content;
    take_refused_flows(checks, observation, &faults);
    if (content->ends_for_qos) {
        settle(checks, observation, &faults, UINT64_MAX, OUTCOME_REJECTED, rule_is_about_qos);
        check_refusal(checks, observation, &faults, UINT64_MAX, "released the session");
    } else if (content->states_qos_limits && observation->procedure == PROCEDURE_SESSION_MODIFY) {
        settle(checks, observation, &faults, UINT64_MAX, OUTCOME_DOWNGRADED, may_be_downgraded);
    }
}

/* The answer settles the request's findings here, flow by flow, rather than all alike. */
static void take_visited_answer(struct qos_negotiation *checks, const struct observation *observation,
                                const struct transaction *transaction)
{
    const struct result *result = &observation->message->result;
    struct finding_refs faults = refs_table_take(&checks->reporter->of_requests, transaction->key);
    if (result->accepted == TRI_NO) {
        findings_settle(checks->reporter, observation, &faults, OUTCOME_REJECTED, NULL);
        if (result->refused_for_qos && transaction->asks_for_qos)
            check_refusal(checks, observation, &faults, UINT64_MAX, "refused a modification");
    } else if (result->accepted == TRI_YES) {
        const struct content *content = &observation->message->content;
        take_refused_flows(checks, observation, &faults);
        settle(checks, observation, &faults, ~(content->refused_qfis | content->failed_qfis),
               OUTCOME_ACCEPTED, NULL);
        refs_table_add(&checks->faults, observation->context->session->key, &faults, observation->run->now);
    }
}

void check_qos_negotiation(struct qos_negotiation *checks, const struct observation *observation)
{
    const struct finding_refs *raised = &checks->reporter->raised;
    bool is_request = observation->message->role == ROLE_REQUEST,
         goes_home = observation->heading == HEADING_HOME;
    if (!observation->context || observation->procedure < PROCEDURE_SESSION_CREATE ||
        observation->procedure > PROCEDURE_SESSION_STATUS)
        return;
    if (is_request && goes_home) {
        take_visited_request(checks, observation);
    } else if (goes_home && raised->count) {
        uint64_t key = observation->context->session->key;
        refs_table_add(&checks->faults, key, raised, observation->run->now);
        table_obtain(&checks->awaiting_uplink, &key, observation->run->now);
    } else if (!goes_home && !is_request && observation->transaction) {
        take_visited_answer(checks, observation, observation->transaction);
    }
}

static bool stop_awaiting(struct qos_negotiation *checks, uint64_t session)
{
    struct awaiting_session *entry =
        checks->awaiting_uplink.count ? table_find(&checks->awaiting_uplink, &session) : NULL;
    if (entry)
        table_remove(&checks->awaiting_uplink, entry);
    return entry != NULL;
}

void qos_negotiation_take_uplink(struct qos_negotiation *checks, const struct tunnel_packet *packet)
{
    if (!stop_awaiting(checks, packet->tunnel->session->key))
        return;
    struct observation observation = packet_observation(packet);
    struct finding_refs faults = refs_table_get(&checks->faults, packet->tunnel->session->key);
    findings_settle(checks->reporter, &observation, &faults, OUTCOME_ACCEPTED, rule_is_about_qos);
}

void qos_negotiation_forget(struct qos_negotiation *checks, const struct session *session,
                            const struct session *heir)
{
    struct finding_refs faults = refs_table_take(&checks->faults, session->key);
    bool was_awaiting = stop_awaiting(checks, session->key);
    if (heir)
        refs_table_add(&checks->faults, heir->key, &faults, checks->reporter->run->now);
    if (heir && was_awaiting)
        table_obtain(&checks->awaiting_uplink, &heir->key, checks->reporter->run->now);
}

static bool is_within(struct bitrates rates, struct bitrates most)
{
    return (!most.uplink || rates.uplink <= most.uplink) &&
           (!most.downlink || rates.downlink <= most.downlink);
}

static void follow_flow_qer(struct qos_negotiation *checks, const struct observation *observation,
                            const struct session *session, const struct n4_rule *qer)
{
    struct finding_refs faults = refs_table_get(&checks->faults, session->key);
    const struct flow *flow = qer->qfis ? session_flow(session, (uint8_t)__builtin_ctzll(qer->qfis)) : NULL;
    const struct qos_term *term =
        flow ? terms_for_5qi(roaming_terms(session->roaming), flow->qos.five_qi) : NULL;
    if (term && is_within(flow->qos.guaranteed, term->guaranteed) && is_within(qer->maximum, term->maximum))
        settle(checks, observation, &faults, qer->qfis, OUTCOME_DOWNGRADED, is_bitrate_rule);
}

/* Under local breakout the rates on N4 are the visited network's own policy. */
static bool is_routed_home(const struct session *session)
{
    for (const struct tunnel *tunnel = session->tunnels; tunnel; tunnel = tunnel->next)
        if (tunnel->direction == UPLINK && tunnel->roles & TUNNEL_SENT_TO)
            return true;
    return session->roaming->direction == ROAMING_OUTBOUND;
}

/* A fault needs the least of the QERs' rates to be too high, and a downgrade the greatest to be within the
 * agreement. */
void check_enforced_qos(struct qos_negotiation *checks, const struct observation *observation)
{
    const struct session *session = observation->context->session;
    const struct n4_state *n4 = observation->context->n4;
    struct finding_refs faults = refs_table_get(&checks->faults, session->key);
    bool is_on_n4_alone = session->context_kinds == 1U << CONTEXT_N4 && is_routed_home(session);
    bool is_visited = session->roaming->direction == ROAMING_INBOUND, all_within = true;
    if (!session->roaming->partner || !(faults.count || is_on_n4_alone) || n4_rules_buffer(n4))
        return; /* while it buffers, its QERs may be dummies */
    LIST_EACH(rule, n4->rules) {
        if (n4_rule_limits_rate(rule) && !rule->has_guarantee)
            all_within &= is_within(rule->maximum, roaming_terms(session->roaming)->session_ambr);
        else if (n4_rule_limits_rate(rule) && is_visited)
            follow_flow_qer(checks, observation, session, rule);
    }
    struct ambr least = {.is_per_ue = false};
    if (!n4_rules_ambr(n4, &least.rates))
        return;
    if (is_visited && all_within)
        settle(checks, observation, &faults, UINT64_MAX, OUTCOME_DOWNGRADED, is_ambr_rule);
    struct observation of_request = observation_of_request(observation);
    of_request.sender = session->roaming->home;
    of_request.only_confirms = true;
    if (is_on_n4_alone || findings_include(checks->reporter, &faults, RULE_QOS_AMBR))
        check_ambr(checks->reporter, &of_request, least);
}
