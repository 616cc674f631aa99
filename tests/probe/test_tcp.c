#include "tests/unit.h"

#include "probe/tcp.h"

enum { FIN = 0x01, SYN = 0x02, RST = 0x04, ACK = 0x10 };

/* Logs the client's bytes as they are, the server's in <>, a gap as [size], a contradiction as !, and the end
 * as a full stop. */
struct rig {
    struct counters counters;
    struct probe_sink sink;
    struct tcp tcp;
    struct buffer log;
    uint64_t frames, last_frame;
    nanos now;
};

static void on_data(void *context, struct stream *stream, int side, struct bytes data,
                    const struct frame *frame)
{
    struct rig *rig = context;
    buffer_printf(&rig->log, stream_ends(stream, side).src_port == 1 ? "%.*s" : "<%.*s>", BYTES_ARG(data));
    rig->last_frame = frame->number;
}

static void on_gap(void *context, struct stream *stream __attribute__((unused)),
                   int side __attribute__((unused)), size_t lost,
                   const struct frame *frame __attribute__((unused)))
{
    buffer_printf(&((struct rig *)context)->log, "[%zu]", lost);
}

static void on_close(void *context, struct stream *stream __attribute__((unused)))
{
    buffer_append_text(&((struct rig *)context)->log, ".");
}

static void on_overlap(void *context, struct stream *stream __attribute__((unused)),
                       const struct packet *packet __attribute__((unused)))
{
    buffer_append_text(&((struct rig *)context)->log, "!");
}

static void start(struct rig *rig)
{
    *rig = (struct rig){.sink = {.context = rig,
                                 .on_data = on_data,
                                 .on_gap = on_gap,
                                 .on_close = on_close,
                                 .on_overlap = on_overlap}};
    tcp_init(&rig->tcp, &rig->counters, &rig->sink, NULL);
}

static void send_bytes(struct rig *rig, bool from_server, uint8_t flags, uint32_t seq, uint32_t ack,
                       struct bytes data)
{
    uint8_t segment[128] = {0, from_server ? 2 : 1, 0, from_server ? 1 : 2, [12] = 0x50, flags};
    for (int i = 0; i < 4; i++) {
        segment[4 + i] = (uint8_t)(seq >> (24 - 8 * i));
        segment[8 + i] = (uint8_t)(ack >> (24 - 8 * i));
    }
    memcpy(segment + 20, data.data, data.size);
    struct frame frame = {.number = ++rig->frames, .time = rig->now};
    tcp_input(&rig->tcp, &(struct packet){.frame = &frame, .payload = {segment, 20 + data.size}});
}

static void client(struct rig *rig, uint8_t flags, uint32_t seq, const char *text)
{
    send_bytes(rig, false, flags, seq, 0, bytes_of(text));
}

static void expect(struct rig *rig, const char *log)
{
    tcp_finish(&rig->tcp);
    assert_string_equal(buffer_text(&rig->log), log);
    assert_int_equal(rig->tcp.held_bytes + rig->tcp.unconfirmed.bytes, 0);
    buffer_free(&rig->log);
}

TEST(the_frame_that_fills_a_hole_completes_what_was_held)
{
    struct rig rig;
    start(&rig);
    client(&rig, SYN, 99, "");
    client(&rig, 0, 103, "def");
    client(&rig, 0, 100, "abc");
    assert_int_equal(rig.last_frame, 3);
    expect(&rig, "abcdef.");
}

TEST(overlap_keeps_the_first_bytes_across_the_wrap)
{
    struct rig rig;
    start(&rig);
    client(&rig, 0, 0xfffffffe, "abcd");
    client(&rig, 0, 0, "XXef");
    client(&rig, 0, 0xfffffffe, "abcd");
    expect(&rig, "abcd!ef.");
}

TEST(a_hole_is_given_up_soon_only_if_it_was_acknowledged)
{
    struct rig rig;
    start(&rig);
    client(&rig, 0, 100, "ab");
    client(&rig, 0, 105, "fg");
    tcp_expire(&rig.tcp, SECOND);
    assert_string_equal(buffer_text(&rig.log), "ab");
    send_bytes(&rig, true, ACK, 7, 107, bytes_of(""));
    tcp_expire(&rig.tcp, SECOND);
    assert_string_equal(buffer_text(&rig.log), "ab[3]fg");
    expect(&rig, "ab[3]fg.");
}

TEST(an_answer_waits_for_the_request_that_it_acknowledges)
{
    struct rig rig;
    start(&rig);
    client(&rig, SYN, 99, "");
    send_bytes(&rig, true, ACK, 7, 103, bytes_of("yes"));
    client(&rig, 0, 100, "ask");
    expect(&rig, "ask<yes>.");
}

TEST(a_reset_out_of_place_does_not_end_the_connection)
{
    struct rig rig;
    start(&rig);
    client(&rig, 0, 100, "a");
    client(&rig, RST, 5000, "");
    client(&rig, 0, 101, "b");
    client(&rig, RST, 102, "");
    client(&rig, SYN, 700, "");
    client(&rig, FIN, 701, "new");
    expect(&rig, "ab.new.");
}

TEST(any_order_of_overlapping_segments_gives_the_stream)
{
    static const char text[] = "the quick brown fox jumps over the lazy dog.";
    enum { SIZE = sizeof text - 2 };
    for (uint64_t round = 0; round < 300; round++) {
        uint64_t seed = round;
        uint32_t first = UINT32_MAX - next_random(&seed) % 60;
        struct rig rig;
        start(&rig);
        client(&rig, SYN, first - 1, "");
        for (size_t turn = 0; turn < 20 + SIZE; turn++) {
            size_t at = turn < 20 ? next_random(&seed) % SIZE : SIZE - 1 - (turn - 20);
            send_bytes(
                &rig, false, 0, first + (uint32_t)at, 0,
                (struct bytes){(const uint8_t *)text + at, size_min(1 + next_random(&seed) % 9, SIZE - at)});
        }
        expect(&rig, text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_frame_that_fills_a_hole_completes_what_was_held),
        cmocka_unit_test(overlap_keeps_the_first_bytes_across_the_wrap),
        cmocka_unit_test(a_hole_is_given_up_soon_only_if_it_was_acknowledged),
        cmocka_unit_test(an_answer_waits_for_the_request_that_it_acknowledges),
        cmocka_unit_test(a_reset_out_of_place_does_not_end_the_connection),
        cmocka_unit_test(any_order_of_overlapping_segments_gives_the_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
