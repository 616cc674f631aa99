/* Serves the input as a capture stream, in small pieces, on a local socket of its own. */
#include <netdb.h>
#include <stdlib.h>
#include <sys/un.h>
#include <unistd.h>

#include "probe/capture_stream.h"
#include "tests/fuzz/targets.h"

enum { MOST_FRAMES = 10000 }; /* a compressed stream can hold any number */

struct server {
    int listener, client;
    struct bytes unsent;
    size_t piece, frames;
    bool is_over;
};

static bool send_piece(void *context, bool is_connected)
{
    struct server *server = context;
    if (is_connected && server->client < 0)
        server->client = accept(server->listener, NULL, NULL);
    if (is_connected) {
        struct bytes piece = bytes_first(server->unsent, server->piece);
        ssize_t sent = piece.size ? send(server->client, piece.data, piece.size, MSG_DONTWAIT | MSG_NOSIGNAL)
                                  : shutdown(server->client, SHUT_WR);
        server->unsent = bytes_after(server->unsent, sent > 0 ? (size_t)sent : 0);
    }
    return !server->is_over && server->frames < MOST_FRAMES;
}

static void take_frame(void *context, const struct frame *frame)
{
    ((struct server *)context)->frames++;
    free(frame_copy(frame)); /* so that each byte is read */
}

static void take_break(void *context, const char *message __attribute__((unused)))
{
    ((struct server *)context)->is_over = true;
}

struct verdict run_stream(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct server server = {.listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0),
                            .client = -1,
                            .unsent = input,
                            .piece = 1 + input.size % 61 + input.size / 64};
    struct sockaddr_un place = {.sun_family = AF_UNIX};
    struct addrinfo address = {
        .ai_family = AF_UNIX, .ai_addr = (struct sockaddr *)&place, .ai_addrlen = sizeof place};
    /* Given no name, the kernel chooses an unused one. */
    if (bind(server.listener, address.ai_addr, sizeof place.sun_family) != 0 ||
        listen(server.listener, 1) != 0 ||
        getsockname(server.listener, address.ai_addr, &address.ai_addrlen) != 0)
        abort();
    capture_stream_run(
        &(struct capture_stream){.name = "input",
                                 .addresses = &address,
                                 .hooks = {&server, take_frame, send_piece, take_break, NULL}});
    close(server.client);
    close(server.listener);
    return (struct verdict){0};
}
