/* Posts findings to a URL, as {"probe": NAME, "findings": [...]}. */
#pragma once

#include "store/outlet/http_client.h"
#include "store/outlet/outlet_thread.h"

struct webhook_outlet {
    const char *url, *probe;
    uint64_t requests_a_minute;
    struct http_client client;
};

/* Set the first three members. Close its client whatever the result. */
bool webhook_outlet_init(struct webhook_outlet *webhook, struct outlet *outlet, struct error *error);
