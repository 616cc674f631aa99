/* The messages of GTP-C (TS 29.060 table 1, TS 29.274 table 6.1-1). */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "dissect/core/operation.h"

/* How an operation's messages are named and answered. */
enum gtpc_pattern {
    GTPC_REQUEST,      /* "X Request" and "X Response" */
    GTPC_NOTIFICATION, /* "X" and "X Acknowledge" */
    GTPC_COMMAND,      /* "X Command"; a bearer request answers it, or "X Failure Indication" */
    GTPC_UNANSWERED,
};

struct gtpc_operation {
    uint8_t request_type, response_type;
    enum gtpc_pattern pattern;
    enum heading heading; /* unknown for what has no session on Gp or S8 */
    struct operation operation;
};

/* The row with that type as its request's or its response's, or NULL. */
const struct gtpc_operation *gtpc_operation_of(uint8_t version, uint8_t type);

/* Each row of a version in turn, with its request's type; NULL past the last. */
const struct operation *gtpc_operation_at(uint8_t version, size_t index, uint32_t *code);
