#include "store/outlet/syslog_outlet.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/endpoint.h"
#include "store/outlet/syslog_text.h"

enum { TIMEOUT_SECONDS = 3 };

static bool is_tcp(const struct syslog_outlet *syslog)
{
    return bytes_starts_nocase(bytes_of(syslog->target), "tcp://");
}

static struct addrinfo *resolve(const struct syslog_outlet *syslog, struct error *error)
{
    struct bytes place = bytes_of(syslog->target);
    if (!bytes_skip(&place, "tcp://"))
        bytes_skip(&place, "udp://");
    return endpoint_resolve(place, "514", is_tcp(syslog) ? SOCK_STREAM : SOCK_DGRAM, error);
}

static bool connect_to(struct syslog_outlet *syslog, int type, const struct sockaddr *address, socklen_t size,
                       struct error *error)
{
    struct timeval timeout = {.tv_sec = TIMEOUT_SECONDS};
    syslog->fd = socket(address->sa_family, type | SOCK_CLOEXEC, 0);
    if (syslog->fd >= 0 && setsockopt(syslog->fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
        connect(syslog->fd, address, size) == 0)
        return true;
    error_set(error, "%s: %s", syslog->target, strerror(errno));
    syslog_outlet_close(syslog);
    return false;
}

static bool stay_connected(struct syslog_outlet *syslog, struct error *error)
{
    char byte = 0;
    if (syslog->fd >= 0 && is_tcp(syslog) &&
        (recv(syslog->fd, &byte, 1, MSG_DONTWAIT) == 0 || errno != EAGAIN))
        syslog_outlet_close(syslog); /* the server has, and a write would be lost without an error */
    if (syslog->fd >= 0)
        return true;
    if (syslog->target[0] == '/') {
        struct sockaddr_un address = {.sun_family = AF_UNIX};
        bytes_copy_text(bytes_of(syslog->target), address.sun_path, sizeof address.sun_path);
        return connect_to(syslog, SOCK_DGRAM, (struct sockaddr *)&address, sizeof address, error);
    }
    struct addrinfo *found = resolve(syslog, error);
    for (const struct addrinfo *each = found; each && syslog->fd < 0; each = each->ai_next)
        connect_to(syslog, each->ai_socktype, each->ai_addr, each->ai_addrlen, error);
    if (found)
        freeaddrinfo(found);
    return syslog->fd >= 0;
}

static bool send_finding(struct syslog_outlet *syslog, const struct row *finding, struct error *error)
{
    struct buffer message = {0}, framed = {0};
    syslog_append_finding(&message, finding, syslog->host, syslog->as_cef);
    if (is_tcp(syslog))
        buffer_printf(&framed, "%zu ", message.size); /* RFC 6587 3.4.1 */
    errno = ENOMEM;
    bool ok = !message.failed && buffer_append(&framed, buffer_bytes(&message)) &&
              send(syslog->fd, framed.data, framed.size, MSG_NOSIGNAL) == (ssize_t)framed.size;
    if (!ok) {
        error_set(error, "%s: %s", syslog->target, strerror(errno));
        syslog_outlet_close(syslog);
    }
    buffer_free(&message);
    buffer_free(&framed);
    return ok;
}

static struct delivery deliver(void *context, const struct row *findings, size_t count, struct error *error)
{
    struct delivery done = {0};
    if (stay_connected(context, error))
        while (done.taken < count && send_finding(context, &findings[done.taken], error))
            done.taken++;
    return done;
}

bool syslog_outlet_init(struct syslog_outlet *syslog, struct outlet *outlet, struct error *error)
{
    struct bytes target = bytes_of(syslog->target);
    syslog->fd = -1;
    *outlet = (struct outlet){.name = "syslog", .context = syslog, .deliver = deliver};
    return !bytes_contains(target, "://") || is_tcp(syslog) || bytes_starts_nocase(target, "udp://") ||
           error_set(error, "--syslog: '%s' is not udp://HOST:PORT, tcp://HOST:PORT or a socket's path",
                     syslog->target);
}

void syslog_outlet_close(struct syslog_outlet *syslog)
{
    if (syslog->fd >= 0)
        close(syslog->fd);
    syslog->fd = -1;
}
