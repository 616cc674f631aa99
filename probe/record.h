/* The quick way through the plain packet records of a pcap or pcapng file in this machine's byte order. It
 * keeps no state, so any thread may take any part of a file. */
#pragma once

#include "base/frame.h"
#include "base/reader.h"

enum { MOST_QUICK_INTERFACES = 8 };

struct record_format {
    uint32_t is_pcapng;
    struct {
        uint32_t tick; /* in nanoseconds; 0 if this interface's packets must take the general way */
        uint32_t link_type;
    } interfaces[MOST_QUICK_INTERFACES];
};

READER_STEP bool record_read_pcap(const struct record_format *format, struct reader *reader,
                                  struct frame *frame)
{
    enum { HEADER = 16 };
    nanos tick = format->interfaces[0].tick;
    if (!tick || reader->left < HEADER)
        return false;
    frame->time = read_u32(reader) * SECOND;
    frame->time += read_u32(reader) * tick;
    uint32_t captured = read_u32(reader);
    frame->length = read_u32(reader);
    /* A file header, where files were joined, has 0 in the place of these lengths. */
    if (captured - 1 >= frame->length || captured > reader->left)
        return false;
    frame->data = read_bytes(reader, captured);
    frame->link_type = format->interfaces[0].link_type;
    return true;
}

READER_STEP bool record_read_pcapng(const struct record_format *format, struct reader *reader,
                                    struct frame *frame)
{
    enum { ENHANCED_PACKET = 6, HEADER = 28, TRAILER = 4 };
    if (reader->left < HEADER + TRAILER || read_u32(reader) != ENHANCED_PACKET)
        return false;
    uint32_t size = read_u32(reader), index = read_u32(reader);
    uint64_t ticks = (uint64_t)read_u32(reader) << 32, time = 0;
    ticks |= read_u32(reader);
    uint32_t captured = read_u32(reader);
    frame->length = read_u32(reader);
    if (size % 4 || size < (size_t)captured + HEADER + TRAILER || captured - 1 >= frame->length ||
        index >= MOST_QUICK_INTERFACES || !format->interfaces[index].tick ||
        __builtin_mul_overflow(ticks, format->interfaces[index].tick, &time) || time / SECOND > INT32_MAX)
        return false;
    frame->time = (nanos)time;
    frame->data = bytes_first(read_bytes(reader, size - HEADER - TRAILER), captured);
    frame->link_type = format->interfaces[index].link_type;
    return read_u32(reader) == size;
}

/* Takes the first record off `rest`, and sets the frame's time, bytes, length and link type. False, with
 * `rest` as it was, unless it is a plain packet record and all of it is there. */
READER_STEP bool record_take(const struct record_format *format, struct bytes *rest, struct frame *frame)
{
    struct reader reader = reader_of(*rest);
    reader.little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    if (!(format->is_pcapng ? record_read_pcapng(format, &reader, frame)
                            : record_read_pcap(format, &reader, frame)))
        return false;
    *rest = reader_rest(&reader);
    return true;
}

/* After a frame was taken. Each record shows where the next begins, so without this every one would wait for
 * memory. */
READER_STEP void record_prefetch(const struct frame *frame, struct bytes rest)
{
    enum { AHEAD = 2048, STEP = 4 * CACHE_LINE };
    if (rest.size <= AHEAD + STEP)
        return;
    const uint8_t *at = frame->data.data + AHEAD - CACHE_LINE / 2;
    do {
#pragma GCC unroll 4
        for (size_t line = 0; line < STEP; line += CACHE_LINE)
            __builtin_prefetch(at + line);
    } while ((at += STEP) < rest.data + AHEAD - CACHE_LINE);
}
