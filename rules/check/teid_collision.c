#include "rules/check/teid_collision.h"

#include "base/hash.h"
#include "rules/track/n4_rules.h"

static void judge_collision(void *owner, const struct waiting_packets *waiting)
{
    const struct collision_checks *checks = owner;
    const struct run *run = checks->reporter->run;
    const struct session_context *older = sessions_context(checks->sessions, waiting->context_ids[0]),
                                 *newer = sessions_context(checks->sessions, waiting->context_ids[1]);
    const struct tunnel_key *key = &waiting->key.tunnel;
    if (!older || !newer || older->is_partial || older->is_ending ||
        loss_since(run, LOSS_PFCP, older->created) || !n4_rules_qfis(older->n4, key, true))
        return;
    struct observation observation = observation_at(
        run, waiting->frame, (struct ends){.src = newer->n4->upf, .dst = newer->n4->smf}, "N4");
    const struct subscriber *first = &older->session->subscriber;
    observation_add_session(newer->session, &observation);
    observation.subject = HASH_OBJECT(0, key->address);
    report(checks->reporter, &observation, RULE_PFCP_TEID_COLLISION,
           VALUES(text_printf("0x%08x", key->teid).s, NULL),
           "TEID 0x%08x at %s is given to a second session while the first%s%s still has it", key->teid,
           address_text(&key->address).s, subscriber_is_set(first) ? ", of " : "",
           subscriber_is_set(first) ? text_printf("%s,", first->text).s : "");
}

void collision_checks_init(struct collision_checks *checks, struct reporter *reporter,
                           const struct sessions *sessions)
{
    *checks = (struct collision_checks){.reporter = reporter, .sessions = sessions};
    grace_init(&checks->contested, reporter->run, judge_collision, checks);
}

void check_teid_collision(struct collision_checks *checks, const struct frame *frame,
                          const struct tunnel *tunnel, const struct session_context *claimant)
{
    const struct session_context *older = tunnel_owner(tunnel);
    struct waiting_packets *waiting =
        older && !older->is_ending ? grace_add(&checks->contested, 0, &tunnel->key, frame) : NULL;
    if (!waiting)
        return;
    waiting->context_ids[0] = older->key;
    waiting->context_ids[1] = claimant->key;
}
