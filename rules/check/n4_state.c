#include "rules/check/n4_state.h"

#include "base/hash.h"
#include "rules/check/coverage.h"
#include "rules/track/certainty.h"
#include "rules/track/n4_rules.h"

/* An SMF may keep a PFCP session for a while, to forward packets after a handover. */
#define DELETION_TIME (5 * MINUTE)
#define LONGEST_DELETION_TIME (30 * MINUTE)

struct released_session {
    uint64_t key;       /* of its PFCP session's context */
    struct frame place; /* of the release, without its bytes */
};

static struct observation observation_at_upf(const struct run *run, const struct frame *frame,
                                             const struct session_context *context)
{
    struct observation observation = observation_at(
        run, frame, (struct ends){.src = context->nodes[NODE_UPF], .dst = context->nodes[NODE_SMF]}, "N4");
    observation.sender = networks_by_address(run->networks, &context->nodes[NODE_UPF]);
    observation_add_session(context->session, &observation);
    return observation;
}

/* The UPF's own tunnel that N16 or GTP-C should have named in place of this one; NULL if there is none. */
static const struct tunnel *allocated_instead(const struct tunnel *named)
{
    if (named->roles != TUNNEL_N16 || named->released || named->direction == DIRECTION_UNKNOWN)
        return NULL;
    for (const struct tunnel *own = named->session->tunnels; own; own = own->next)
        if (own->roles == TUNNEL_OWNED && !own->released && own->direction == named->direction &&
            address_equal(&own->key.address, &named->key.address))
            return own;
    return NULL;
}

/* NULL unless both sessions still have it. */
static const struct session_context *first_owner(const struct n4_state_checks *checks,
                                                 const struct waiting_packets *waiting)
{
    const struct session_context *older = sessions_context(checks->sessions, waiting->context_ids[0]);
    bool collides = older && sessions_context(checks->sessions, waiting->context_ids[1]) &&
                    !older->is_ending && n4_rules_qfis(older->n4, &waiting->key.tunnel, true);
    return collides ? older : NULL;
}

static const struct tunnel *misnamed_tunnel(const struct n4_state_checks *checks,
                                            const struct waiting_packets *waiting)
{
    const struct tunnel *named = tunnels_find(checks->sessions, &waiting->key.tunnel);
    return named && named->generation == waiting->generation && allocated_instead(named) ? named : NULL;
}

static enum certainty weigh(void *owner, const struct waiting_packets *waiting)
{
    const struct n4_state_checks *checks = owner;
    const struct run *run = checks->reporter->run;
    bool is_collision = waiting->key.kind == RULE_PFCP_TEID_COLLISION;
    const struct session_context *older = is_collision ? first_owner(checks, waiting) : NULL;
    const struct tunnel *named = is_collision ? NULL : misnamed_tunnel(checks, waiting);
    if (!older && !named)
        return DOUBTFUL;
    const struct session *session = older ? older->session : named->session;
    if (named && (session->control.is_partial ||
                  loss_within(run, session->control.scope, (struct loss_span){session->started, run->now})))
        return DOUBTFUL;
    enum certainty certainty = session_rules_certainty(run, session, waiting->frame->time);
    return certainty == UNCONFIRMED ? CERTAIN
                                    : certainty; /* the message that showed it is the confirmation */
}

static void report_collision(const struct n4_state_checks *checks, const struct waiting_packets *waiting)
{
    const struct tunnel_key *key = &waiting->key.tunnel;
    const char *first = session_identity(first_owner(checks, waiting)->session);
    struct observation observation = observation_at_upf(
        checks->reporter->run, waiting->frame, sessions_context(checks->sessions, waiting->context_ids[1]));
    observation.subject = HASH_OBJECT(0, key->address);
    report(checks->reporter, &observation, RULE_PFCP_TEID_COLLISION,
           VALUES(text_printf("0x%08x", key->teid).s, NULL),
           "TEID 0x%08x at %s is given to a second session while the first%s%s still has it", key->teid,
           address_text(&key->address).s, *first ? ", of " : "", *first ? text_printf("%s,", first).s : "");
}

static void report_mismatch(const struct n4_state_checks *checks, const struct waiting_packets *waiting)
{
    const struct tunnel *named = misnamed_tunnel(checks, waiting), *own = allocated_instead(named);
    const struct session_context *upf = tunnel_owner(own);
    if (!upf)
        return;
    struct observation observation = observation_at_upf(checks->reporter->run, waiting->frame, upf);
    struct text told = text_printf("0x%08x", named->key.teid),
                allocated = text_printf("0x%08x", own->key.teid);
    observation.only_confirms = true;
    report(checks->reporter, &observation, RULE_SESSION_TUNNEL_MISMATCH, VALUES(told.s, allocated.s),
           "The other network was told to send to TEID %s at %s, but the UPF allocated TEID %s", told.s,
           address_text(&named->key.address).s, allocated.s);
}

static void on_end(void *owner, const struct waiting_packets *waiting, bool is_certain)
{
    const struct n4_state_checks *checks = owner;
    bool is_collision = waiting->key.kind == RULE_PFCP_TEID_COLLISION;
    if (is_certain) {
        (is_collision ? report_collision : report_mismatch)(checks, waiting);
        return;
    }
    const struct tunnel *named = is_collision ? NULL : misnamed_tunnel(checks, waiting);
    const struct session_context *upf = is_collision ? first_owner(checks, waiting)
                                        : named      ? tunnel_owner(allocated_instead(named))
                                                     : NULL;
    if (upf)
        cover_held_back(checks->reporter, observation_at_upf(checks->reporter->run, waiting->frame, upf),
                        waiting->key.kind);
}

void n4_state_checks_init(struct n4_state_checks *checks, struct reporter *reporter,
                          const struct sessions *sessions)
{
    *checks = (struct n4_state_checks){.reporter = reporter, .sessions = sessions};
    grace_init(&checks->waiting, reporter->run, (struct grace_calls){checks, weigh, on_end});
    table_init(&checks->released,
               (struct table_spec){TABLE_OF(struct released_session), BOUNDED_IN(reporter->run, SESSIONS)});
}

void check_teid_collision(struct n4_state_checks *checks, const struct frame *frame,
                          const struct tunnel *tunnel, const struct session_context *claimant)
{
    const struct session_context *older = tunnel_owner(tunnel);
    if (!older || older->is_ending)
        return;
    struct waiting_packets *waiting = grace_find(&checks->waiting, RULE_PFCP_TEID_COLLISION, &tunnel->key);
    if (waiting)
        grace_set_aside(&checks->waiting, waiting);
    if (!(waiting = grace_add(&checks->waiting, RULE_PFCP_TEID_COLLISION, &tunnel->key, frame)))
        return;
    waiting->context_ids[0] = older->key;
    waiting->context_ids[1] = claimant->key;
}

void check_tunnels_agree(struct n4_state_checks *checks, const struct observation *observation)
{
    const struct session *session = observation->context->session;
    for (const struct tunnel *named = session->n4.scope ? session->tunnels : NULL; named;
         named = named->next) {
        struct frame place = *observation->frame;
        if (!allocated_instead(named))
            continue;
        place.data.size = observation->message->pfcp ? place.data.size : 0; /* others may show a secret */
        struct waiting_packets *waiting =
            grace_find(&checks->waiting, RULE_SESSION_TUNNEL_MISMATCH, &named->key);
        if (waiting && waiting->generation != named->generation) /* of the TEID's last owner */
            grace_set_aside(&checks->waiting, waiting);
        waiting = grace_add(&checks->waiting, RULE_SESSION_TUNNEL_MISMATCH, &named->key, &place);
        if (waiting)
            waiting->generation = named->generation;
    }
}

void check_release_reaches_upf(struct n4_state_checks *checks, const struct frame *frame,
                               const struct session_context *context)
{
    if (context->n4) {
        struct released_session *released =
            checks->released.count ? table_find(&checks->released, &context->key) : NULL;
        if (released)
            table_remove(&checks->released, released);
        return;
    }
    for (const struct session_context *n4 = frame && context->is_ending ? context->session->contexts : NULL;
         n4; n4 = n4->next) {
        struct released_session *released =
            n4->n4 && !n4->is_ending ? table_obtain(&checks->released, &n4->key, checks->reporter->run->now)
                                     : NULL;
        if (released)
            released->place = (struct frame){.file = frame->file,
                                             .number = frame->number,
                                             .time = frame->time,
                                             .length = frame->length,
                                             .link_type = frame->link_type};
    }
}

/* It is not left behind if it now serves other signalling, carries traffic both ways, or sends to a tunnel
 * that the released session did not have. */
static bool is_left_behind(const struct session_context *n4, nanos released)
{
    const struct session *session = n4->session;
    for (const struct session_context *other = session->contexts; other; other = other->next)
        if (!other->n4)
            return false;
    for (const struct tunnel *tunnel = session->tunnels; tunnel; tunnel = tunnel->next)
        if (!tunnel->released && tunnel->roles == TUNNEL_SENT_TO && tunnel_is_in_core(tunnel))
            return false;
    nanos lately = released + MINUTE;
    bool carries_traffic =
        session->meters[UPLINK].last_time > lately && session->meters[DOWNLINK].last_time > lately;
    return !n4->is_ending && !carries_traffic;
}

/* False while the verdict must wait for PFCP that shows whether the deletion was missed. */
static bool judge_released(struct n4_state_checks *checks, const struct released_session *released,
                           bool may_wait)
{
    const struct run *run = checks->reporter->run;
    const struct session_context *n4 = sessions_context(checks->sessions, released->key);
    nanos due = released->place.time + DELETION_TIME;
    if (!n4 || run->now < due || !is_left_behind(n4, released->place.time))
        return true;
    enum certainty certainty = session_rules_certainty(run, n4->session, due);
    if (certainty == UNCONFIRMED && may_wait)
        return false;
    struct observation observation = observation_at_upf(run, &released->place, n4);
    if (certainty_is_enough(certainty))
        report(
            checks->reporter, &observation, RULE_SESSION_ORPHANED, NO_VALUES,
            "The session was released between the networks, but %d minutes later the UPF at %s still has it",
            (int)(DELETION_TIME / MINUTE), address_text(&n4->nodes[NODE_UPF]).s);
    else
        cover_held_back(checks->reporter, observation, RULE_SESSION_ORPHANED);
    return true;
}

void n4_state_checks_expire(struct n4_state_checks *checks)
{
    nanos now = checks->reporter->run->now;
    grace_expire(&checks->waiting);
    for (struct released_session *oldest;
         (oldest = table_oldest(&checks->released)) && now - table_touched(oldest) >= DELETION_TIME;) {
        if (judge_released(checks, oldest, now - oldest->place.time < LONGEST_DELETION_TIME))
            table_remove(&checks->released, oldest);
        else
            table_touch(&checks->released, oldest, now);
    }
}

void n4_state_checks_finish(struct n4_state_checks *checks)
{
    const struct released_session *released;
    grace_finish(&checks->waiting);
    TABLE_EACH(released, &checks->released)
        judge_released(checks, released, false);
    table_clear(&checks->released);
}
