/* The operations of MAP (TS 29.002 17.5), and where each names its subscriber. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "dissect/core/operation.h"

/* An operation code that is an object identifier. MAP defines none, but some nodes obey them. */
enum { MAP_GLOBAL_CODE = 0xffff };

/* A member of an argument or a result. A `tag` of BER_OCTETS also finds a value that stands alone, as it does
 * in versions 1 and 2. */
struct map_place {
    uint32_t outer, tag; /* 0 for no outer element, and for no such member */
};

struct map_operation {
    uint32_t code;
    struct operation operation;
    struct map_place imsi, msisdn, imsi_in_result;
    bool is_unanswered;
    bool holds_secrets; /* its argument has keys, or the text of a short message */
};

/* NULL for an unknown code. */
const struct map_operation *map_operation_of(uint32_t code);

/* Each row in turn, with its code; NULL past the last. */
const struct operation *map_operation_at(size_t index, uint32_t *code);
