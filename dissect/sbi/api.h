/* Which service and operation a message is: by its path, else by the shape of its body. */
#pragma once

#include "dissect/core/message.h"
#include "dissect/json/json.h"

struct sbi_api {
    const char *root, *name, *producer_type;
    enum heading heading; /* unknown for a service that stays inside one network */
};

struct sbi_operation {
    const char *root;
    const char *pattern; /* the path after the version; "*" is one segment, and a last "**" any number */
    const char *name;
    enum procedure procedure;
    enum heading heading; /* unknown for that of its service */
    /* Members that only its request, or its response, has; all must be there. */
    const char *request_shape, *response_shape;
};

struct sbi_route {
    struct bytes service; /* also one that is not known here */
    const struct sbi_api *api;
    const struct sbi_operation *operation;
};

struct sbi_route sbi_route_by_path(struct bytes path);

/* With `callbacks_only`, finds only operations that go to a URI of the consumer's choice. */
struct sbi_route sbi_route_by_shape(const json_t *body, bool is_request, bool callbacks_only);
