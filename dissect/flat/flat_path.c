#include "dissect/flat/flat_path.h"

#include "dissect/core/context.h"
#include "dissect/flat/sound_flows.h"

static void hand_on(struct flat_path *path, const struct flat_run *run)
{
    struct dissector *dissector = path->dissector;
    dissector_flush(dissector);
    release_scratch(dissector);
    dissector->counters->g_pdus += run->count;
    uint64_t sound = dissector->sink.on_flat_run(dissector->sink.context, run);
    if (path->sound_flows)
        sound_flows_learn(path->sound_flows, run, sound);
}

static void take_batches(struct flat_path *path, struct flat_run rest)
{
    while (rest.count) {
        struct flat_run batch = rest;
        batch.count = probe_admit(path->probe, &rest.items->flat, sizeof *rest.items,
                                  size_min(rest.count, G_PDU_BATCH));
        if (batch.count) {
            hand_on(path, &batch);
        } else {
            struct frame frame = flat_run_frame(&rest, batch.count++);
            probe_frame(path->probe, &frame);
        }
        rest.items += batch.count;
        rest.count -= batch.count;
    }
}

void flat_path_flush(struct flat_path *path)
{
    size_t count = path->count;
    path->count = 0;
    take_batches(path, (struct flat_run){path->gathered, count, 0});
}

void flat_path_take_run(struct flat_path *path, struct flat_run run)
{
    flat_path_flush(path);
    take_batches(path, run);
}

bool flat_path_take_frame(struct flat_path *path, const struct frame *frame)
{
    struct flat_g_pdu *pdu = flat_path_room(path);
    pdu->flat.frame = *frame;
    if (flat_g_pdu_parse(pdu)) {
        flat_path_gather(path);
        return true;
    }
    if (path->count)
        flat_path_flush(path);
    probe_frame(path->probe, frame);
    return false;
}
