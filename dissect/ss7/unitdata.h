/* What SCCP and SUA hand to TCAP. */
#pragma once

#include "base/bytes.h"

struct sccp_party {
    char title[24]; /* the global title's digits; empty if it has none */
    uint8_t numbering_plan;
    uint8_t subsystem; /* 0 if it is left to the last translation */
};

struct unitdata {
    struct sccp_party calling, called;
    bool is_returned; /* it could not be delivered, and `called` sent it */
    uint8_t return_cause;
    struct bytes segmentation; /* the parameter's value; empty for a whole message */
    struct bytes data;
};
