/* The targets that run one decoder alone. */
#include <stdlib.h>

#include "dissect/connection/proxy_header.h"
#include "probe/ip.h"
#include "probe/link.h"
#include "tests/dissect/http/oracle.h"
#include "tests/dissect/json/oracle.h"
#include "tests/fuzz/targets.h"

/* The tape must agree with jansson on whatever it accepts. */
struct verdict run_json(const struct target *target __attribute__((unused)), struct bytes input)
{
    bool is_scanned = false;
    if (!tape_agrees_with_jansson(input, &is_scanned))
        abort();
    return (struct verdict){0};
}

struct header_listing {
    struct buffer text;
    bool has_unknown;
};

static void list_known(void *context, const struct header *header)
{
    struct header_listing *listing = context;
    listing->has_unknown |= !header->name.data || !header->value.data;
    list_header(&listing->text, header);
}

static void save_and_restore(struct hpack *hpack)
{
    struct buffer saved = {0};
    hpack_save(hpack, &saved);
    struct reader reader = reader_of(buffer_bytes(&saved));
    if (!hpack_restore(hpack, &reader))
        abort();
    buffer_free(&saved);
}

/* A record is a header block. What nghttp2 decodes must be decoded the same, or be marked as unknown. */
struct verdict run_hpack(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct hpack hpack = {0};
    struct input_record block;
    nghttp2_hd_inflater *inflater;
    bool is_sound = nghttp2_hd_inflate_new(&inflater) == 0;
    for (struct reader reader = reader_of(input); read_input_record(&reader, &block);) {
        if (block.flags & AFTER_GAP)
            hpack_forget(&hpack);
        if (block.flags & CLOSES)
            save_and_restore(&hpack);
        struct header_listing ours = {0};
        struct buffer theirs = {0};
        bool is_decoded = hpack_decode(&hpack, block.payload, list_known, &ours);
        is_sound = is_sound && nghttp2_lists(inflater, block.payload, &theirs);
        if (is_sound && !(is_decoded &&
                          (ours.has_unknown || bytes_equal(buffer_bytes(&ours.text), buffer_bytes(&theirs)))))
            abort();
        buffer_free(&ours.text);
        buffer_free(&theirs);
    }
    nghttp2_hd_inflate_del(inflater);
    hpack_free(&hpack);
    return (struct verdict){0};
}

/* A whole header must read the same without what follows it, and ask for more without its last byte. */
struct verdict run_proxy_header(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct ends named, alone;
    size_t size = proxy_header_parse(input, &named);
    if (size && size != SIZE_MAX &&
        (size > input.size || proxy_header_parse(bytes_first(input, size), &alone) != size ||
         memcmp(&named, &alone, sizeof named) != 0 ||
         proxy_header_parse(bytes_first(input, size - 1), &alone) != SIZE_MAX))
        abort();
    return (struct verdict){0};
}

/* The input is two bytes of link type, a byte of length that the capture cut off, and a frame. */
struct verdict run_wrappings(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct reader reader = reader_of(input);
    struct frame frame = {.link_type = read_u16(&reader)};
    frame.length = read_u8(&reader);
    frame.data = reader_rest(&reader);
    frame.length += (uint32_t)frame.data.size;
    struct packet packet;
    enum link_status step = link_parse(&frame, &packet);
    while (step == LINK_IP) {
        if (packet.payload.size && (packet.payload.data < input.data ||
                                    packet.payload.data + packet.payload.size > input.data + input.size))
            abort();
        step = packet.protocol != IP_UDP || udp_parse(&packet) ? link_try_unwrap(&packet) : LINK_OTHER;
    }
    if (step == LINK_UNKNOWN && !link_unknown_text(&packet).s[0])
        abort();
    return (struct verdict){0};
}
