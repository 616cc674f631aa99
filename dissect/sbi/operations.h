/* The services and operations of SBI: one row for each. Names, KPIs and screening all read these rows. */
#pragma once

#include "dissect/core/operation.h"
#include "dissect/sbi/members.h"

enum { MOST_SHAPE_MEMBERS = 2, MOST_REQUIRED_MEMBERS = 5 };

enum method { GET = 1, PUT = 2, POST = 4, PATCH = 8, DELETE = 16, OTHER_METHOD = 32, ANY_METHOD = 63 };

struct sbi_operation {
    struct operation operation;
    unsigned methods;
    /* The path after the version; NULL for a callback, which goes to a URI of the consumer's choice. "{ue}"
     * is the segment that names the subscriber, "*" any other segment, and a last "**" any number of them. */
    const char *pattern;
    uint16_t if_true;     /* the row fits only if the request has this member, and it is true */
    enum heading heading; /* unknown for that of its service */
    /* Members by which its request, or its response, is known when the path is not; all must be there. */
    uint16_t request_shape[MOST_SHAPE_MEMBERS], response_shape[MOST_SHAPE_MEMBERS];
    /* Members that the OpenAPI schema requires of the request, and of a successful response. */
    uint16_t required[MOST_REQUIRED_MEMBERS], required_back[MOST_REQUIRED_MEMBERS];
};

struct sbi_service {
    struct bytes root; /* "nudm-sdm" */
    const char *name;
    struct bytes producer_type;
    bool may_cross;       /* NG.113 table 2 has it, or a particular feature brings it across */
    enum heading heading; /* unknown for a service that is mostly used inside one network */
    const struct sbi_operation *operations; /* the first that fits is taken */
    size_t operation_count;
};

extern const struct sbi_service sbi_services[];
extern const size_t sbi_service_count;
