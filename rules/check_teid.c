/* G-PDUs to a tunnel that no session has. */
#include "base/hash.h"
#include "rules/check_user_plane.h"
#include "rules/state.h"
#include "rules/tunnels.h"
#include "rules/user_plane.h"

/* One finding for each node and sending network, so that a scan from forged addresses stays one. */
static struct observation observation_of(struct engine *engine, const struct suspect *suspect)
{
    struct observation observation = suspect_observation(engine, suspect, NULL);
    observation.subject =
        HASH_OBJECT(hash_text(0, observation.sender ? observation.sender->name : NULL), observation.ends.dst);
    return observation;
}

static void report_unknown(const struct observation *observation, uint32_t teid, const char *proof)
{
    if (report_again(observation, RULE_GTPU_UNKNOWN_TEID))
        return;
    report(observation, RULE_GTPU_UNKNOWN_TEID, VALUES(text_printf("0x%08x", teid).s, NULL),
           "G-PDU to TEID 0x%08x at %s, which no signalling set up%s", teid,
           address_text(&observation->ends.dst).s, proof);
}

static void judge_unknown(struct engine *engine, const struct suspect *suspect)
{
    const struct tunnel_key *key = &suspect->key.tunnel;
    struct observation observation = observation_of(engine, suspect);
    struct observation of_path = suspect_observation(engine, suspect, NULL);
    if (observation.sender && observation.receiver && observation.sender != observation.receiver)
        check_ipsec(&of_path);
    const char *doubt = engine_assumes_complete(engine)
                            ? NULL
                            : nodes_why_incomplete(engine, &key->address, suspect->frame->time);
    if (!doubt) {
        report_unknown(&observation, key->teid, "");
        return;
    }
    nodes_prolong_warm_up(engine, &key->address);
    if (!report_again(&observation, RULE_COVERAGE_TUNNEL_UNSEEN))
        report(&observation, RULE_COVERAGE_TUNNEL_UNSEEN, VALUES(text_printf("0x%08x", key->teid).s, NULL),
               "G-PDUs to tunnels at %s could not be matched: %s", address_text(&key->address).s, doubt);
}

void check_unknown_teid(struct engine *engine, const struct g_pdu *pdu)
{
    suspects_add_packet(engine, RULE_GTPU_UNKNOWN_TEID, pdu, judge_unknown);
}

static void judge_stale(struct engine *engine, const struct suspect *suspect)
{
    const struct tunnel *tunnel = table_find(&engine->sessions.tunnels, &suspect->key.tunnel);
    bool is_on_n4 = tunnel && tunnel->roles & (TUNNEL_OWNED | TUNNEL_SENT_TO);
    bool may_be_given_out_again =
        !tunnel || (is_on_n4 ? engine->nodes.blind_at >= tunnel->released ||
                                   transactions_may_hide_teid(engine, suspect->frame->time)
                             : engine->links.blind_at >= tunnel->released);
    if (may_be_given_out_again) {
        judge_unknown(engine, suspect);
        return;
    }
    struct observation observation = suspect_observation(engine, suspect, tunnel);
    report(&observation, RULE_GTPU_STALE_TEID, VALUES(text_printf("0x%08x", tunnel->key.teid).s, NULL),
           "G-PDU to TEID 0x%08x at %s, %.1f s after its tunnel was released", tunnel->key.teid,
           address_text(&tunnel->key.address).s, (double)(suspect->frame->time - tunnel->released) / SECOND);
}

/* Unless the receiver's own N4 is seen, it may have given the TEID to someone whose signalling is not. So the
 * packet must also come from the side that the old tunnel was for. */
void check_stale_teid(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel)
{
    const struct network *feeder = tunnel_feeding_network(engine, tunnel);
    bool is_old_sender =
        address_equal(&pdu->src, &tunnel->source) || (feeder && network_has_address(feeder, &pdu->src));
    if (tunnel->roles & TUNNEL_OWNED || is_old_sender)
        suspects_add_packet(engine, RULE_GTPU_STALE_TEID, pdu, judge_stale);
    else
        check_unknown_teid(engine, pdu);
}

void check_teid_refused(const struct observation *error_indication, struct suspect *suspect)
{
    struct engine *engine = error_indication->engine;
    struct observation observation = observation_of(engine, suspect);
    engine->findings.raised.count = 0;
    report_unknown(&observation, suspect->key.tunnel.teid, "; the node answered with an Error Indication");
    findings_settle(error_indication, &engine->findings.raised, OUTCOME_REJECTED, NULL);
    suspects_acquit(engine, suspect);
}
