#include "rules/check/signalled_state.h"

#include "rules/check/coverage.h"
#include "rules/track/certainty.h"

enum { ONE_WAY_MINUTES = 3, ONE_WAY_PACKETS = 10 };

static void note_tunnel(struct waiting_packets *waiting, const struct tunnel *tunnel)
{
    waiting->session_id = tunnel->session->key;
    waiting->generation = tunnel->generation;
}

static void defer(struct state_checks *checks, enum rule_id rule, const struct tunnel_packet *packet,
                  uint64_t seen, uint64_t allowed)
{
    struct waiting_packets *waiting = grace_find(&checks->waiting, rule, &packet->pdu->tunnel);
    if (waiting && waiting->generation != packet->tunnel->generation) /* of the TEID's last owner */
        grace_set_aside(&checks->waiting, waiting);
    waiting = grace_add_g_pdu(&checks->waiting, rule, packet->pdu);
    if (!waiting || waiting->packets > 1)
        return;
    note_tunnel(waiting, packet->tunnel);
    waiting->seen = seen;
    waiting->allowed = allowed;
}

static const struct tunnel *tunnel_of(const struct state_checks *checks,
                                      const struct waiting_packets *waiting)
{
    return tunnels_find_generation(checks->sessions, waiting->session_id, waiting->generation,
                                   &waiting->key.tunnel);
}

static bool was_released_lately(const struct flow *flow, nanos time)
{
    return flow && flow->released && time - flow->released <= GRACE_TIME;
}

/* Whether signalling that came just behind the packets has made them right. */
static bool is_explained(const struct tunnel *tunnel, const struct waiting_packets *waiting)
{
    const struct session *session = tunnel->session;
    const struct flow *flow = tunnel_flow(tunnel, waiting->qfi);
    nanos time = waiting->frame->time;
    switch (waiting->key.kind) {
    case RULE_GTPU_QFI:
        return (session->contexts || session->knows_flows) &&
               (tunnel_known_qfis(tunnel) >> waiting->qfi & 1 || was_released_lately(flow, time));
    case RULE_QOS_DSCP: return !flow_has_other_dscp(flow, waiting->dscp);
    case RULE_GTPU_AFTER_DROP:
        return !(tunnel->checks & CHECK_DROP) && session->n4_changed - time <= GRACE_TIME;
    case RULE_GTPU_ERROR_INDICATION: return tunnel->released && tunnel->released - time <= GRACE_TIME;
    default: return false;
    }
}

static enum certainty weigh(void *owner, const struct waiting_packets *waiting)
{
    const struct state_checks *checks = owner;
    const struct run *run = checks->reporter->run;
    const struct tunnel *tunnel = tunnel_of(checks, waiting);
    nanos time = waiting->frame->time;
    if (!tunnel || is_explained(tunnel, waiting))
        return CERTAIN;
    switch (waiting->key.kind) {
    case RULE_PFCP_BUFFER_OVERFLOW:
    case RULE_GTPU_AFTER_DROP: return session_rules_certainty(run, tunnel->session, time);
    case RULE_GTPU_ONE_WAY:
    case RULE_GTPU_ERROR_INDICATION:
        return session_tunnels_certainty(run, tunnel->session, (struct loss_span){tunnel->created, time});
    default: return session_qos_certainty(run, tunnel->session, time);
    }
}

static void report_qfi(struct reporter *reporter, const struct observation *observation,
                       const struct waiting_packets *waiting)
{
    struct text allowed = {""};
    for (unsigned qfi = 0; qfi <= QFI_MOST; qfi++)
        if (waiting->allowed >> qfi & 1)
            text_list_add(&allowed, text_printf("%u", qfi).s);
    report(reporter, observation, RULE_GTPU_QFI, VALUES(text_printf("%u", waiting->qfi).s, allowed.s),
           "A G-PDU has QFI %u, but the QFIs of its session are: %s", waiting->qfi,
           allowed.s[0] ? allowed.s : "none");
}

static void report_dscp(struct reporter *reporter, const struct observation *observation,
                        const struct waiting_packets *waiting)
{
    uint8_t five_qi = (uint8_t)waiting->allowed;
    struct dscp_mark mark = qos_dscp_mark(five_qi);
    report(reporter, observation, RULE_QOS_DSCP,
           VALUES(text_printf("%u", waiting->dscp).s, text_printf("%u", mark.value).s),
           "The outer DSCP is %u, but 5QI %u should be marked %s (%u)", waiting->dscp, five_qi, mark.name,
           mark.value);
}

static void report_rate(struct reporter *reporter, const struct observation *observation,
                        const struct waiting_packets *waiting, const struct tunnel *tunnel)
{
    struct text rate = bitrate_text(waiting->seen), limit = bitrate_text(waiting->allowed);
    report(reporter, observation, RULE_QOS_RATE_EXCEEDED, VALUES(rate.s, limit.s),
           "%s ran at %s for %d s or more; %s is %s", tunnel->direction == UPLINK ? "Uplink" : "Downlink",
           rate.s, SECONDS_OVER,
           waiting->qfi != NO_QFI ? text_printf("the MFBR of flow %u", waiting->qfi).s
                                  : "the session's limit",
           limit.s);
}

/* The side that is silent is the one to look at. */
static void report_one_way(struct reporter *reporter, const struct observation *observation,
                           const struct waiting_packets *waiting)
{
    struct observation of_silent = observation_reversed(observation);
    struct text since = waiting->seen ? text_printf("since %s", time_text((nanos)waiting->seen).s)
                                      : text_printf("since the session began");
    of_silent.weight = 1;
    report(reporter, &of_silent, RULE_GTPU_ONE_WAY, NO_VALUES,
           "The roamer keeps sending, but has received nothing from %s %s",
           address_text(&of_silent.ends.src).s, since.s);
}

static void on_end(void *owner, const struct waiting_packets *waiting, bool is_certain)
{
    struct reporter *reporter = ((const struct state_checks *)owner)->reporter;
    const struct tunnel *tunnel = tunnel_of(owner, waiting);
    enum rule_id rule = waiting->key.kind;
    if (!tunnel || is_explained(tunnel, waiting))
        return;
    struct observation observation = waiting_observation(reporter->run, waiting, tunnel);
    const struct tunnel_key *key = &tunnel->key;
    if (!is_certain) {
        cover_held_back(reporter, observation, rule);
    } else if (rule == RULE_GTPU_QFI) {
        report_qfi(reporter, &observation, waiting);
    } else if (rule == RULE_QOS_DSCP) {
        report_dscp(reporter, &observation, waiting);
    } else if (rule == RULE_QOS_RATE_EXCEEDED) {
        report_rate(reporter, &observation, waiting, tunnel);
    } else if (rule == RULE_GTPU_ONE_WAY) {
        report_one_way(reporter, &observation, waiting);
    } else if (rule == RULE_PFCP_BUFFER_OVERFLOW) {
        report(reporter, &observation, rule, VALUES(NULL, text_printf("%u", tunnel->buffer_limit).s),
               "The UPF can buffer %u downlink packets, but more arrived while it was buffering",
               tunnel->buffer_limit);
    } else if (rule == RULE_GTPU_AFTER_DROP) {
        report(reporter, &observation, rule, VALUES("forward", "drop"),
               "%s still forwards packets %.1f s after it was told to drop them",
               address_text(&waiting->src).s, (double)waiting->seen / SECOND);
    } else {
        observation = observation_reversed(&observation);
        report(reporter, &observation, rule, VALUES(text_printf("0x%08x", key->teid).s, NULL),
               "%s says that it has no TEID 0x%08x, though the tunnel is signalled and live",
               address_text(&key->address).s, key->teid);
    }
}

void state_checks_init(struct state_checks *checks, struct reporter *reporter,
                       const struct sessions *sessions)
{
    *checks = (struct state_checks){.reporter = reporter, .sessions = sessions};
    grace_init(&checks->waiting, reporter->run, (struct grace_calls){checks, weigh, on_end});
}

void check_against_state(struct state_checks *checks, const struct tunnel_packet *packet)
{
    const struct g_pdu *pdu = packet->pdu;
    const struct tunnel *tunnel = packet->tunnel;
    nanos time = pdu->frame.time;
    bool is_mismarked = tunnel->checks & CHECK_BORDER && flow_has_other_dscp(packet->flow, pdu->dscp);
    if (packet->has_other_qfi && !was_released_lately(session_flow(tunnel->session, pdu->qfi), time))
        defer(checks, RULE_GTPU_QFI, packet, 0, tunnel_known_qfis(tunnel));
    if (is_mismarked)
        defer(checks, RULE_QOS_DSCP, packet, 0, packet->flow->qos.five_qi);
    if (packet->overflows_buffer)
        defer(checks, RULE_PFCP_BUFFER_OVERFLOW, packet, 0, 0);
    if (tunnel->checks & CHECK_DROP && time - tunnel->drop_ordered > GRACE_TIME)
        defer(checks, RULE_GTPU_AFTER_DROP, packet, (uint64_t)(time - tunnel->drop_ordered), 0);
}

void check_high_rate(struct state_checks *checks, const struct tunnel_packet *packet,
                     const struct high_rate *high)
{
    struct g_pdu pdu = *packet->pdu;
    pdu.qfi = high->flow ? high->flow->qos.qfi : NO_QFI;
    defer(checks, RULE_QOS_RATE_EXCEEDED, &(struct tunnel_packet){.pdu = &pdu, .tunnel = packet->tunnel},
          high->rate, high->limit);
}

void check_one_way(struct state_checks *checks, const struct tunnel_packet *packet)
{
    const struct session *session = packet->tunnel->session;
    const struct meter *downlink = &session->meters[DOWNLINK];
    nanos silent_since = downlink->total.packets ? downlink->last_time : session->started;
    if (session->one_way_minutes >= ONE_WAY_MINUTES &&
        packet->pdu->frame.time - silent_since >= ONE_WAY_MINUTES * MINUTE &&
        session->unanswered[UPLINK] >= ONE_WAY_PACKETS)
        defer(checks, RULE_GTPU_ONE_WAY, packet, (uint64_t)downlink->last_time, 0);
}

void check_error_indication(struct state_checks *checks, const struct observation *observation,
                            const struct tunnel *tunnel)
{
    if (!tunnel || tunnel->released || session_is_ending(tunnel->session))
        return;
    struct waiting_packets *waiting =
        grace_add(&checks->waiting, RULE_GTPU_ERROR_INDICATION, &tunnel->key, observation->frame);
    if (!waiting)
        return;
    note_tunnel(waiting, tunnel);
    waiting->src = observation->ends.dst;
}
