#include "store/outlet/syslog_outlet.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/endpoint.h"
#include "store/outlet/syslog_text.h"

enum { TIMEOUT_SECONDS = 3, KEEPALIVE_SECONDS = 60 };

static bool is_stream(const struct syslog_outlet *syslog)
{
    return syslog->transport == SYSLOG_TCP || syslog->transport == SYSLOG_TLS;
}

static void disconnect(struct syslog_outlet *syslog)
{
    tls_client_disconnect(&syslog->tls);
    if (syslog->is_connected)
        close(syslog->fd);
    syslog->is_connected = false;
}

static struct text server_name(const struct syslog_outlet *syslog)
{
    struct bytes place = syslog->place, name = bytes_skip(&place, "[")  ? bytes_before(place, ']')
                                               : bytes_is_digits(place) ? (struct bytes){0}
                                                                        : bytes_before(place, ':');
    return text_of(name.size ? name : bytes_of("127.0.0.1"));
}

/* Keep-alives find a connection that a firewall has forgotten, before an alert is lost in it. */
static bool set_timers(const struct syslog_outlet *syslog)
{
    struct timeval timeout = {.tv_sec = TIMEOUT_SECONDS};
    return setsockopt(syslog->fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
           setsockopt(syslog->fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) == 0 &&
           (!is_stream(syslog) ||
            (setsockopt(syslog->fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int)) == 0 &&
             setsockopt(syslog->fd, IPPROTO_TCP, TCP_KEEPIDLE, &(int){KEEPALIVE_SECONDS}, sizeof(int)) == 0));
}

static bool connect_to(struct syslog_outlet *syslog, const struct sockaddr *address, socklen_t size,
                       struct error *error)
{
    syslog->fd = socket(address->sa_family, (is_stream(syslog) ? SOCK_STREAM : SOCK_DGRAM) | SOCK_CLOEXEC, 0);
    syslog->is_connected = syslog->fd >= 0;
    if (!syslog->is_connected || !set_timers(syslog) || connect(syslog->fd, address, size) != 0)
        error_set(error, "%s", strerror(errno == EINPROGRESS ? ETIMEDOUT : errno));
    else if (syslog->transport != SYSLOG_TLS ||
             tls_client_connect(&syslog->tls, syslog->fd, server_name(syslog).s, error))
        return true;
    disconnect(syslog);
    return false;
}

/* If the server has closed the connection, a write would be lost without an error. */
static bool is_up(struct syslog_outlet *syslog, struct error *error)
{
    char dropped[4096];
    if (syslog->transport == SYSLOG_TLS)
        return tls_client_is_up(&syslog->tls, error);
    ssize_t size = is_stream(syslog) ? recv(syslog->fd, dropped, sizeof dropped, MSG_DONTWAIT) : 1;
    return size > 0 || (size < 0 && errno == EAGAIN);
}

static bool stay_connected(struct syslog_outlet *syslog, struct error *error)
{
    if (syslog->is_connected && is_up(syslog, error))
        return true;
    disconnect(syslog);
    if (syslog->transport == SYSLOG_LOCAL) {
        struct sockaddr_un address = {.sun_family = AF_UNIX};
        bytes_copy_text(syslog->place, address.sun_path, sizeof address.sun_path);
        return connect_to(syslog, (struct sockaddr *)&address, sizeof address, error);
    }
    struct addrinfo *found = endpoint_resolve(syslog->place, syslog->transport == SYSLOG_TLS ? "6514" : "514",
                                              is_stream(syslog) ? SOCK_STREAM : SOCK_DGRAM, error);
    for (const struct addrinfo *each = found; each && !syslog->is_connected; each = each->ai_next)
        connect_to(syslog, each->ai_addr, each->ai_addrlen, error);
    if (found)
        freeaddrinfo(found);
    return syslog->is_connected;
}

static bool send_bytes(struct syslog_outlet *syslog, struct bytes data, struct error *error)
{
    if (syslog->transport == SYSLOG_TLS)
        return tls_client_send(&syslog->tls, data, error);
    errno = ETIMEDOUT; /* the cause of a short write */
    return send(syslog->fd, data.data, data.size, MSG_NOSIGNAL) == (ssize_t)data.size ||
           error_set(error, "%s", strerror(errno));
}

static bool send_finding(struct syslog_outlet *syslog, const struct row *finding, struct error *error)
{
    struct buffer message = {0}, framed = {0};
    syslog_append_finding(&message, finding, syslog->host, syslog->as_cef);
    if (is_stream(syslog))
        buffer_printf(&framed, "%zu ", message.size); /* RFC 6587 3.4.1 and RFC 5425 4.3 */
    bool ok = !message.failed && buffer_append(&framed, buffer_bytes(&message))
                  ? send_bytes(syslog, buffer_bytes(&framed), error)
                  : error_set(error, "out of memory");
    if (!ok)
        disconnect(syslog);
    buffer_free(&message);
    buffer_free(&framed);
    return ok;
}

static struct delivery deliver(void *context, const struct row *findings, size_t count, struct error *error)
{
    struct syslog_outlet *syslog = context;
    struct delivery done = {0};
    struct error cause = {""};
    if (stay_connected(syslog, &cause))
        while (done.taken < count && send_finding(syslog, &findings[done.taken], &cause))
            done.taken++;
    error_set(error, "%s: %s", syslog->target, cause.message);
    return done;
}

bool syslog_outlet_init(struct syslog_outlet *syslog, struct outlet *outlet, struct error *error)
{
    static const char *const schemes[] = {
        [SYSLOG_UDP] = "udp://", [SYSLOG_TCP] = "tcp://", [SYSLOG_TLS] = "tls://"};
    struct tls_client_files files = syslog->tls_files;
    *outlet = (struct outlet){.name = "syslog", .context = syslog, .deliver = deliver};
    syslog->place = bytes_of(syslog->target);
    syslog->transport = syslog->target[0] == '/' ? SYSLOG_LOCAL : SYSLOG_UDP;
    for (enum syslog_transport each = 0; each < COUNT_OF(schemes); each++)
        if (bytes_skip(&syslog->place, schemes[each]))
            syslog->transport = each;
    if (bytes_contains(syslog->place, "://"))
        return error_set(error, "--syslog: '%s' is not udp://, tcp:// or tls://HOST:PORT, or a socket's path",
                         syslog->target);
    if (files.key && !files.certificate)
        return error_set(error, "--syslog-key needs --syslog-cert");
    if (syslog->transport == SYSLOG_TLS)
        return tls_client_init(&syslog->tls, files, error);
    return !(files.ca || files.certificate) ||
           error_set(error, "--syslog-ca and --syslog-cert need a target that begins with tls://");
}

void syslog_outlet_close(struct syslog_outlet *syslog)
{
    disconnect(syslog);
    tls_client_free(&syslog->tls);
}
