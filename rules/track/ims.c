/* Calls, where their media go, and how well those arrive. */
#include "rules/track/ims.h"

#include "base/hash.h"
#include "dissect/ims/sip.h"

enum { MOST_MEDIA = 8, MOST_DROPOUT = 3000, RTP_VERSION = 2, RTP_HEADER = 12 };

void ims_init(struct ims *ims, const struct run *run)
{
    ims->run = run;
    table_init(&ims->calls,
               (struct table_spec){TABLE_OF(struct call), BOUNDED_IN(run, SESSIONS), .lifetime = CALL_TIME});
    table_init(&ims->media, (struct table_spec){TABLE_OF(struct media_end), BOUNDED_IN(run, RESOURCES),
                                                .lifetime = CALL_TIME});
    table_init(&ims->accesses, (struct table_spec){TABLE_OF(struct ims_access), BOUNDED_IN(run, SESSIONS),
                                                   .lifetime = CALL_TIME});
}

void ims_expire(struct ims *ims)
{
    table_expire(&ims->calls, ims->run->now);
    table_expire(&ims->media, ims->run->now);
    table_expire(&ims->accesses, ims->run->now);
}

void ims_finish(struct ims *ims)
{
    table_clear(&ims->calls);
    table_clear(&ims->media);
    table_clear(&ims->accesses);
}

/* `session` keeps one roamer's private addresses apart from another's. */
static uint64_t media_key(uint64_t session, const struct address *address, uint16_t port)
{
    return HASH_OBJECT(hash_number(session, port), *address);
}

/* Port 0 stands for the address as a whole, which RTCP and MSRP use too. */
static void learn_media(struct ims *ims, const struct observation *observation, struct call *call)
{
    struct sdp_medium media[MOST_MEDIA];
    size_t count = sdp_media(observation->message->sip->body, media, MOST_MEDIA);
    for (const struct sdp_medium *each = media; each < media + count; each++) {
        call->has_video |= each->is_video && each->port;
        if (!observation->session_id || !each->port)
            continue;
        uint64_t whole = media_key(observation->session_id, &each->address, 0),
                 key = media_key(observation->session_id, &each->address, each->port);
        table_obtain(&ims->media, &whole, ims->run->now);
        struct media_end *end = table_obtain(&ims->media, &key, ims->run->now);
        if (end)
            *end = (struct media_end){key, call->key,
                                      each->is_video     ? 0
                                      : each->clock_rate ? each->clock_rate
                                                         : 8000};
    }
}

static void rtp_count(struct rtp_stream *stream, struct bytes packet, nanos time, uint32_t clock_rate)
{
    struct reader reader = reader_of(bytes_after(packet, 2));
    uint16_t sequence = read_u16(&reader);
    uint32_t stamp = read_u32(&reader), source = read_u32(&reader);
    uint64_t ticks = (uint64_t)(time / SECOND) * clock_rate + (uint64_t)(time % SECOND) * clock_rate / SECOND;
    uint32_t transit = (uint32_t)ticks - stamp;
    uint16_t ahead = (uint16_t)(sequence - stream->highest);
    if (!stream->packets || source != stream->source) {
        *stream = (struct rtp_stream){.source = source,
                                      .first = sequence,
                                      .highest = sequence,
                                      .transit = transit,
                                      .clock_rate = clock_rate};
        ahead = 0;
    }
    double change = (int32_t)(transit - stream->transit);
    stream->jitter += ((change < 0 ? -change : change) - stream->jitter) / 16;
    stream->transit = transit;
    stream->highest += ahead < MOST_DROPOUT ? ahead : 0;
    stream->packets++;
}

static struct text quality_text(const struct call *call)
{
    struct text text = {""};
    for (int direction = UPLINK; direction <= DOWNLINK; direction++) {
        const struct rtp_stream *stream = &call->streams[direction];
        uint32_t sent = stream->highest - stream->first + 1;
        if (stream->packets)
            text_list_add(&text, text_printf("%s RTP lost %u of %u with %.1f ms jitter",
                                             direction == UPLINK ? "uplink" : "downlink",
                                             sent > stream->packets ? sent - stream->packets : 0, sent,
                                             stream->jitter * 1000 / stream->clock_rate)
                                     .s);
    }
    return text;
}

struct call *ims_take_sip(struct ims *ims, const struct observation *observation)
{
    const struct sip_message *sip = observation->message->sip;
    uint64_t key = hash_bytes(0, sip->call_id);
    struct call *call = bytes_is(sip->method, "INVITE") && !sip->status
                            ? table_obtain(&ims->calls, &key, ims->run->now)
                            : table_find(&ims->calls, &key);
    if (call)
        learn_media(ims, observation, call);
    return call;
}

void ims_take_bye(struct ims *ims, struct observation *observation, struct call *call)
{
    if (observation->message->sip->status) {
        table_remove(&ims->calls, call);
        return;
    }
    ims->quality = quality_text(call);
    observation->remark = ims->quality.s;
}

bool ims_take_media(struct ims *ims, uint64_t session, enum direction direction, const struct packet *packet)
{
    uint64_t key = media_key(session, &packet->ends.dst, packet->ends.dst_port);
    const struct media_end *end = table_find(&ims->media, &key);
    struct reader reader = reader_of(packet->payload);
    bool is_rtp = read_u8(&reader) >> 6 == RTP_VERSION && reader.left >= RTP_HEADER - 1;
    uint8_t type = read_u8(&reader);
    if (!end || !is_rtp || (type >= 192 && type <= 223)) /* RTCP may share the port (RFC 5761) */
        return false;
    struct call *call = table_find(&ims->calls, &end->call);
    if (call && end->clock_rate)
        rtp_count(&call->streams[direction], packet->payload, packet->frame->time, end->clock_rate);
    return true;
}

bool ims_knows_media(const struct ims *ims, uint64_t session, const struct address *address)
{
    uint64_t key = media_key(session, address, 0);
    return table_find(&ims->media, &key) != NULL;
}

struct ims_access *ims_take_packet(struct ims *ims, const struct tunnel *tunnel, const struct g_pdu *pdu)
{
    struct ims_access *access = table_obtain(&ims->accesses, &tunnel->session->key, ims->run->now);
    const struct address *ue = tunnel->direction == UPLINK ? &pdu->inner.ends.src : &pdu->inner.ends.dst;
    if (!access)
        return NULL;
    access->ue[address_is_ipv4(ue)] = *ue;
    access->last[tunnel->direction] = (struct ims_route){pdu->src, pdu->tunnel, pdu->qfi};
    return access;
}

struct ims_access *ims_find_access(const struct ims *ims, uint64_t session)
{
    return table_find(&ims->accesses, &session);
}

bool ims_access_has_pcscf(const struct ims_access *access, const struct address *address)
{
    for (size_t i = 0; i < size_min(access->pcscf_count, MOST_PCSCFS); i++)
        if (address_equal(&access->pcscfs[i], address))
            return true;
    return false;
}

void ims_access_add_pcscf(struct ims_access *access, const struct address *address)
{
    if (!ims_access_has_pcscf(access, address))
        access->pcscfs[access->pcscf_count++ % MOST_PCSCFS] = *address;
}
