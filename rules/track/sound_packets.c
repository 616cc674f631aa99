#include "rules/track/sound_packets.h"

#include "base/hash.h"
#include "rules/track/metering.h"

/* Inlined by force, or the compiler drops the call as one that has no effect. */
static inline __attribute__((always_inline)) void prefetch(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch((const char *)start + size - 1);
}

void tunnels_find_batch(const struct sessions *sessions, const struct tunnel_key *first, size_t stride,
                        size_t count, struct tunnel **tunnels)
{
    uint64_t hashes[G_PDU_BATCH];
    for (size_t i = 0; i < count; i++) {
        hashes[i] = hash_keyed((const char *)first + i * stride, sizeof *first);
        index_prefetch(&sessions->tunnels, hashes[i]);
    }
    for (size_t i = 0; i < count; i++)
        if ((tunnels[i] = index_seek(&sessions->tunnels, hashes[i])->object))
            prefetch(tunnels[i], offsetof(struct tunnel, generation));
    for (size_t i = 0; i < count; i++) {
        const struct tunnel_key *key = (const void *)((const char *)first + i * stride);
        if (tunnels[i] && memcmp(&tunnels[i]->key, key, sizeof *key) != 0)
            tunnels[i] = tunnels_find(sessions, key);
        if (tunnels[i])
            prefetch(tunnels[i]->session, offsetof(struct session, roaming));
    }
}

/* Of the packets being counted: the second and the minute that they are in. */
struct period {
    nanos second;
    int64_t minute;
};

static inline bool is_as_before(const struct tunnel *tunnel, const struct flat_g_pdu *pdu)
{
    return tunnel->is_settled && !tunnel->released && address_equal(&tunnel->source, &pdu->src) &&
           !(tunnel->checks & (CHECK_BUFFER | CHECK_DROP | CHECK_IPSEC)) &&
           (pdu->qfi == NO_QFI || tunnel->session->passed_qfis >> pdu->qfi & 1);
}

static inline bool has_sound_addresses(const struct networks *networks, const struct tunnel *tunnel,
                                       const struct flat_g_pdu *pdu)
{
    const struct address *ue = &pdu->user[tunnel->direction];
    const struct prefix *ipv4 = &tunnel->session->ue.ipv4;
    return ((ipv4->length && address_equal(&ipv4->address, ue)) ||
            session_has_ue_address(tunnel->session, ue)) &&
           (tunnel->direction != UPLINK || !(tunnel->checks & CHECK_ROAMER) ||
            !networks_by_address(networks, &pdu->user[DOWNLINK]));
}

/* Whether a second that has just ended, if any, was within the limit, as the one before it was. */
static inline bool has_sound_rate(const struct tunnel *tunnel, const struct flow *flow, nanos second)
{
    const struct session *session = tunnel->session;
    const struct meter *meter = &(flow ? flow->meters : session->meters)[tunnel->direction];
    if (meter->last_time >= second)
        return true;
    uint64_t limit = session_rate_limit(session, flow, tunnel->direction == UPLINK);
    return !(flow ? flow->seconds_over : session->seconds_over)[tunnel->direction] &&
           (!limit || (uint64_t)meter->second_bytes * 8 <= limit);
}

static inline bool count_if_sound(const struct run *run, struct tunnel *tunnel, const struct flat_g_pdu *pdu,
                                  struct period period)
{
    if (!tunnel || !is_as_before(tunnel, pdu))
        return false;
    struct session *session = tunnel->session;
    struct flow *flow = tunnel_flow(tunnel, pdu->qfi);
    struct volume volume = {1, pdu->size};
    if (tunnel->checks & CHECK_BORDER && flow_has_other_dscp(flow, pdu->dscp))
        return false;
    if (tunnel->is_metered) {
        if (session->is_ims || session->minute != period.minute || !session_has_meters_for(session, flow) ||
            !has_sound_addresses(run->networks, tunnel, pdu) ||
            !has_sound_rate(tunnel, NULL, period.second) ||
            (flow && !has_sound_rate(tunnel, flow, period.second)))
            return false;
        tunnel->user = user_mark(&pdu->user[tunnel->direction]);
        session_count(session, tunnel->direction, flow, volume, pdu->flat.frame.time, period.second);
    }
    tunnel->volume.packets++;
    tunnel->volume.bytes += volume.bytes;
    return true;
}

size_t sound_packets_count(struct user_plane *plane, const struct flat_g_pdu *packets,
                           struct tunnel *const *tunnels, size_t count)
{
    struct run *run = plane->run;
    struct period period = {-SECOND, 0};
    size_t sound = 0;
    for (; sound < count; sound++) {
        const struct flat_g_pdu *pdu = &packets[sound];
        nanos time = pdu->flat.frame.time;
        if ((uint64_t)(time - period.second) >= SECOND)
            period = (struct period){time - time % SECOND, time / MINUTE};
        if (!count_if_sound(run, tunnels[sound], pdu, period))
            break;
    }
    if (sound)
        run->now = packets[sound - 1].flat.frame.time;
    run->counters->g_pdus_matched += sound;
    run->counters->g_pdus_flat += sound;
    return sound;
}
