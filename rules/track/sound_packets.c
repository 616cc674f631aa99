#include "rules/track/sound_packets.h"

#include "base/hash.h"
#include "base/prefetch.h"
#include "rules/track/metering.h"

/* The first tunnel with that hash, which is nearly always the right one. */
static inline struct tunnel *guess_tunnel(const struct sessions *sessions, uint64_t hash)
{
    struct tunnel *tunnel = index_seek(&sessions->tunnels, hash)->object;
    if (tunnel)
        prefetch_whole(tunnel, offsetof(struct tunnel, generation));
    return tunnel;
}

static inline struct tunnel *confirm_tunnel(const struct sessions *sessions, struct tunnel *guess,
                                            const struct tunnel_key *key)
{
    struct tunnel *tunnel =
        !guess || memcmp(&guess->key, key, sizeof *key) == 0 ? guess : tunnels_find(sessions, key);
    if (!tunnel)
        return NULL;
    prefetch_whole(tunnel->session, offsetof(struct session, roaming));
    if (!tunnel->is_settled) { /* the general path reads all */
        prefetch_whole(tunnel, sizeof *tunnel);
        prefetch_whole(tunnel->session, sizeof *tunnel->session);
    }
    return tunnel;
}

void tunnels_of_batch(const struct sessions *sessions, const struct g_pdu *batch, size_t count,
                      struct tunnel **tunnels)
{
    uint64_t hashes[G_PDU_BATCH];
    for (size_t i = 0; i < count; i++) {
        hashes[i] = hash_keyed(&batch[i].tunnel, sizeof batch->tunnel);
        index_prefetch(&sessions->tunnels, hashes[i]);
    }
    for (size_t i = 0; i < count; i++)
        tunnels[i] = guess_tunnel(sessions, hashes[i]);
    for (size_t i = 0; i < count; i++)
        tunnels[i] = confirm_tunnel(sessions, tunnels[i], &batch[i].tunnel);
}

void tunnels_of_flat_batch(const struct sessions *sessions, const struct flat_g_pdu *batch, size_t count,
                           struct tunnel **tunnels)
{
    for (size_t i = 0; i < count; i++)
        index_prefetch(&sessions->tunnels, (uint64_t)batch[i].tunnel_hash << 32);
    for (size_t i = 0; i < count; i++)
        tunnels[i] = guess_tunnel(sessions, (uint64_t)batch[i].tunnel_hash << 32);
    for (size_t i = 0; i < count; i++)
        tunnels[i] = confirm_tunnel(sessions, tunnels[i], &batch[i].tunnel);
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

/* 0 unless it is one of the UE's own addresses. */
static inline uint32_t mark_of_ue(const struct session *session, const struct address *ue)
{
    if (session->ue.ipv4.length && address_equal(&session->ue.ipv4.address, ue))
        return user_mark_in_family(ue, true);
    return session_has_ue_address(session, ue) ? user_mark(ue) : 0;
}

/* Whether the second that has just ended was within the limit, as the one before it was. */
static inline bool had_sound_rate(const struct session *session, const struct flow *flow, size_t direction)
{
    uint64_t limit = session_rate_limit(session, flow, direction == UPLINK),
             bytes = (flow ? flow->meters : session->meters)[direction].second_bytes;
    return !(flow ? flow->seconds_over : session->seconds_over)[direction] && (!limit || bytes * 8 <= limit);
}

/* For a session with several meters, and for its first packet in a second. */
__attribute__((noinline)) static bool meter_with_care(struct session *session, size_t direction,
                                                      struct flow *flow, struct volume volume, nanos time)
{
    nanos second = time - time % SECOND;
    if (!session_has_meters_for(session, flow) ||
        (session->meters[direction].last_time < second && !had_sound_rate(session, NULL, direction)) ||
        (flow && flow->meters[direction].last_time < second && !had_sound_rate(session, flow, direction)))
        return false;
    session_count(session, direction, flow, volume, time, second);
    return true;
}

static inline bool meter_if_sound(const struct networks *networks, struct tunnel *tunnel, struct flow *flow,
                                  const struct flat_g_pdu *pdu, struct period period)
{
    struct session *session = tunnel->session;
    size_t direction = tunnel->direction;
    if (session->is_ims || session->minute != period.minute)
        return false;
    /* The destination first, since the processor cannot predict the direction. */
    if (networks_by_user_address(networks, &pdu->user[DOWNLINK]) && direction == UPLINK &&
        tunnel->checks & CHECK_ROAMER)
        return false;
    uint32_t mark = mark_of_ue(session, &pdu->user[direction]);
    struct volume volume = {1, pdu->size};
    if (!mark)
        return false;
    if (flow && flow->meters == session->meters && session->meters[direction].last_time >= period.second)
        session_count(session, direction, NULL, volume, pdu->flat.frame.time, period.second);
    else if (!meter_with_care(session, direction, flow, volume, pdu->flat.frame.time))
        return false;
    tunnel->user = mark;
    return true;
}

static inline bool count_if_sound(const struct networks *networks, struct tunnel *tunnel,
                                  const struct flat_g_pdu *pdu, struct period period)
{
    if (!tunnel || !is_as_before(tunnel, pdu))
        return false;
    struct flow *flow = tunnel_flow(tunnel, pdu->qfi);
    if ((tunnel->checks & CHECK_BORDER && flow_has_other_dscp(flow, pdu->dscp)) ||
        (tunnel->is_metered && !meter_if_sound(networks, tunnel, flow, pdu, period)))
        return false;
    tunnel->volume.packets++;
    tunnel->volume.bytes += pdu->size;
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
        prefetch_lines((const char *)pdu + G_PDU_BATCH * sizeof *pdu,
                       sizeof *pdu); /* from a worker's cache */
        nanos time = pdu->flat.frame.time;
        if ((uint64_t)(time - period.second) >= SECOND)
            period = (struct period){time - time % SECOND, time / MINUTE};
        if (!count_if_sound(run->networks, tunnels[sound], pdu, period))
            break;
    }
    if (sound)
        run->now = packets[sound - 1].flat.frame.time;
    run->counters->g_pdus_matched += sound;
    run->counters->g_pdus_flat += sound;
    return sound;
}
