#include "dissect/flat/slice.h"

static bool looks_like_records(const struct file_part *part, struct bytes rest)
{
    enum { IN_A_ROW = 3, LONGEST_FRAME = 1 << 18 };
    struct frame frame;
    for (int i = 0; i < IN_A_ROW; i++)
        if (!record_take(&part->format, &rest, &frame) || frame.length > LONGEST_FRAME ||
            frame.time - part->last.time > 30 * DAY || part->last.time - frame.time > DAY)
            return false;
    return true;
}

static struct bytes find_record(const struct file_part *part, struct bytes rest, size_t least_left)
{
    while (rest.size > least_left && !looks_like_records(part, rest))
        rest = bytes_after(rest, 1);
    return rest;
}

/* Also takes the record that ends the run. False if that is no plain packet record. */
static bool parse_run(struct file_slice *slice, const struct file_part *part, struct bytes *unread,
                      size_t least_left, struct slice_run *run)
{
    struct bytes rest = *unread;
    size_t count = run->first, left = rest.size;
    nanos earliest = INT64_MAX, latest = 0;
    bool is_record = true;
    for (; rest.size > least_left && count < SLICE_G_PDUS; count++, left = rest.size) {
        struct flat_g_pdu *pdu = &slice->g_pdus[count];
        struct frame *frame = &pdu->flat.frame;
        *frame =
            (struct frame){.file = part->last.file, .number = count, .is_decrypted = part->last.is_decrypted};
        if (!(is_record = record_take(&part->format, &rest, frame)) || !flat_g_pdu_parse(pdu))
            break;
        earliest = frame->time < earliest ? frame->time : earliest;
        latest = frame->time > latest ? frame->time : latest;
    }
    *run = (struct slice_run){part->bytes.size - unread->size,
                              part->bytes.size - left,
                              run->first,
                              (uint32_t)count - run->first,
                              earliest,
                              latest};
    *unread = rest;
    return is_record;
}

void slice_parse_part(struct file_slice *slice, const struct file_part *part, size_t number)
{
    struct bytes rest = bytes_after(part->bytes, number * SLICE_BYTES);
    size_t least_left = bytes_after(rest, SLICE_BYTES).size;
    uint32_t count = 0;
    slice->run_count = 0;
    rest = find_record(part, rest, least_left);
    while (rest.size > least_left && count < SLICE_G_PDUS && slice->run_count < SLICE_RUNS) {
        struct slice_run *run = &slice->runs[slice->run_count];
        run->first = count;
        if (!parse_run(slice, part, &rest, least_left, run))
            rest = find_record(part, bytes_after(rest, 1), least_left);
        count += run->count;
        slice->run_count += run->count > 0;
    }
}
