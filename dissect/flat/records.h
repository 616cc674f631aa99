/* Flat G-PDUs straight from the records of a capture file. */
#pragma once

#include "dissect/gtp/flat_g_pdu.h"
#include "probe/capture_set.h"

/* What is at hand of a file, from the beginning of a record on. */
struct file_part {
    struct bytes bytes;
    struct record_format format;
    const char *name;
    bool is_decrypted, is_mapped;
    nanos last_time; /* of the frame before it */
};

/* Flat G-PDUs whose records follow each other. Each frame's number is its place among them. */
struct record_run {
    const struct flat_g_pdu *items;
    size_t count;
    size_t start, end; /* in the part */
    nanos earliest, latest;
};

/* What the set's sole file has next; false if it has none. No other file has a frame before `horizon`. */
bool records_at_hand(struct capture_set *set, struct file_part *part, nanos *horizon);

/* Parses the records that begin from `start` up to `stop` into `room`, until one is no flat G-PDU. */
struct record_run records_parse(const struct file_part *part, size_t start, size_t stop,
                                struct flat_g_pdu *room, size_t most);

/* Takes the records, which must be the next ones, from the set. */
struct flat_run records_take(struct capture_set *set, const struct record_run *records);
