#include "dissect/flat/slice.h"

enum { LONGEST_FRAME = 1 << 18 };

static bool looks_like_records(const struct file_part *part, size_t at)
{
    enum { IN_A_ROW = 3 };
    struct bytes rest = bytes_after(part->bytes, at);
    struct frame frame;
    for (int i = 0; i < IN_A_ROW; i++)
        if (!record_take(&part->format, &rest, &frame) || frame.length > LONGEST_FRAME ||
            frame.time - part->last_time > 30 * DAY || part->last_time - frame.time > DAY)
            return false;
    return true;
}

static size_t find_record(const struct file_part *part, size_t at, size_t stop)
{
    while (at < stop && !looks_like_records(part, at))
        at++;
    return at;
}

static size_t skip_record(const struct file_part *part, size_t at, size_t stop)
{
    struct bytes rest = bytes_after(part->bytes, at);
    struct frame frame;
    if (!record_take(&part->format, &rest, &frame) || frame.length > LONGEST_FRAME)
        return find_record(part, at + 1, stop);
    record_prefetch(&frame, rest);
    return part->bytes.size - rest.size;
}

void slice_parse_part(struct file_slice *slice, const struct file_part *part, size_t number)
{
    size_t stop = size_min((number + 1) * SLICE_BYTES, part->bytes.size), count = 0;
    slice->run_count = 0;
    for (size_t at = find_record(part, number * SLICE_BYTES, stop);
         at < stop && count < SLICE_G_PDUS && slice->run_count < SLICE_RUNS;) {
        struct record_run run = records_parse(part, at, stop, slice->g_pdus + count, SLICE_G_PDUS - count);
        if (run.count)
            slice->runs[slice->run_count++] = run;
        count += run.count;
        at = skip_record(part, run.end, stop);
    }
}
