#include "store/outlet/webhook_outlet.h"

#include <stdlib.h>

#include "store/query/export.h"

#define PATIENCE (10 * SECOND)

/* These are about the content, so trying again would only hold up all later findings. */
static bool is_refusal(long status)
{
    return status == 400 || status == 413 || status == 422;
}

static struct delivery deliver(void *context, const struct row *findings, size_t count, struct error *error)
{
    struct webhook_outlet *webhook = context;
    struct buffer body = {0};
    buffer_printf(&body, "{\"probe\":\"%s\",\"findings\":[", webhook->probe);
    for (size_t i = 0; i < count; i++) {
        buffer_append_text(&body, i ? "," : "");
        export_json_line(&body, &findings[i]);
    }
    buffer_append_text(&body, "]}\n");
    webhook->client.status = 0;
    bool ok = body.failed ? error_set(error, "out of memory")
                          : http_client_post(&webhook->client, buffer_bytes(&body), error);
    buffer_free(&body);
    bool is_refused = !ok && is_refusal(webhook->client.status);
    return (struct delivery){ok || is_refused ? count : 0, is_refused ? count : 0};
}

bool webhook_outlet_init(struct webhook_outlet *webhook, struct outlet *outlet, struct error *error)
{
    struct error cause = {"out of memory"};
    const char *authorization = getenv("ROAMTAP_WEBHOOK_AUTHORIZATION");
    *outlet = (struct outlet){.name = "webhook",
                              .context = webhook,
                              .deliver = deliver,
                              .spacing = MINUTE / (nanos)webhook->requests_a_minute};
    return (http_client_open(&webhook->client, webhook->url, PATIENCE, &cause) &&
            http_client_add_header(&webhook->client, "Content-Type", bytes_of("application/json")) &&
            (!authorization ||
             http_client_add_header(&webhook->client, "Authorization", bytes_of(authorization)))) ||
           error_set(error, "--webhook: %s", cause.message);
}
