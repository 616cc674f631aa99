#include <errno.h>
#include <microhttpd.h>

#include "base/endpoint.h"
#include "base/memory.h"
#include "ui/watch/watch.h"

enum { MOST_CLIENTS = 32, IDLE_SECONDS = 10 };

struct metrics {
    struct MHD_Daemon *daemon;
    struct store store;
};

static unsigned make_page(struct buffer *page, struct watch *watch, const char *method, const char *path)
{
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return MHD_HTTP_METHOD_NOT_ALLOWED;
    if (strcmp(path, "/healthz") == 0 || strcmp(path, "/health") == 0)
        return metrics_check_health(page, watch) ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE;
    if (strcmp(path, "/metrics") != 0) {
        buffer_append_text(page, "There are /metrics and /healthz.\n");
        return MHD_HTTP_NOT_FOUND;
    }
    metrics_append(page, watch, &watch->metrics->store);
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
        page.failed ? NULL : MHD_create_response_from_buffer(page.size, page.data, MHD_RESPMEM_MUST_COPY);
    buffer_free(&page);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

bool metrics_start(struct watch *watch, struct error *error)
{
    const char *address = watch->options->live.metrics;
    if (!address)
        return true;
    struct metrics *metrics = watch->metrics = memory_zeroed(sizeof *metrics);
    if (!metrics || !store_open(&metrics->store, watch->live_writer.store.path, STORE_READ))
        return error_set(error, "%s", metrics ? store_error(&metrics->store) : "out of memory");
    struct addrinfo *place = endpoint_resolve(bytes_of(address), "9464", SOCK_STREAM, error);
    if (!place)
        return false;
    metrics->daemon = MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | (place->ai_family == AF_INET6 ? MHD_USE_IPv6 : 0), 0, NULL, NULL,
        answer, watch, MHD_OPTION_SOCK_ADDR, place->ai_addr, MHD_OPTION_CONNECTION_LIMIT,
        (unsigned)MOST_CLIENTS, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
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
        MHD_stop_daemon(watch->metrics->daemon);
    store_close(&watch->metrics->store);
    free(watch->metrics);
}
