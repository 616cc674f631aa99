#include "probe/capture_stream.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "base/endpoint.h"

enum { TURN_MILLISECONDS = 100, TURNS_TO_CONNECT = 50, TURNS_BETWEEN_ATTEMPTS = 10 };

bool capture_stream_open(struct capture_stream *stream, const char *name, struct capture_stream_hooks hooks,
                         struct error *error)
{
    *stream = (struct capture_stream){.name = name, .hooks = hooks};
    stream->addresses = endpoint_resolve(bytes_of(name), "57012", SOCK_STREAM, error);
    return stream->addresses != NULL;
}

/* False if the time ran out, or the run must end. A negative `fd` only waits. */
static bool wait_for(struct capture_stream *stream, int fd, short events, size_t turns)
{
    for (; turns && !stream->must_stop; turns--) {
        stream->must_stop = !stream->hooks.on_wait(stream->hooks.context, events == POLLIN);
        if (!stream->must_stop &&
            poll(&(struct pollfd){.fd = fd, .events = events}, 1, TURN_MILLISECONDS) > 0)
            return true;
    }
    return false;
}

/* A server that vanishes without a word is noticed within half a minute. */
static void keep_alive(int fd)
{
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &(int){15}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &(int){5}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPCNT, &(int){3}, sizeof(int));
}

/* The socket, or -1 with errno set. */
static int connect_to(struct capture_stream *stream, const struct addrinfo *address)
{
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), failure = ETIMEDOUT;
    if (fd < 0)
        return -1;
    keep_alive(fd);
    if (connect(fd, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS)
        failure = errno;
    else if (wait_for(stream, fd, POLLOUT, TURNS_TO_CONNECT))
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure});
    if (!failure)
        return fd;
    close(fd);
    errno = failure;
    return -1;
}

static bool before_read(void *context, int fd)
{
    return wait_for(context, fd, POLLIN, SIZE_MAX);
}

static void on_secrets(void *context, struct bytes key_log)
{
    const struct capture_stream_hooks *hooks = &((struct capture_stream *)context)->hooks;
    if (hooks->on_secrets)
        hooks->on_secrets(hooks->context, key_log);
}

static void read_frames(struct capture_stream *stream, int fd, struct error *error)
{
    struct capture_file file;
    struct frame frame = {0};
    enum capture_status status = capture_file_adopt(
        &file, fd, stream->name,
        (struct capture_hooks){{.context = stream, .before_read = before_read}, on_secrets});
    while (status == CAPTURE_FRAME && (status = capture_file_next(&file, &frame)) == CAPTURE_FRAME) {
        frame.number = ++stream->frames;
        stream->is_broken = false;
        stream->hooks.on_frame(stream->hooks.context, &frame);
    }
    if (status == CAPTURE_BROKEN)
        *error = file.error;
    else if (status == CAPTURE_FOREIGN && file.input.file_bytes)
        error_set(error, "%s: the server does not send a pcap or pcapng stream", stream->name);
    else
        error_set(error, "%s: the server closed the connection", stream->name);
    capture_file_close(&file);
}

void capture_stream_run(struct capture_stream *stream)
{
    while (!stream->must_stop) {
        struct error error;
        int fd = -1;
        for (const struct addrinfo *address = stream->addresses; address && fd < 0;
             address = address->ai_next)
            fd = connect_to(stream, address);
        if (fd < 0)
            error_set(&error, "%s: %s", stream->name, strerror(errno));
        else
            read_frames(stream, fd, &error);
        if (!stream->is_broken && !stream->must_stop)
            stream->hooks.on_break(stream->hooks.context, error.message);
        stream->is_broken = true;
        wait_for(stream, -1, 0, TURNS_BETWEEN_ATTEMPTS);
    }
}

void capture_stream_close(struct capture_stream *stream)
{
    if (stream->addresses)
        freeaddrinfo(stream->addresses);
    stream->addresses = NULL;
}
