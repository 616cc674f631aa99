#include "probe/probe.h"

#include "base/memory.h"
#include "probe/duplicates.h"
#include "probe/flat.h"
#include "probe/fragments.h"
#include "probe/ip.h"
#include "probe/link.h"
#include "probe/sctp.h"
#include "probe/tcp.h"

#define TICK (50 * MILLISECOND)

enum { MOST_TUNNELS = 16 };

struct probe {
    struct counters *counters;
    struct probe_sink sink;
    nanos last_tick;
    struct fragments fragments;
    struct tcp tcp;
    struct sctp sctp;
    struct skew skew;
    struct duplicates duplicates;
};

struct probe *probe_new(struct counters *counters, struct probe_sink sink)
{
    struct probe *probe = memory_zeroed(sizeof *probe);
    if (!probe)
        return NULL;
    probe->counters = counters;
    probe->sink = sink;
    fragments_init(&probe->fragments, counters, &probe->sink);
    sctp_start(&probe->sctp, counters, &probe->sink);
    skew_init(&probe->skew, counters);
    tcp_init(&probe->tcp, counters, &probe->sink, &probe->skew);
    return probe;
}

struct skew *probe_skew(struct probe *probe)
{
    return &probe->skew;
}

void probe_release_bytes(struct probe *probe)
{
    probe->sink.flush(probe->sink.context);
    duplicates_forget_bytes(&probe->duplicates);
}

static uint64_t frames_of(const struct packet *packet)
{
    return 1 + (uint64_t)packet->earlier_frames;
}

static void pass_unread(struct probe *probe, const struct packet *packet, const char *reason)
{
    if (probe->sink.on_unread)
        probe->sink.on_unread(probe->sink.context, packet, reason);
}

/* Gives its fate to a packet in which no IP packet was found. */
__attribute__((cold)) static void give_up(struct probe *probe, const struct packet *packet,
                                          enum link_status status)
{
    const struct frame *frame = packet->frame;
    probe->counters->undecodable +=
        status == LINK_BROKEN || (status == LINK_UNKNOWN && !packet->unknown_type);
    if (status == LINK_OTHER)
        count_other(probe->counters, TRAFFIC_LINK, frames_of(packet));
    else if (status == LINK_UNKNOWN)
        pass_unread(probe, packet, link_unknown_text(packet).s);
    else
        pass_unread(probe, packet,
                    frame->data.size < frame->length ? "the snap length cut its headers"
                                                     : "its link, IP or transport headers are broken");
}

/* A datagram to a tunnel's port that no decoder takes holds something else than IP. */
__attribute__((noinline)) static void pass_other(struct probe *probe, const struct packet *packet)
{
    struct packet inner = *packet;
    enum link_status status = packet->protocol == IP_UDP ? link_try_unwrap(&inner) : LINK_NO_TUNNEL;
    if (status == LINK_OTHER || status == LINK_UNKNOWN)
        give_up(probe, &inner, status);
    else
        pass_unread(probe, packet, NULL);
}

/* The payload of UDP follows its header; that of any other protocol begins with it. */
__attribute__((always_inline)) static inline void hand_on(struct probe *probe, struct packet *packet)
{
    if (packet->protocol == IP_TCP) {
        if (!tcp_input(&probe->tcp, packet))
            give_up(probe, packet, LINK_BROKEN);
        return;
    }
    enum fate fate = packet->protocol == IP_SCTP && probe->sink.on_sctp_message
                         ? sctp_input(&probe->sctp, packet)
                         : probe->sink.on_datagram(probe->sink.context, packet);
    if (fate == FATE_OTHER)
        pass_other(probe, packet);
    else if (!packet->earlier_frames)
        probe->counters->fates[fate]++;
    else
        count_fate(probe->counters, fate, frames_of(packet));
}

/* A copied datagram is still shown to the decoders, which count the G-PDUs among the copies. */
__attribute__((noinline)) static void take_copy(struct probe *probe, struct packet *packet)
{
    probe->counters->duplicates += frames_of(packet);
    count_fate(probe->counters, FATE_COPY, frames_of(packet));
    packet->is_copy = true;
    if (packet->protocol == IP_UDP && !packet_is_fragment(packet))
        probe->sink.on_datagram(probe->sink.context, packet);
}

/* `whole` is the packet's payload from its transport header on. */
__attribute__((always_inline)) static inline void take_innermost(struct probe *probe, struct packet *packet,
                                                                 struct bytes whole)
{
    if (duplicates_is_copy(&probe->duplicates, packet, whole))
        take_copy(probe, packet);
    else if (!skew_is_suspected(&probe->skew) || !skew_delay(&probe->skew, packet))
        hand_on(probe, packet);
}

static void release_delayed(struct probe *probe, nanos now)
{
    for (struct packet packet; skew_release(&probe->skew, now, &packet);) {
        hand_on(probe, &packet);
        probe->sink.flush(probe->sink.context);
        free((void *)packet.frame);
    }
}

static bool reassemble(struct probe *probe, struct packet *packet, struct buffer *reassembled)
{
    struct buffer whole = {0};
    bool is_whole = fragments_add(&probe->fragments, packet, &whole);
    buffer_free(reassembled); /* an outer datagram, from which this fragment has now been copied */
    *reassembled = whole;
    return is_whole;
}

static void free_reassembled(struct probe *probe, struct buffer *reassembled)
{
    if (reassembled->data)
        probe_release_bytes(probe);
    buffer_free(reassembled);
}

/* Goes through fragments and tunnels to the innermost packet. */
static void unwrap(struct probe *probe, struct packet *packet, struct buffer *reassembled)
{
    for (int depth = 0; depth < MOST_TUNNELS; depth++) {
        if (packet_is_fragment(packet) && duplicates_is_copy(&probe->duplicates, packet, packet->payload)) {
            take_copy(probe, packet);
            return;
        }
        if (packet_is_fragment(packet) && !reassemble(probe, packet, reassembled))
            return;
        struct bytes whole = packet->payload;
        enum link_status status =
            packet->protocol != IP_UDP || udp_parse(packet) ? link_unwrap(packet) : LINK_BROKEN;
        if (status == LINK_IP)
            continue;
        if (status == LINK_NO_TUNNEL)
            take_innermost(probe, packet, whole);
        else
            give_up(probe, packet, status);
        return;
    }
    pass_unread(probe, packet, "it is wrapped in more than 15 tunnels");
}

__attribute__((noinline)) static void take_any_shape(struct probe *probe, const struct frame *frame)
{
    struct packet packet;
    struct buffer reassembled = {0};
    enum link_status status = link_parse(frame, &packet);
    if (status != LINK_IP)
        give_up(probe, &packet, status);
    else if (packet.is_exported)
        hand_on(probe, &packet);
    else
        unwrap(probe, &packet, &reassembled);
    free_reassembled(probe, &reassembled);
}

__attribute__((noinline)) static void tick(struct probe *probe, nanos now)
{
    probe->last_tick = now;
    table_expire(&probe->fragments.datagrams, now);
    sctp_expire(&probe->sctp, now);
    tcp_expire(&probe->tcp, now);
    probe->sink.on_time(probe->sink.context, now);
}

static inline bool is_tick_due(const struct probe *probe, nanos now)
{
    return (uint64_t)now - (uint64_t)probe->last_tick + TICK - 1 >= 2 * TICK - 1;
}

static inline void advance(struct probe *probe, nanos now)
{
    if (probe->skew.delayed.size)
        release_delayed(probe, now);
    if (is_tick_due(probe, now))
        tick(probe, now);
}

static inline bool is_truncated(const struct frame *frame)
{
    return frame->data.size < frame->length && !frame->is_trimmed;
}

void probe_tick(struct probe *probe, nanos now)
{
    advance(probe, now);
}

void probe_frame(struct probe *probe, const struct frame *frame)
{
    probe->counters->packets++;
    probe->counters->bytes += frame->length;
    probe->counters->truncated += is_truncated(frame);
    advance(probe, frame->time);

    struct packet packet;
    struct bytes whole;
    if (flat_parse(frame, &packet, &whole))
        take_innermost(probe, &packet, whole);
    else
        take_any_shape(probe, frame);
}

/* Asking again about a copy gives the same answer, so the general path may. */
__attribute__((noinline)) static bool is_flat_copy(struct probe *probe, const struct flat_frame *flat)
{
    if (flat->datagram_size < DUPLICATE_SAMPLE)
        return duplicates_has_seen(&probe->duplicates, flat->sample, flat->frame.time);
    struct packet packet = flat_frame_packet(flat);
    return duplicates_look_closely(&probe->duplicates, &packet, flat_frame_datagram(flat), flat->sample);
}

size_t probe_admit(struct probe *probe, const struct flat_frame *frames, size_t stride, size_t count)
{
    uint64_t taken = 0, bytes = 0, truncated = 0;
    advance(probe, frames->frame.time);
    if (skew_is_suspected(&probe->skew) || probe->skew.delayed.size)
        return 0;
    for (; taken < count; taken++) {
        const struct flat_frame *flat = (const void *)((const char *)frames + taken * stride);
        nanos time = flat->frame.time;
        if (is_tick_due(probe, time))
            break;
        bool is_new = flat->datagram_size >= DUPLICATE_SAMPLE &&
                      duplicates_is_new(&probe->duplicates, flat->sample, time, flat_frame_datagram(flat));
        if (!is_new && is_flat_copy(probe, flat))
            break;
        bytes += flat->frame.length;
        truncated += is_truncated(&flat->frame);
    }
    probe->counters->packets += taken;
    probe->counters->fates[FATE_READ] += taken;
    probe->counters->bytes += bytes;
    probe->counters->truncated += truncated;
    return taken;
}

bool probe_expects_copies(const struct probe *probe)
{
    return probe->last_tick < probe->duplicates.thorough_until;
}

void probe_packet(struct probe *probe, struct packet packet)
{
    struct buffer reassembled = {0};
    bool is_whole = !packet_is_fragment(&packet) || reassemble(probe, &packet, &reassembled);
    if (is_whole && (packet.protocol != IP_UDP || udp_parse(&packet)))
        hand_on(probe, &packet);
    free_reassembled(probe, &reassembled);
}

void probe_finish(struct probe *probe)
{
    if (!probe)
        return;
    release_delayed(probe, INT64_MAX);
    table_clear(&probe->fragments.datagrams);
    sctp_finish(&probe->sctp);
    tcp_finish(&probe->tcp);
    probe->sink.flush(probe->sink.context);
    skew_free(&probe->skew);
    free(probe);
}
