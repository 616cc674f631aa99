#include "dissect/dissector.h"

#include "base/memory.h"
#include "dissect/connection/connection.h"
#include "dissect/connection/places.h"
#include "dissect/core/answer_clock.h"
#include "dissect/core/context.h"
#include "dissect/core/exchange.h"
#include "dissect/core/other_traffic.h"
#include "dissect/diameter/diameter.h"
#include "dissect/dns/dns.h"
#include "dissect/gtp/gtpc.h"
#include "dissect/ims/sip.h"
#include "dissect/pfcp/pfcp.h"
#include "dissect/relay.h"
#include "dissect/sbi/state.h"
#include "dissect/sctp.h"
#include "dissect/ss7/sccp.h"
#include "dissect/ss7/tcap.h"
#include "dissect/tls/suite.h"
#include "dissect/tls/tls.h"
#include "dissect/tls/work.h"

struct dissector *dissector_new(struct counters *counters, struct keylog *keylog, struct dissect_sink sink)
{
    struct dissector *dissector = memory_zeroed(sizeof *dissector);
    if (!dissector || !(dissector->batch = memory_take(G_PDU_BATCH * sizeof *dissector->batch))) {
        free(dissector);
        return NULL;
    }
    dissector->counters = counters;
    dissector->keylog = keylog;
    dissector->sink = sink;
    exchange_init(dissector);
    sccp_init(dissector);
    tcap_init(dissector);
    diameter_init(dissector);
    tls_init(dissector);
    connection_init(dissector);
    other_traffic_init(dissector);
    return dissector;
}

void dissector_set_site(struct dissector *dissector, struct site site)
{
    dissector->site = site;
}

void dissector_report_skew(struct dissector *dissector, struct skew *skew)
{
    free(dissector->answer_clock);
    dissector->answer_clock = skew ? answer_clock_new(skew) : NULL;
}

/* Each decoder answers FATE_OTHER for what is not its protocol, and the next one is tried. */
static enum fate dissect_udp(struct dissector *dissector, const struct packet *packet)
{
    enum fate fate = gtpu_dissect(dissector, packet);
    if (packet->is_copy)
        return FATE_COPY;
    if (fate == FATE_OTHER)
        fate = pfcp_dissect(dissector, packet);
    if (fate == FATE_OTHER)
        fate = gtpc_dissect(dissector, packet);
    if (fate == FATE_OTHER)
        fate = dns_dissect(dissector, packet);
    if (fate == FATE_OTHER)
        fate = ipsec_dissect(dissector, packet);
    if (fate == FATE_OTHER)
        fate = sip_emit(dissector, packet->frame, &packet->ends, packet->payload);
    return fate;
}

static enum fate on_datagram(void *context, const struct packet *packet)
{
    switch (packet->protocol) {
    case IP_UDP: return dissect_udp(context, packet);
    case IP_ESP: return ipsec_dissect(context, packet);
    default: return FATE_OTHER;
    }
}

static void on_open(void *context, const struct packet *syn)
{
    emit_notice(context, (struct notice){.kind = NOTICE_OPENED, .frame = syn->frame, .ends = syn->ends});
    release_scratch(context);
}

static void on_answer(void *context, const struct packet *segment, bool is_reset)
{
    emit_notice(context, (struct notice){.kind = is_reset ? NOTICE_RESET : NOTICE_ACCEPTED,
                                         .frame = segment->frame,
                                         .ends = is_reset ? segment->ends : ends_reversed(&segment->ends)});
    release_scratch(context);
}

static void on_unread(void *context, const struct packet *packet, const char *reason)
{
    other_traffic_take_packet(context, packet, reason);
}

/* Without its first fragment, a datagram may have been of any protocol. */
static void on_incomplete(void *context, const struct packet *fragment)
{
    struct notice notice = {.kind = NOTICE_LOST,
                            .frame = fragment->frame,
                            .ends = fragment->ends,
                            .protocol = PROTOCOL_COUNT,
                            .reason = "a fragment is missing"};
    struct reader reader = reader_of(fragment->payload);
    if (fragment->protocol == IP_UDP && !fragment->fragment_offset) {
        notice.ends.src_port = read_u16(&reader);
        notice.ends.dst_port = read_u16(&reader);
        notice.protocol = signalling_on_port(IP_UDP, notice.ends.dst_port);
        if (notice.protocol == PROTOCOL_COUNT)
            notice.protocol = signalling_on_port(IP_UDP, notice.ends.src_port);
        if (notice.protocol == PROTOCOL_COUNT)
            return;
    } else if (fragment->protocol == IP_UDP) {
        notice.kind = NOTICE_STRAY_FRAGMENT;
    } else if (fragment->protocol != IP_SCTP) {
        return;
    }
    emit_notice(context, notice);
}

static void on_overlap(void *context, struct stream *stream, const struct packet *packet)
{
    struct reader reader = reader_of(bytes_after(packet->payload, 2));
    if (stream)
        connection_overlap(context, stream, packet);
    else if (packet->protocol == IP_UDP && read_u16(&reader) == GTPU_PORT)
        /* At the user plane's rates, one lost fragment and the next use of its IP id look the same. */
        ((struct dissector *)context)->counters->fragments_incomplete++;
    else
        emit_notice(context,
                    (struct notice){.kind = NOTICE_OVERLAP, .frame = packet->frame, .ends = packet->ends});
    release_scratch(context);
}

static void on_data(void *context, struct stream *stream, int side, struct bytes data,
                    const struct frame *frame)
{
    connection_data(context, stream, side, data, frame);
}

static void on_gap(void *context, struct stream *stream, int side, size_t lost, const struct frame *frame)
{
    connection_gap(context, stream, side, lost, frame);
}

static void on_stall(void *context, struct stream *stream, const struct frame *oldest)
{
    if (stream->is_read || !stream->user)
        emit_notice(context, (struct notice){.kind = NOTICE_STALLED,
                                             .frame = oldest,
                                             .ends = stream->ends,
                                             .protocol = PROTOCOL_COUNT});
}

static void on_close(void *context, struct stream *stream)
{
    connection_close(context, stream);
}

static enum fate on_sctp_message(void *context, const struct packet *packet, uint32_t ppid)
{
    return sctp_message_dissect(context, packet, ppid);
}

static void on_sctp_gap(void *context, const struct frame *frame, const struct ends *ends, uint32_t count)
{
    bool is_diameter = signalling_on_port(IP_TCP, ends->src_port) == PROTOCOL_DIAMETER ||
                       signalling_on_port(IP_TCP, ends->dst_port) == PROTOCOL_DIAMETER;
    emit_notice(context, (struct notice){.kind = NOTICE_LOST,
                                         .frame = frame,
                                         .ends = *ends,
                                         .protocol = is_diameter ? PROTOCOL_DIAMETER : PROTOCOL_MAP,
                                         .count = count,
                                         .reason = "the capture lacks some of its SCTP chunks"});
}

static void on_lost(void *context, const struct frame *frame, const struct ends *ends, const char *reason)
{
    declare_unread(context, frame, ends, PROTOCOL_COUNT, reason);
}

static void on_time(void *context, nanos now)
{
    struct dissector *dissector = context;
    dissector_flush(dissector);
    exchange_expire(dissector, now);
    table_expire(&dissector->segments, now);
    table_expire(&dissector->dialogues, now);
    table_expire(&dissector->diameter_sessions, now);
    tls_retry_waiting(dissector);
    table_expire(&dissector->closed, now);
    table_expire(&dissector->other_flows, now);
    tls_work_refill(dissector, now - dissector->now);
    dissector->now = now;
    dissector->sink.on_time(dissector->sink.context, now);
    release_scratch(dissector);
}

static void flush(void *context)
{
    dissector_flush(context);
}

struct probe_sink dissector_as_sink(struct dissector *dissector)
{
    return (struct probe_sink){.context = dissector,
                               .on_datagram = on_datagram,
                               .on_unread = on_unread,
                               .on_open = on_open,
                               .on_answer = on_answer,
                               .on_data = on_data,
                               .on_gap = on_gap,
                               .on_stall = on_stall,
                               .on_close = on_close,
                               .on_incomplete = on_incomplete,
                               .on_overlap = on_overlap,
                               .on_sctp_message = on_sctp_message,
                               .on_sctp_gap = on_sctp_gap,
                               .on_lost = on_lost,
                               .on_time = on_time,
                               .flush = flush};
}

void dissector_save_state(struct dissector *dissector, struct state_sink sink)
{
    places_save(dissector, sink);
}

void dissector_restore_state(struct dissector *dissector, const struct saved_state *item)
{
    places_restore(dissector, item);
}

size_t dissector_count_unreadable(const struct dissector *dissector)
{
    return places_count_unreadable(dissector);
}

void dissector_finish(struct dissector *dissector)
{
    if (!dissector)
        return;
    dissector_report_skew(dissector, NULL);
    tls_retry_waiting(dissector);
    table_clear(&dissector->closed);
    table_clear(&dissector->other_flows);
    table_clear(&dissector->places);
    exchange_finish(dissector);
    table_clear(&dissector->segments);
    table_clear(&dissector->dialogues);
    table_clear(&dissector->diameter_sessions);
    dissector_flush(dissector);
    if (dissector->relay)
        relay_catch_up(dissector->relay);
    table_clear(&dissector->awaiting_keys);
    tls_suites_free(dissector->tls_suites);
    arena_free(&dissector->scratch);
    sbi_state_free(dissector);
    free(dissector->batch);
    free(dissector);
}
