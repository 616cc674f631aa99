/* A packet as it was captured, and where: what a finding cites as evidence. */
#pragma once

#include "base/clock.h"

enum { LINK_EXPORTED_PDU = 252 }; /* the link type of Wireshark's "Export PDUs to File" */

struct frame {
    const char *file; /* outlives the run */
    uint64_t number;  /* as Wireshark counts in that file */
    nanos time;
    struct bytes data;
    uint32_t length; /* on the wire */
    uint32_t link_type;
    bool is_decrypted; /* its input is a clear copy of traffic that was encrypted on the wire */
    bool is_trimmed;   /* the probe itself has kept only its headers */
};

/* A copy that owns its bytes, to be given to free(); NULL without memory. */
struct frame *frame_copy(const struct frame *frame);

/* The same with `extra` stored behind it; `extra` then points at the stored bytes. */
struct frame *frame_copy_with(const struct frame *frame, struct bytes *extra);
