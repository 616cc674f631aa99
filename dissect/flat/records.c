#include "dissect/flat/records.h"
#include "base/prefetch.h"

enum { WRITTEN_AHEAD = 24 };

bool records_at_hand(struct capture_set *set, struct file_part *part, nanos *horizon)
{
    const struct capture_file *file = capture_set_sole_file(set);
    if (!file || !file->input.unread.size)
        return false;
    *part = (struct file_part){file->input.unread,
                               file->format,
                               file->path,
                               capture_set_is_decrypted(set),
                               file->input.mapping.slot != NULL,
                               file->last_time};
    *horizon = capture_set_horizon(set);
    return true;
}

__attribute__((flatten)) struct record_run records_parse(const struct file_part *part, size_t start,
                                                         size_t stop, struct flat_g_pdu *room, size_t most)
{
    struct record_run run = {.items = room, .start = start, .earliest = INT64_MAX};
    struct bytes rest = bytes_after(part->bytes, start);
    size_t left = rest.size, least_left = bytes_after(part->bytes, stop).size;
    for (struct flat_g_pdu *pdu = room; run.count < most && left > least_left; pdu++, left = rest.size) {
        prefetch_for_writing((const char *)pdu + WRITTEN_AHEAD * sizeof *pdu, sizeof *pdu);
        struct frame *frame = &pdu->flat.frame;
        if (!record_take(&part->format, &rest, frame))
            break;
        record_prefetch(frame, rest);
        if (!flat_g_pdu_parse(pdu))
            break;
        frame->file = part->name;
        frame->number = run.count++;
        frame->is_decrypted = part->is_decrypted;
        frame->is_trimmed = false;
        run.earliest = frame->time < run.earliest ? frame->time : run.earliest;
        run.latest = frame->time > run.latest ? frame->time : run.latest;
    }
    run.end = part->bytes.size - left;
    return run;
}

struct flat_run records_take(struct capture_set *set, const struct record_run *records)
{
    struct capture_file *file = capture_set_sole_file(set);
    struct flat_run run = {records->items, records->count, file->frames + 1};
    input_take(&file->input, records->end - records->start);
    file->frames += records->count;
    file->last_time = records->items[records->count - 1].flat.frame.time;
    return run;
}
