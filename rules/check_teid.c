/* G-PDUs to a tunnel that no session has. */
#include "base/hash.h"
#include "rules/state.h"
#include "rules/user_plane.h"

/* One finding for each node and sending network, so that a scan from forged addresses stays one. */
static struct scene scene_of(struct engine *engine, const struct suspect *suspect)
{
    struct scene scene = suspect_scene(engine, suspect, NULL);
    scene.subject = HASH_OBJECT(hash_text(0, scene.sender ? scene.sender->name : NULL), scene.ends.dst);
    return scene;
}

static void report_unknown(const struct scene *scene, uint32_t teid, const char *proof)
{
    if (report_again(scene, RULE_GTPU_UNKNOWN_TEID))
        return;
    report(scene, RULE_GTPU_UNKNOWN_TEID, VALUES(text_printf("0x%08x", teid).s, NULL),
           "G-PDU to TEID 0x%08x at %s, which no signalling set up%s", teid, address_text(&scene->ends.dst).s,
           proof);
}

static void judge_unknown(struct engine *engine, const struct suspect *suspect)
{
    const struct tunnel_key *key = &suspect->key.tunnel;
    struct scene scene = scene_of(engine, suspect);
    const char *doubt = engine->options.assumes_complete
                            ? NULL
                            : nodes_why_incomplete(engine, &key->address, suspect->frame->time);
    if (!doubt) {
        report_unknown(&scene, key->teid, "");
        return;
    }
    nodes_prolong_warm_up(engine, &key->address);
    if (!report_again(&scene, RULE_COVERAGE_TUNNEL_UNSEEN))
        report(&scene, RULE_COVERAGE_TUNNEL_UNSEEN, VALUES(text_printf("0x%08x", key->teid).s, NULL),
               "G-PDUs to tunnels at %s could not be matched: %s", address_text(&key->address).s, doubt);
}

void check_unknown_teid(struct engine *engine, const struct g_pdu *pdu)
{
    struct suspect *suspect =
        suspects_add(engine, RULE_GTPU_UNKNOWN_TEID, &pdu->tunnel, &pdu->frame, judge_unknown);
    if (!suspect)
        return;
    suspect->bytes += pdu->size;
    if (suspect->packets > 1)
        return;
    suspect->src = pdu->src;
    suspect->qfi = pdu->qfi;
}

void check_teid_refused(const struct scene *error_indication, struct suspect *suspect)
{
    struct engine *engine = error_indication->engine;
    struct scene scene = scene_of(engine, suspect);
    engine->findings.raised.count = 0;
    report_unknown(&scene, suspect->key.tunnel.teid, "; the node answered with an Error Indication");
    findings_settle(error_indication, &engine->findings.raised, OUTCOME_REJECTED, NULL);
    suspects_acquit(engine, suspect);
}
