/* MAP (TS 29.002). Each component of a TCAP message is a message of its own. */
#pragma once

#include "dissect/core/message.h"

enum { MAP_UPDATE_GPRS_LOCATION = 23 };

struct map_message {
    bool is_invoke; /* an invoke that gets no answer has ROLE_NOTICE, as a partial result has */
    uint32_t code;  /* of the operation; 0 in a response whose request was not seen */
    uint64_t
        answers_to; /* the transaction of the other end's request, in whose dialogue it stands; 0 for none */
    const char *carrier; /* Wireshark's name for the layer that the wire bytes begin with */
};
