/* The way of frames into the probe and the dissector. Flat G-PDUs are gathered, and go past both to the sink.
 */
#pragma once

#include "dissect/gtp/flat_g_pdu.h"
#include "probe/probe.h"

struct flat_path {
    struct probe *probe;
    struct dissector *dissector;
    struct sound_flows *sound_flows; /* NULL unless taps ask which G-PDUs were sound */
    size_t count;
    struct flat_g_pdu gathered[G_PDU_BATCH];
};

/* Hands on what is gathered. Call it before any other use of the probe, and before the frames' bytes go. */
void flat_path_flush(struct flat_path *path);

/* Takes G-PDUs that another thread has parsed. */
void flat_path_take_run(struct flat_path *path, struct flat_run run);

/* The place for the next G-PDU, which flat_path_gather() then takes. */
static inline struct flat_g_pdu *flat_path_room(struct flat_path *path)
{
    return &path->gathered[path->count];
}

static inline void flat_path_gather(struct flat_path *path)
{
    if (++path->count == G_PDU_BATCH)
        flat_path_flush(path);
}

/* Takes any frame, with the same results as probe_frame(). True if it was a flat G-PDU. */
bool flat_path_take_frame(struct flat_path *path, const struct frame *frame);
