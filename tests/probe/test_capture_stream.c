#include "tests/unit.h"

#include <netinet/in.h>
#include <unistd.h>

#include "probe/capture_stream.h"

#define FILE_HEADER "\xd4\xc3\xb2\xa1\2\0\4\0\0\0\0\0\0\0\0\0\xff\xff\0\0\1\0\0\0"
#define RECORD(text) "\1\0\0\0\0\0\0\0\3\0\0\0\3\0\0\0" text
#define SENT(text)                                                                                           \
    {                                                                                                        \
        (const uint8_t *)(text), sizeof(text) - 1                                                            \
    }

/* A server on the loopback address, which sends one part to each connection and closes it. */
struct server {
    int listener;
    const struct bytes *parts;
    size_t parts_left, breaks_left;
    struct buffer log;
};

static bool on_wait(void *context, bool is_connected)
{
    struct server *server = context;
    int fd = is_connected && server->parts_left ? accept(server->listener, NULL, NULL) : -1;
    if (fd >= 0) {
        assert_int_equal(write(fd, server->parts->data, server->parts->size), server->parts->size);
        close(fd);
        server->parts++;
        server->parts_left--;
    }
    return server->breaks_left;
}

static void on_frame(void *context, const struct frame *frame)
{
    buffer_printf(&((struct server *)context)->log, "%d=%.*s ", (int)frame->number, BYTES_ARG(frame->data));
}

static void on_break(void *context, const char *message)
{
    struct server *server = context;
    buffer_printf(&server->log, "(%s) ", strchr(message, ' ') + 1);
    server->breaks_left--;
}

/* Without parts, the server's port is bound but refuses connections. */
static void expect(const struct bytes *parts, size_t count, const char *log)
{
    struct server server = {
        socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0), parts, count, count ? count : 1, {0}};
    struct sockaddr_in place = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    assert_int_equal(bind(server.listener, (struct sockaddr *)&place, sizeof place), 0);
    assert_int_equal(getsockname(server.listener, (struct sockaddr *)&place, &(socklen_t){sizeof place}), 0);
    assert_true(!count || listen(server.listener, 1) == 0);
    struct text name = text_printf("127.0.0.1:%u", ntohs(place.sin_port));
    struct capture_stream stream;
    struct error error;
    assert_true(capture_stream_open(
        &stream, name.s, (struct capture_stream_hooks){&server, on_frame, on_wait, on_break, NULL}, &error));
    capture_stream_run(&stream);
    capture_stream_close(&stream);
    close(server.listener);
    assert_string_equal(buffer_text(&server.log), log);
    buffer_free(&server.log);
}

TEST(it_connects_again_after_a_break_inside_a_packet)
{
    const struct bytes parts[] = {SENT(FILE_HEADER RECORD("one") RECORD("t")),
                                  SENT(FILE_HEADER RECORD("two"))};
    expect(parts, 2, "1=one (the server closed the connection) 2=two (the server closed the connection) ");
}

TEST(a_server_that_sends_something_else_is_told_of)
{
    const struct bytes parts[] = {SENT("HTTP/1.1 400 Bad Request\r\n\r\n")};
    expect(parts, 1, "(the server does not send a pcap or pcapng stream) ");
}

TEST(a_refused_connection_is_told_of)
{
    expect(NULL, 0, "(Connection refused) ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_connects_again_after_a_break_inside_a_packet),
        cmocka_unit_test(a_server_that_sends_something_else_is_told_of),
        cmocka_unit_test(a_refused_connection_is_told_of),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
