/* What the tunnels of the IMS DNN carry: SIP, the media that it names, and nothing else (IR.65 2.4.3, 2.10).
 */
#include "dissect/dns/dns.h"
#include "dissect/ims/sip.h"
#include "dissect/ipsec/ipsec.h"
#include "probe/ip.h"
#include "rules/state.h"
#include "rules/user_plane.h"

enum { MOST_HELD = 32 << 10, SIGNALLING_5QI = 5, RTP_VERSION = 2, RTP_HEADER = 12 };

struct visit {
    struct engine *engine;
    const struct g_pdu *pdu;
    const struct tunnel *tunnel;
    struct ims_access *access;
    struct packet packet;
};

static const struct address *far_end(const struct visit *visit)
{
    return visit->tunnel->direction == UPLINK ? &visit->packet.ends.dst : &visit->packet.ends.src;
}

static bool is_pcscf(const struct visit *visit)
{
    for (size_t i = 0; i < size_min(visit->access->pcscf_count, MOST_PCSCFS); i++)
        if (address_equal(&visit->access->pcscfs[i], far_end(visit)))
            return true;
    return false;
}

static struct observation observation_of(const struct visit *visit)
{
    return user_plane_observation(visit->engine, &visit->pdu->frame, &visit->pdu->src, &visit->pdu->tunnel,
                                  visit->tunnel);
}

static bool take_sip(const struct visit *visit, struct bytes bytes)
{
    struct message message;
    struct sip_message sip;
    if (!sip_parse(bytes, &message, &sip))
        return false;
    if (!is_pcscf(visit))
        visit->access->pcscfs[visit->access->pcscf_count++ % MOST_PCSCFS] = *far_end(visit);
    message.frame = &visit->pdu->frame;
    message.ends = visit->packet.ends;
    struct observation observation = observation_of(visit);
    observation.ends = message.ends;
    visit->engine->counters->messages[PROTOCOL_SIP]++;
    engine_take_message(&observation, &message);
    return true;
}

/* Only pieces that come in order are joined. False until the datagram is whole. */
static bool join_fragments(struct visit *visit)
{
    struct packet *packet = &visit->packet;
    struct pieces *held = &visit->access->fragments[visit->tunnel->direction];
    if (!packet->fragment_offset) {
        buffer_clear(&held->bytes);
        held->next = packet->ip_id;
    }
    if (held->next != packet->ip_id || held->bytes.size != packet->fragment_offset ||
        held->bytes.size > MOST_HELD) {
        visit->access->has_hidden_signalling |= is_pcscf(visit);
        return false;
    }
    bool is_whole = buffer_append(&held->bytes, packet->payload) && !packet->more_fragments;
    packet->payload = buffer_bytes(&held->bytes);
    return is_whole;
}

static void take_segment(struct visit *visit)
{
    struct pieces *held = &visit->access->streams[visit->tunnel->direction];
    struct reader reader = reader_of(visit->packet.payload);
    visit->packet.ends.src_port = read_u16(&reader);
    visit->packet.ends.dst_port = read_u16(&reader);
    uint32_t sequence = read_u32(&reader);
    read_skip(&reader, 4);
    struct bytes fresh = bytes_after(visit->packet.payload, (size_t)(read_u8(&reader) >> 4) * 4);
    if (!fresh.size || held->next - sequence - 1 < MOST_HELD ||
        (sequence != held->next && !sip_size(fresh))) {
        visit->access->has_hidden_signalling |=
            fresh.size && is_pcscf(visit) && sequence - held->next < MOST_HELD;
        return;
    }
    if (sequence != held->next) {
        visit->access->has_hidden_signalling |= held->bytes.size > 0;
        buffer_clear(&held->bytes);
    }
    held->next = sequence + (uint32_t)fresh.size;
    struct bytes rest = buffer_join(&held->bytes, fresh);
    size_t size;
    for (; (size = sip_size(rest)) && size <= rest.size; rest = bytes_after(rest, size))
        take_sip(visit, bytes_first(rest, size));
    buffer_keep(&held->bytes, size && rest.size <= MOST_HELD ? rest : bytes_after(rest, rest.size));
}

static void take_media(const struct visit *visit, const struct flow *flow)
{
    const struct packet *packet = &visit->packet;
    struct ims *ims = &visit->engine->ims;
    uint64_t key = media_key(visit->tunnel->session->key, &packet->ends.dst, packet->ends.dst_port);
    const struct media_end *end = table_find(&ims->media, &key);
    struct reader reader = reader_of(packet->payload);
    bool is_rtp = read_u8(&reader) >> 6 == RTP_VERSION && reader.left >= RTP_HEADER - 1;
    uint8_t type = read_u8(&reader);
    if (!end || !is_rtp || (type >= 192 && type <= 223)) /* RTCP may share the port (RFC 5761) */
        return;
    struct call *call = table_find(&ims->calls, &end->call);
    if (call && end->clock_rate)
        rtp_count(&call->streams[visit->tunnel->direction], packet->payload, visit->pdu->frame.time,
                  end->clock_rate);
    if (!flow || flow->qos.five_qi != SIGNALLING_5QI || !visit->tunnel->session->roaming.partner)
        return;
    struct observation observation = observation_of(visit);
    if (!report_again(&observation, RULE_IMS_MEDIA_ON_SIGNALLING))
        report(&observation, RULE_IMS_MEDIA_ON_SIGNALLING, VALUES("5", "1"),
               "RTP to %s runs on the signalling bearer", address_text(&packet->ends.dst).s);
}

/* Downlink media may come before the SDP that names their source, so only the handset's packets count. */
static void check_destination(const struct visit *visit)
{
    const struct packet *packet = &visit->packet;
    const struct engine *engine = visit->engine;
    const struct session *session = visit->tunnel->session;
    uint64_t key = media_key(session->key, &packet->ends.dst, 0);
    if (visit->tunnel->direction != UPLINK || !session->roaming.partner || !visit->access->pcscf_count ||
        visit->access->has_hidden_signalling || engine_has_undated_loss(engine) ||
        engine->lost_at >= session->started || is_pcscf(visit) || packet->ends.dst_port == DNS_PORT ||
        address_is_link_scope(&packet->ends.dst) || table_find(&engine->ims.media, &key))
        return;
    struct observation observation = observation_of(visit);
    if (!report_again(&observation, RULE_IMS_FOREIGN_TRAFFIC))
        report(&observation, RULE_IMS_FOREIGN_TRAFFIC, VALUES(address_text(&packet->ends.dst).s, NULL),
               "The IMS DNN carries traffic to %s, which is neither a P-CSCF nor named in SDP",
               address_text(&packet->ends.dst).s);
}

void ims_take_g_pdu(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                    const struct flow *flow)
{
    struct visit visit = {engine, pdu, tunnel,
                          table_obtain(&engine->ims.accesses, &tunnel->session->key, engine->now),
                          pdu->inner};
    struct packet *packet = &visit.packet;
    if (!visit.access || (packet_is_fragment(packet) && !join_fragments(&visit)))
        return;
    if (packet->protocol == IP_ESP && !esp_open_null(packet))
        visit.access->has_hidden_signalling = true;
    visit.access->has_hidden_signalling |= packet->missing && is_pcscf(&visit);
    if (packet->protocol == IP_TCP) {
        take_segment(&visit);
        /* A connection to a new P-CSCF shows what it is only with its first bytes. */
        if (bytes_after(packet->payload, 60).size)
            check_destination(&visit);
    } else if (packet->protocol == IP_UDP && udp_parse(packet) && !take_sip(&visit, packet->payload)) {
        take_media(&visit, flow);
        check_destination(&visit);
    }
}
