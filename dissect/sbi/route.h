/* Which service and operation a message is: by its method and path, else by the shape of its body. */
#pragma once

#include "dissect/sbi/operations.h"

struct sbi_route {
    struct bytes root; /* also of a service that is not known here */
    const struct sbi_service *service;
    const struct sbi_operation *operation;
    struct bytes subscriber; /* the segment of the path that names one */
};

/* `method` is empty if it is not known; the path is decoded. */
struct sbi_route sbi_route_request(struct bytes method, struct bytes path, const struct tape *body);
struct sbi_route sbi_route_by_shape(const struct tape *body, bool is_request);
