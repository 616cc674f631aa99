/* Feeds payloads past the probe, so that the fuzzer need not keep lengths and sequence numbers right. */
#include <stdlib.h>

#include "probe/sctp.h"
#include "rules/finding/waivers.h"
#include "tests/fuzz/targets.h"

static const struct agreements *demo_agreements(void)
{
    static struct agreements agreements;
    struct error error;
    if (!agreements.is_loaded && !agreements_load(&agreements, DEMO_AGREEMENTS, &error))
        abort();
    return &agreements;
}

static struct ends ends_of(const struct target *target, bool is_second)
{
    uint16_t port = target->ports[is_second];
    uint8_t host = port == 2152 ? 30 : port == 2123 ? 40 : 10;
    uint8_t addresses[] = {198, 51, 100, host, 203, 0, 113, host};
    struct reader reader = reader_of((struct bytes){addresses, sizeof addresses});
    struct address visited = read_ipv4(&reader), home = read_ipv4(&reader);
    return (struct ends){visited, home, target->protocol == IP_TCP ? 40000 + is_second : port, port};
}

static void feed_stream(struct probe_sink sink, struct stream *stream, uint8_t flags,
                        const struct frame *frame)
{
    int side = flags & FROM_HOME;
    stream->heard[side] = true;
    if (flags & AFTER_GAP)
        sink.on_gap(sink.context, stream, side, 10, frame);
    stream->next[side] += (uint32_t)frame->data.size;
    if (frame->data.size)
        sink.on_data(sink.context, stream, side, frame->data, frame);
    if (flags & CLOSES) {
        sink.on_close(sink.context, stream);
        bool is_seen_opening = !(flags & AFTER_GAP);
        *stream = (struct stream){stream->id + 2, stream->ends, .opened = is_seen_opening,
                                  .from_start = {is_seen_opening, is_seen_opening}};
    }
}

static void feed_datagram(const struct target *target, struct sctp *sctp, const struct packet *packet)
{
    const struct probe_sink *sink = sctp->sink;
    if (target->protocol != IP_SCTP)
        sink->on_datagram(sink->context, packet);
    else if (target->ports[0])
        sink->on_sctp_message(sink->context, packet, 0);
    else
        sctp_input(sctp, packet);
}

static void feed(const struct target *target, struct probe_sink sink, struct bytes input)
{
    struct counters counters = {0};
    struct sctp sctp;
    sctp_start(&sctp, &counters, &sink);
    struct stream streams[2];
    for (int i = 0; i < 2; i++)
        streams[i] =
            (struct stream){(uint64_t)i + 1, ends_of(target, i), .opened = true, .from_start = {true, true}};
    struct frame frame = {.file = "input", .time = 1780308000 * SECOND, .link_type = LINK_EXPORTED_PDU};
    struct input_record record;
    for (struct reader reader = reader_of(input); read_input_record(&reader, &record);) {
        uint8_t flags = record.flags;
        frame.data = record.payload;
        frame.length = (uint32_t)frame.data.size;
        frame.number++;
        frame.time += MILLISECOND << 2 * (flags >> PAUSE_SHIFT);
        struct frame *own = frame_copy(&frame); /* so that ASan sees a read past its end */
        if (!own)
            abort();
        struct stream *stream = &streams[(flags & SECOND_LINK) != 0];
        sctp_expire(&sctp, frame.time);
        sink.on_time(sink.context, frame.time);
        if (target->protocol == IP_TCP)
            feed_stream(sink, stream, flags, own);
        else
            feed_datagram(target, &sctp,
                          &(struct packet){.frame = own,
                                           .ends = stream_ends(stream, flags & FROM_HOME),
                                           .payload = own->data,
                                           .missing = flags & AFTER_GAP ? 10 : 0,
                                           .protocol = target->protocol});
        sink.flush(sink.context);
        free(own);
    }
    sctp_finish(&sctp);
    for (int i = 0; i < 2; i++)
        sink.on_close(sink.context, &streams[i]);
}

struct verdict run_wire_with_keys(const struct target *target, struct bytes input, struct bytes key_log)
{
    struct verdict verdict = {0};
    struct counters counters = {0};
    struct keylog keylog;
    struct recorder recorder = verdict_recorder(&verdict);
    struct engine_options options = {
        .agreements = demo_agreements(), .keeps_packets = true, .assumes_complete = input.size % 2};
    struct engine *engine = engine_new(options, &counters, recorder_as_sink(&recorder, false));
    keylog_init(&keylog, &counters);
    keylog_add_text(&keylog, key_log);
    struct dissector *dissector = engine ? dissector_new(&counters, &keylog, engine_as_sink(engine)) : NULL;
    if (!dissector)
        abort();
    feed(target, dissector_as_sink(dissector), input);
    dissector_finish(dissector);
    engine_finish(engine);
    keylog_free(&keylog);
    recorder_free(&recorder);
    return verdict;
}

struct verdict run_wire(const struct target *target, struct bytes input)
{
    return run_wire_with_keys(target, input, bytes_of(""));
}
