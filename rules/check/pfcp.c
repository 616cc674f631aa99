#include "rules/check/pfcp.h"

#include <inttypes.h>

#include "rules/track/certainty.h"
#include "rules/track/n4_rules.h"

enum { HEARTBEATS_UNANSWERED = 3 };

static bool is_abroad(const struct networks *networks, const struct network *near, const struct network *far,
                      const struct address *far_address)
{
    return near && near != far && (near != networks->own || (!far && address_is_public(far_address)));
}

void check_pfcp_border(struct reporter *reporter, const struct observation *observation)
{
    if (!is_abroad(observation->run->networks, observation->sender, observation->receiver,
                   &observation->ends.dst) &&
        !is_abroad(observation->run->networks, observation->receiver, observation->sender,
                   &observation->ends.src))
        return;
    struct observation across = *observation;
    across.roaming = roaming_between(observation->run->networks, observation->sender, observation->receiver);
    report(reporter, &across, RULE_PFCP_FOREIGN_PEER, NO_VALUES,
           "PFCP runs from %s to %s, across the operator's border", address_text(&observation->ends.src).s,
           address_text(&observation->ends.dst).s);
}

void check_pfcp_response(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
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
        report(reporter, &of_request, RULE_PFCP_UNKNOWN_SESSION, NO_VALUES,
               "%s does not know the SEID that an %s was sent to", address_text(&observation->ends.src).s,
               what);
    else
        report(reporter, &of_request, RULE_PFCP_REJECTED, VALUES(message->result.cause.s, NULL),
               "%s refused the %s: %s", address_text(&observation->ends.src).s,
               observation->procedure ? what : "request", message->result.cause.s);
    findings_settle(reporter, observation, &reporter->raised, OUTCOME_REJECTED, NULL);
}

/* A request that is not sent again was most likely answered where the tap did not see it. */
void check_pfcp_silence(struct reporter *reporter, const struct observation *observation, unsigned tries,
                        bool are_renumbered)
{
    if (tries < (are_renumbered || observation->run->is_finishing ? HEARTBEATS_UNANSWERED : 2))
        return;
    struct observation of_silent = observation_reversed(observation);
    report(reporter, &of_silent, RULE_PFCP_UNANSWERED, NO_VALUES, "%s did not answer the %s in %u tries",
           address_text(&observation->ends.dst).s,
           observation->procedure ? procedure_name(observation->procedure) : "request", tries);
}

void check_pfcp_restart(struct reporter *reporter, const struct observation *observation, size_t lost)
{
    report(reporter, observation, RULE_PFCP_PEER_RESTART, VALUES(text_printf("%zu", lost).s, NULL),
           "%s has restarted and lost %zu session%s", address_text(&observation->ends.src).s, lost,
           lost == 1 ? "" : "s");
}

/* A UPF may count before or after it drops, and with or without a few headers. */
static bool is_clearly_more(uint64_t more, uint64_t less)
{
    enum { TOLERANCE_PERCENT = 10, TOLERANCE_BYTES = 10000 };
    return more > less && more - less > TOLERANCE_BYTES + less / (100 / TOLERANCE_PERCENT);
}

void check_usage(struct reporter *reporter, const struct observation *observation)
{
    const struct pfcp_message *pfcp = observation->message->pfcp;
    if (!pfcp->usages.count)
        return;
    const struct session_context *context = observation->context;
    const struct meter *meters = context->session->meters;
    bool is_final = observation->procedure == PROCEDURE_N4_DELETE;
    bool is_seen_whole =
        session_rules_certainty(observation->run, context->session, observation->run->now) != DOUBTFUL &&
        !loss_with_partner(observation->run, LOSS_CONTROL, context->session->roaming->partner,
                           context->created) &&
        !loss_since(observation->run, LOSS_PACKETS, context->created) &&
        context->created == context->session->n4_began && meters[UPLINK].total.packets &&
        meters[DOWNLINK].total.packets;
    for (size_t i = 0; i < pfcp->usages.count && is_seen_whole; i++) {
        const struct n4_rule *urr = n4_rules_find(context->n4, PFCP_URR, pfcp->usages.items[i].urr_id);
        uint64_t all = meters[UPLINK].total.bytes + meters[DOWNLINK].total.bytes, covered = 0;
        for (int direction = UPLINK; urr && direction <= DOWNLINK; direction++)
            if (urr->usage.covers_all[direction])
                covered += meters[direction].total.bytes;
        if (!urr || !(is_clearly_more(urr->usage.reported_bytes, all) ||
                      (is_final && is_clearly_more(covered, urr->usage.reported_bytes))))
            continue;
        uint64_t seen = urr->usage.reported_bytes > all ? all : covered;
        report(reporter, observation, RULE_PFCP_USAGE_MISMATCH,
               VALUES(text_printf("%" PRIu64, urr->usage.reported_bytes).s, text_printf("%" PRIu64, seen).s),
               "The UPF has reported %" PRIu64 " bytes for URR %u; %" PRIu64
               " were seen in the session's tunnels",
               urr->usage.reported_bytes, urr->id, seen);
    }
}
