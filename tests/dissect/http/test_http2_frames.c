#include "tests/unit.h"

#include "dissect/core/context.h"
#include "dissect/dissector.h"
#include "dissect/http/http2.h"
#include "dissect/http/http2_frame.h"

static void add_frame(struct buffer *out, uint8_t type, uint8_t flags, uint32_t stream, const char *payload)
{
    buffer_append_number(out, strlen(payload), 3);
    buffer_append_number(out, (uint64_t)type << 8 | flags, 2);
    buffer_append_number(out, stream, 4);
    buffer_append_text(out, payload);
}

/* Small numbers of one to eight bytes in either order, and short names: what databases exchange. */
static void add_records(struct buffer *out, uint64_t *seed, size_t size)
{
    while (out->size < size) {
        uint64_t number = next_random(seed) % (next_random(seed) % 4 ? 10 : 300);
        size_t width = (size_t)1 << next_random(seed) % 4;
        if (next_random(seed) % 8 == 0)
            buffer_append_text(out, "name");
        else if (next_random(seed) % 4)
            buffer_append(out, (struct bytes){(const uint8_t *)&number, width});
        else
            buffer_append_number(out, number, width);
    }
}

TEST(binary_records_are_not_taken_for_frames)
{
    uint64_t seed = 3;
    size_t offset = 0, lookalikes = 0;
    struct buffer records = {0};
    for (int round = 0; round < 3000; round++, buffer_clear(&records)) {
        add_records(&records, &seed, 1 + next_random(&seed) % 1400);
        assert_false(http2_frame_find(buffer_bytes(&records), &offset));
        lookalikes += http2_frame_find_next(buffer_bytes(&records), &offset);
    }
    assert_true(lookalikes > 10);
    buffer_free(&records);
}

TEST(a_header_block_or_a_body_shows_frames)
{
    for (int is_body = 0; is_body < 2; is_body++) {
        struct buffer stream = {0};
        size_t offset = 0;
        buffer_append_text(&stream, "tail\"}");
        add_frame(&stream, HTTP2_WINDOW_UPDATE, 0, 0, "1234");
        if (is_body)
            add_frame(&stream, HTTP2_DATA, HTTP2_END_STREAM, 7, "{\"a\":1}");
        else
            add_frame(&stream, HTTP2_HEADERS, HTTP2_END_HEADERS, 7, "\xc1\xbf");
        assert_true(http2_frame_find(buffer_bytes(&stream), &offset));
        assert_int_equal(offset, 6);
        buffer_free(&stream);
    }
}

static struct counters counters;
static struct buffer heard;

static void hear_message(struct dissector *dissector, struct message *message, struct http_message *http,
                         struct request_note *note)
{
    (void)dissector, (void)message, (void)note;
    buffer_printf(&heard, "%s %u", http->is_request ? "request" : "response", http->stream);
    LIST_EACH(header, http->headers)
        buffer_printf(&heard, " %.*s", BYTES_ARG(header->value.data ? header->value : bytes_of("?")));
    buffer_append_text(&heard, ";");
}

static void *hear_open(void *context, uint32_t stream, int client)
{
    buffer_printf(context, "open %u from %d;", stream, client);
    return context;
}

static void hear_data(void *tunnel, int side, struct bytes data, const struct frame *frame)
{
    (void)frame;
    buffer_printf(tunnel, "%d: %.*s;", side, BYTES_ARG(data));
}

static void hear_gap(void *tunnel, int side)
{
    buffer_printf(tunnel, "gap %d;", side);
}

static void hear_close(void *tunnel)
{
    buffer_append_text(tunnel, "close;");
}

static struct http2 *connect_to(struct dissector *dissector)
{
    static const struct stream stream;
    return http2_open(dissector, &stream, 0, false,
                      (struct http_sink){hear_message, &heard, hear_open, hear_data, hear_gap, hear_close});
}

static void send_at(struct http2 *http2, nanos time, int side, struct bytes data)
{
    http2_data(http2, side, data, &(struct frame){.file = "", .time = time});
}

static void send_frame(struct http2 *http2, nanos time, int side, uint8_t type, uint8_t flags,
                       uint32_t stream, const char *payload)
{
    struct buffer frame = {0};
    add_frame(&frame, type, flags, stream, payload);
    send_at(http2, time, side, buffer_bytes(&frame));
    buffer_free(&frame);
}

static void assert_heard(const char *expected)
{
    assert_string_equal(buffer_text(&heard), expected);
    buffer_free(&heard);
}

TEST(a_tunnel_outlasts_a_quiet_day_and_ends_with_its_stream)
{
    struct dissector *dissector = dissector_new(&counters, NULL, (struct dissect_sink){0});
    struct http2 *http2 = connect_to(dissector);
    send_frame(http2, 0, 0, HTTP2_HEADERS, HTTP2_END_HEADERS, 1,
               "\x42\x07"
               "CONNECT");
    send_frame(http2, 0, 1, HTTP2_HEADERS, HTTP2_END_HEADERS, 1, "\x88");
    send_frame(http2, DAY, 0, HTTP2_DATA, HTTP2_END_STREAM, 1, "up");
    send_frame(http2, DAY, 1, HTTP2_DATA, HTTP2_END_STREAM, 1, "down");
    assert_heard("open 1 from 0;request 1 CONNECT;response 1 200;0: up;1: down;close;");
    send_frame(http2, DAY, 0, HTTP2_HEADERS, HTTP2_END_HEADERS, 3, "\xbe");
    send_frame(http2, DAY, 1, HTTP2_HEADERS, HTTP2_END_HEADERS, 3, "\x8d");
    send_frame(http2, DAY, 1, HTTP2_DATA, HTTP2_END_STREAM, 3, "{}");
    assert_heard("open 3 from 0;request 3 CONNECT;close;response 3 404;");
    send_frame(http2, DAY, 1, HTTP2_DATA, 0, 5, "\x17\x03\x03");
    http2_gap(http2, 1, SIZE_MAX);
    http2_free(http2);
    assert_heard("open 5 from 0;1: \x17\x03\x03;gap 1;close;");
    dissector_finish(dissector);
}

/* Only a cut inside the header block loses the table. */
TEST(a_connection_saved_at_any_byte_goes_on_without_its_token)
{
    struct dissector *dissector = dissector_new(&counters, NULL, (struct dissect_sink){0});
    struct buffer wire = {0}, saved = {0};
    buffer_append_text(&wire, HTTP2_PREFACE);
    add_frame(&wire, HTTP2_HEADERS, HTTP2_END_HEADERS, 1,
              "\x83\x44\x02/a\x57\x08"
              "Bearer x");
    size_t block_start = strlen(HTTP2_PREFACE) + HTTP2_FRAME_HEADER, block_end = wire.size;
    add_frame(&wire, HTTP2_DATA, HTTP2_END_STREAM, 1, "{\"kseaf\":\"Bearer\"}");
    for (size_t cut = 0; cut <= wire.size; cut++, buffer_clear(&saved)) {
        struct http2 *before = connect_to(dissector), *after = connect_to(dissector);
        send_at(before, 0, 0, bytes_first(buffer_bytes(&wire), cut));
        http2_save(before, &saved);
        http2_free(before);
        assert_false(bytes_contains(buffer_bytes(&saved), "Bearer"));
        assert_true(http2_restore(after, buffer_bytes(&saved)));
        send_at(after, 0, 0, bytes_after(buffer_bytes(&wire), cut));
        buffer_clear(&heard);
        send_frame(after, 0, 0, HTTP2_HEADERS, HTTP2_END_HEADERS | HTTP2_END_STREAM, 3, "\x82\xbf\xbe");
        assert_heard(cut < block_start ? "request 3 GET /a Bearer x;"
                     : cut < block_end ? "request 3 GET ? ?;"
                                       : "request 3 GET /a ?;");
        http2_free(after);
    }
    buffer_free(&wire);
    buffer_free(&saved);
    buffer_free(&heard);
    dissector_finish(dissector);
}

TEST(an_idle_connection_is_light_also_after_a_gap)
{
    struct dissector *dissector = dissector_new(&counters, NULL, (struct dissect_sink){0});
    struct http2 *http2 = connect_to(dissector);
    http2_gap(http2, 0, SIZE_MAX);
    send_frame(http2, 0, 0, HTTP2_PING, 0, 0, "12345678");
    assert_in_range(http2_weight(http2), 1, 1024);
    assert_false(http2_is_working(http2));
    send_frame(http2, 0, 0, HTTP2_HEADERS, HTTP2_END_HEADERS | HTTP2_END_STREAM, 1, "\x82\xbf");
    send_frame(http2, 0, 1, HTTP2_HEADERS, HTTP2_END_HEADERS | HTTP2_END_STREAM, 1, "\x88");
    assert_in_range(http2_weight(http2), 1, 2048);
    assert_true(http2_is_working(http2));
    http2_free(http2);
    assert_heard("request 1 GET ?;response 1 200;");
    dissector_finish(dissector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(binary_records_are_not_taken_for_frames),
        cmocka_unit_test(a_header_block_or_a_body_shows_frames),
        cmocka_unit_test(a_tunnel_outlasts_a_quiet_day_and_ends_with_its_stream),
        cmocka_unit_test(a_connection_saved_at_any_byte_goes_on_without_its_token),
        cmocka_unit_test(an_idle_connection_is_light_also_after_a_gap)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
