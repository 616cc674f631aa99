/* The quick way through the plain packet records of a pcap or pcapng file in this machine's byte order. It
 * keeps no state, so any thread may take any part of a file. */
#pragma once

#include "base/frame.h"
#include "base/reader.h"

enum { MOST_QUICK_INTERFACES = 8, PREFETCH_STEP = 4 * CACHE_LINE };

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

READER_STEP void record_prefetch(const uint8_t *at, const uint8_t *end)
{
    do {
#pragma GCC unroll 4
        for (size_t line = 0; line < PREFETCH_STEP; line += CACHE_LINE)
            __builtin_prefetch(at + line);
    } while ((at += PREFETCH_STEP) < end);
}

/* Takes the first record off `rest`, and sets the frame's time, bytes, length and link type. False, with
 * `rest` as it was, unless it is a plain packet record and all of it is there. */
READER_STEP bool record_take(const struct record_format *format, struct bytes *rest, struct frame *frame)
{
    enum { AHEAD = 2048 };
    struct reader reader = reader_of(*rest);
    reader.little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    if (!(format->is_pcapng ? record_read_pcapng(format, &reader, frame)
                            : record_read_pcap(format, &reader, frame)))
        return false;
    /* Each record shows where the next begins, so without this every one would wait for memory. */
    if (reader.left > AHEAD + PREFETCH_STEP)
        record_prefetch(rest->data + AHEAD, reader.at + AHEAD);
    *rest = reader_rest(&reader);
    return true;
}
