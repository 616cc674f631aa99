#include "rules/check_pfcp.h"

#include <inttypes.h>

#include "base/hash.h"
#include "rules/crossing.h"
#include "rules/n4_rules.h"
#include "rules/state.h"
#include "rules/tunnels.h"

enum { HEARTBEATS_UNANSWERED = 3 };

static bool is_abroad(const struct engine *engine, const struct network *near, const struct network *far,
                      const struct address *far_address)
{
    return near && near != far && (near != engine->own || (!far && address_is_public(far_address)));
}

static void check_border(const struct observation *observation)
{
    if (!is_abroad(observation->engine, observation->sender, observation->receiver, &observation->ends.dst) &&
        !is_abroad(observation->engine, observation->receiver, observation->sender, &observation->ends.src))
        return;
    struct observation across = *observation;
    across.roaming = roaming_between(observation->engine, observation->sender, observation->receiver);
    report(&across, RULE_PFCP_FOREIGN_PEER, NO_VALUES,
           "PFCP runs from %s to %s, across the operator's border", address_text(&observation->ends.src).s,
           address_text(&observation->ends.dst).s);
}

void check_pfcp_request(const struct observation *observation, struct association *association)
{
    check_border(observation);
    if (association)
        association->has_spoken[association_place(association, &observation->ends.src)] = true;
}

void check_pfcp_response(const struct observation *observation, struct association *association)
{
    const struct message *message = observation->message;
    if (association) {
        association->has_spoken[association_place(association, &observation->ends.src)] = true;
        association->missed_heartbeats[association_place(association, &observation->ends.src)] = 0;
        association->answered_at[association_place(association, &observation->ends.src)] =
            observation->frame->time;
    }
    if (message->result.accepted != TRI_NO)
        return;
    struct observation of_request = observation_reversed(observation);
    const char *what = procedure_name(observation->procedure);
    if (observation->transaction) {
        of_request.frame = observation->transaction->frame;
        of_request.message = NULL;
    }
    if (!subscriber_is_set(&observation->subscriber))
        of_request.session_id = 0; /* so that an overloaded UPF is one finding */
    if (message->pfcp->session_not_found)
        report(&of_request, RULE_PFCP_UNKNOWN_SESSION, NO_VALUES, "%s has no session with the SEID of an %s",
               address_text(&observation->ends.src).s, what);
    else
        report(&of_request, RULE_PFCP_REJECTED, VALUES(message->result.cause.s, NULL),
               "%s refused the %s: %s", address_text(&observation->ends.src).s,
               observation->procedure ? what : "request", message->result.cause.s);
    findings_settle(observation, &observation->engine->findings.raised, OUTCOME_REJECTED, NULL);
}

/* A request that is not sent again was most likely answered where the tap did not see it. Some nodes number
 * each heartbeat anew instead. */
void check_pfcp_silence(const struct observation *observation)
{
    struct engine *engine = observation->engine;
    unsigned tries = observation->transaction->retransmissions + 1U;
    struct association *association = observation->procedure == PROCEDURE_N4_HEARTBEAT && tries == 1
                                          ? nodes_association(engine, &observation->ends)
                                          : NULL;
    if (association) {
        size_t asked = !association_place(association, &observation->ends.src);
        if (!association->has_spoken[asked] ||
            association->answered_at[asked] > observation->transaction->time)
            return;
        tries = ++association->missed_heartbeats[asked];
    }
    if (tries < (association || engine->is_finishing ? HEARTBEATS_UNANSWERED : 2))
        return;
    struct observation of_silent = observation_reversed(observation);
    report(&of_silent, RULE_PFCP_UNANSWERED, NO_VALUES, "%s did not answer the %s in %u tries",
           address_text(&observation->ends.dst).s,
           observation->procedure ? procedure_name(observation->procedure) : "request", tries);
}

/* A UPF may count before or after it drops, and with or without a few headers. */
static bool is_clearly_more(uint64_t more, uint64_t less)
{
    enum { TOLERANCE_PERCENT = 10, TOLERANCE_BYTES = 10000 };
    return more > less && more - less > TOLERANCE_BYTES + less / (100 / TOLERANCE_PERCENT);
}

void check_usage(const struct observation *observation)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    const struct leg *leg = observation->leg;
    const struct meter *meters = leg->session->meters;
    bool is_final = observation->procedure == PROCEDURE_N4_DELETE;
    bool is_seen_whole = !leg->is_partial && observation->engine->nodes.blind_at < leg->created &&
                         observation->engine->lost_at < leg->created &&
                         leg->created == leg->session->n4_began && meters[UPLINK].total.packets &&
                         meters[DOWNLINK].total.packets;
    for (size_t i = 0; i < pfcp->usages.count; i++) {
        struct n4_rule *urr = n4_rules_find(leg->n4, PFCP_URR, pfcp->usages.items[i].urr_id);
        if (urr && __builtin_add_overflow(urr->reported_bytes, pfcp->usages.items[i].total_bytes,
                                          &urr->reported_bytes))
            urr->reported_bytes = UINT64_MAX;
    }
    for (size_t i = 0; i < pfcp->usages.count && is_seen_whole; i++) {
        const struct n4_rule *urr = n4_rules_find(leg->n4, PFCP_URR, pfcp->usages.items[i].urr_id);
        uint64_t all = meters[UPLINK].total.bytes + meters[DOWNLINK].total.bytes, covered = 0;
        for (int direction = UPLINK; urr && direction <= DOWNLINK; direction++)
            if (urr->covers_all[direction])
                covered += meters[direction].total.bytes;
        if (!urr || !(is_clearly_more(urr->reported_bytes, all) ||
                      (is_final && is_clearly_more(covered, urr->reported_bytes))))
            continue;
        uint64_t seen = urr->reported_bytes > all ? all : covered;
        report(observation, RULE_PFCP_USAGE_MISMATCH,
               VALUES(text_printf("%" PRIu64, urr->reported_bytes).s, text_printf("%" PRIu64, seen).s),
               "The UPF has reported %" PRIu64 " bytes for URR %u; %" PRIu64
               " were seen in the session's tunnels",
               urr->reported_bytes, urr->id, seen);
    }
}

static void judge_collision(struct engine *engine, const struct suspect *suspect)
{
    const struct leg *older = sessions_leg(engine, suspect->leg_ids[0]),
                     *newer = sessions_leg(engine, suspect->leg_ids[1]);
    const struct tunnel_key *key = &suspect->key.tunnel;
    if (!older || !newer || older->is_partial || older->is_ending ||
        engine->nodes.blind_at >= older->created || !n4_rules_qfis(older->n4, key, true))
        return;
    struct observation observation = observation_at(
        engine, suspect->frame, (struct ends){.src = newer->n4->upf, .dst = newer->n4->smf}, "N4");
    const struct subscriber *first = &older->session->subscriber;
    session_lend_setting(newer->session, &observation);
    observation.subject = HASH_OBJECT(0, key->address);
    report(&observation, RULE_PFCP_TEID_COLLISION, VALUES(text_printf("0x%08x", key->teid).s, NULL),
           "TEID 0x%08x at %s is given to a second session while the first%s%s still has it", key->teid,
           address_text(&key->address).s, subscriber_is_set(first) ? ", of " : "",
           subscriber_is_set(first) ? text_printf("%s,", first->text).s : "");
}

void check_teid_collision(struct engine *engine, const struct tunnel *tunnel, const struct leg *leg)
{
    const struct leg *older = tunnel_owner(tunnel);
    struct suspect *suspect =
        older && !older->is_ending && engine->frame
            ? suspects_add(engine, RULE_PFCP_TEID_COLLISION, &tunnel->key, engine->frame, judge_collision)
            : NULL;
    if (!suspect)
        return;
    suspect->leg_ids[0] = older->key;
    suspect->leg_ids[1] = leg->key;
}
