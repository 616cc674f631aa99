#include <errno.h>
#include <microhttpd.h>

#include "base/endpoint.h"
#include "base/late_library.h"
#include "base/memory.h"
#include "ui/watch/watch.h"

/* clang-format off */
#define HTTPD_FUNCTIONS(X) \
    X(MHD_add_response_header) X(MHD_create_response_from_buffer) X(MHD_destroy_response) \
    X(MHD_get_connection_info) X(MHD_queue_response) X(MHD_start_daemon) \
    X(MHD_stop_daemon)
/* clang-format on */

static struct {
    HTTPD_FUNCTIONS(AS_LATE_POINTER)
} httpd;

static bool load_httpd(struct error *error)
{
    static const char *const names[] = {HTTPD_FUNCTIONS(AS_LATE_NAME)};
    return late_library_load("libmicrohttpd.so.12", names, COUNT_OF(names), &httpd, error);
}

enum { MOST_CLIENTS = 128, IDLE_SECONDS = 10 };

struct metrics {
    struct MHD_Daemon *daemon;
    int clients[MOST_CLIENTS]; /* their sockets, oldest first */
    size_t client_count;
};

static unsigned make_page(struct buffer *page, struct watch *watch, const char *method, const char *path)
{
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return MHD_HTTP_METHOD_NOT_ALLOWED;
    if (strcmp(path, "/healthz") == 0 || strcmp(path, "/health") == 0)
        return health_check(page, watch) ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE;
    if (strcmp(path, "/metrics") != 0) {
        buffer_append_text(page, "There are /metrics and /healthz.\n");
        return MHD_HTTP_NOT_FOUND;
    }
    metrics_append(page, watch);
    return MHD_HTTP_OK;
}

static enum MHD_Result
answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
       const char *version, const char *body,
       size_t *body_size, /* NOLINT(readability-non-const-parameter): the library's type */
       void **state)
{
    (void)version, (void)body, (void)body_size, (void)state;
    struct buffer page = {0};
    unsigned status = make_page(&page, context, method, path);
    struct MHD_Response *response =
        page.failed ? NULL
                    : httpd.MHD_create_response_from_buffer(page.size, page.data, MHD_RESPMEM_MUST_COPY);
    buffer_free(&page);
    if (!response)
        return MHD_NO;
    httpd.MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    enum MHD_Result result = httpd.MHD_queue_response(connection, status, response);
    httpd.MHD_destroy_response(response);
    return result;
}

/* A new client takes the place of the oldest, so those that never finish a request keep no one out. */
static void on_connection(void *context, struct MHD_Connection *connection, void **state,
                          enum MHD_ConnectionNotificationCode code)
{
    (void)state;
    struct metrics *metrics = context;
    int fd = httpd.MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
        leaving = fd;
    if (code == MHD_CONNECTION_NOTIFY_STARTED && metrics->client_count == MOST_CLIENTS)
        shutdown(leaving = metrics->clients[0], SHUT_RDWR);
    size_t kept = 0;
    for (size_t i = 0; i < metrics->client_count; i++)
        if (metrics->clients[i] != leaving)
            metrics->clients[kept++] = metrics->clients[i];
    metrics->client_count = kept;
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        metrics->clients[metrics->client_count++] = fd;
}

bool metrics_start(struct watch *watch, struct error *error)
{
    const char *address = watch->options->live.metrics;
    if (!address)
        return true;
    if (!load_httpd(error))
        return false;
    struct metrics *metrics = watch->metrics = memory_zeroed(sizeof *metrics);
    if (!metrics)
        return error_set(error, "out of memory");
    struct addrinfo *place = endpoint_resolve(bytes_of(address), "9464", SOCK_STREAM, error);
    if (!place)
        return false;
    metrics->daemon = httpd.MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | (place->ai_family == AF_INET6 ? MHD_USE_IPv6 : 0), 0, NULL, NULL,
        answer, watch, MHD_OPTION_SOCK_ADDR, place->ai_addr, MHD_OPTION_CONNECTION_LIMIT, 2U * MOST_CLIENTS,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, metrics, MHD_OPTION_CONNECTION_TIMEOUT,
        (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    bool ok =
        metrics->daemon || error_set(error, "--metrics: cannot listen on %s: %s", address, strerror(errno));
    freeaddrinfo(place);
    return ok;
}

void metrics_stop(struct watch *watch)
{
    if (!watch->metrics)
        return;
    if (watch->metrics->daemon)
        httpd.MHD_stop_daemon(watch->metrics->daemon);
    free(watch->metrics);
}
