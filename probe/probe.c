#include "probe/probe.h"

#include "base/memory.h"
#include "probe/duplicates.h"
#include "probe/fragments.h"
#include "probe/ip.h"
#include "probe/link.h"
#include "probe/tcp.h"

#define TICK (50 * MILLISECOND)

enum { MOST_WRAPPINGS = 8 };

struct probe {
    struct counters *counters;
    struct probe_sink sink;
    nanos last_tick;
    struct fragments fragments;
    struct tcp tcp;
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
    tcp_init(&probe->tcp, counters, &probe->sink);
    return probe;
}

static bool reassemble(struct probe *probe, struct packet *packet, struct buffer *reassembled)
{
    struct buffer whole = {0};
    bool is_whole = fragments_add(&probe->fragments, packet, &whole);
    buffer_free(reassembled); /* an outer datagram, from which this fragment has now been copied */
    *reassembled = whole;
    return is_whole;
}

/* Gets to the innermost whole packet; LINK_NO_TUNNEL if there is one to hand on. */
static enum link_status unwrap(struct probe *probe, struct packet *packet, struct buffer *reassembled)
{
    for (int depth = 0; depth < MOST_WRAPPINGS; depth++) {
        if (packet->is_exported)
            return LINK_NO_TUNNEL;
        if (duplicates_is_copy(&probe->duplicates, packet)) {
            probe->counters->duplicates++;
            packet->is_copy = true;
            return packet->protocol == IP_UDP && !packet_is_fragment(packet) && udp_parse(packet)
                       ? LINK_NO_TUNNEL
                       : LINK_OTHER;
        }
        if (packet_is_fragment(packet) && !reassemble(probe, packet, reassembled))
            return LINK_OTHER;
        if (packet->protocol == IP_UDP && !udp_parse(packet))
            return LINK_BROKEN;
        enum link_status status = link_unwrap(packet);
        if (status != LINK_IP)
            return status;
    }
    return LINK_BROKEN;
}

void probe_tick(struct probe *probe, nanos now)
{
    if (now - probe->last_tick < TICK && probe->last_tick - now < TICK)
        return;
    probe->last_tick = now;
    table_expire(&probe->fragments.datagrams, now);
    tcp_expire(&probe->tcp, now);
    probe->sink.on_time(probe->sink.context, now);
}

void probe_frame(struct probe *probe, const struct frame *frame)
{
    probe->counters->packets++;
    probe->counters->bytes += frame->length;
    probe->counters->truncated += frame->data.size < frame->length;
    probe_tick(probe, frame->time);

    struct packet packet;
    struct buffer reassembled = {0};
    enum link_status status = link_parse(frame, &packet);
    if (status == LINK_IP)
        status = unwrap(probe, &packet, &reassembled);
    if (status == LINK_BROKEN)
        probe->counters->undecodable++;
    else if (status == LINK_NO_TUNNEL && packet.protocol == IP_TCP)
        tcp_input(&probe->tcp, &packet);
    else if (status == LINK_NO_TUNNEL)
        probe->sink.on_datagram(probe->sink.context, &packet);
    if (reassembled.data) {
        probe->sink.flush(probe->sink.context);
        buffer_free(&reassembled);
    }
}

void probe_packet(struct probe *probe, struct packet packet)
{
    struct buffer reassembled = {0};
    bool is_whole = !packet_is_fragment(&packet) || reassemble(probe, &packet, &reassembled);
    if (is_whole && packet.protocol == IP_TCP)
        tcp_input(&probe->tcp, &packet);
    else if (is_whole && (packet.protocol != IP_UDP || udp_parse(&packet)))
        probe->sink.on_datagram(probe->sink.context, &packet);
    if (reassembled.data)
        probe->sink.flush(probe->sink.context);
    buffer_free(&reassembled);
}

void probe_finish(struct probe *probe)
{
    if (!probe)
        return;
    table_clear(&probe->fragments.datagrams);
    tcp_finish(&probe->tcp);
    probe->sink.flush(probe->sink.context);
    free(probe);
}
