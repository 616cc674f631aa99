#include "rules/resume/format_2.h"

#include "rules/resume/encoding.h"

#define LAYOUT_OF_64_BITS 0xd2716c21abaf2aa6U /* it began with a hash of the structs' sizes */

enum {
    SESSION_SIZE = 688,
    NETWORK_SIZE = 14,
    FLOW_SIZE = 144,
    TUNNEL_SIZE = 112,
    CONTEXT_SIZE = 152,
    REF_SIZE = 28,
    NODES_SIZE = 33,
    RULE_SIZE = 136
};
enum { FIRST_SECOND_AT = 40, METER_SIZE = 48, HANDLES_AT = 40, HANDLE_COUNT = 8 };

static void translate(struct buffer *out, enum record_kind kind, struct bytes image)
{
    union record record;
    record_from_format_2(kind, image, &record);
    record_write(out, kind, &record);
}

static void translate_run(struct buffer *out, enum record_kind kind, struct reader *in, size_t size)
{
    for (struct reader run = read_vector(in, 4); run.left >= size;)
        translate(out, kind, read_bytes(&run, size));
}

static uint64_t native_at(struct bytes image, size_t offset)
{
    uint64_t value = 0;
    struct reader reader = reader_of(bytes_after(image, offset));
    read_copy(&reader, &value, sizeof value);
    return value;
}

static void translate_session(struct buffer *out, struct reader *in)
{
    union record record;
    struct bytes image = read_bytes(in, SESSION_SIZE);
    record_from_format_2(RECORD_SESSION, image, &record);
    for (size_t direction = UPLINK; direction <= DOWNLINK; direction++)
        record.session.own.meters[direction].last_time =
            (nanos)(native_at(image, FIRST_SECOND_AT + direction * METER_SIZE) * SECOND);
    record_write(out, RECORD_SESSION, &record);
    for (enum network_place place = PLACE_HOME; place <= PLACE_PARTNER; place++) {
        record_from_format_2(RECORD_NETWORK, read_bytes(in, NETWORK_SIZE), &record);
        record.network.place = (uint8_t)place;
        record_write(out, RECORD_NETWORK, &record);
    }
    record.dnn = (struct text){""};
    bytes_copy_text(bytes_before(read_bytes(in, read_u32(in)), '\0'), record.dnn.s, sizeof record.dnn.s);
    record_write(out, RECORD_DNN, &record);
}

static void translate_context(struct buffer *out, struct reader *in)
{
    union record record;
    struct bytes image = read_bytes(in, CONTEXT_SIZE);
    unsigned callbacks = read_u8(in);
    record_from_format_2(RECORD_CONTEXT, image, &record);
    record_write(out, RECORD_CONTEXT, &record);
    for (size_t i = HANDLE_COUNT; i-- > 0;)
        record_write(
            out, RECORD_HANDLE,
            &(struct saved_handle){native_at(image, HANDLES_AT + i * sizeof(uint64_t)), callbacks >> i & 1});
    translate_run(out, RECORD_TUNNEL_REF, in, REF_SIZE);
    if (record.context.kind != CONTEXT_N4)
        return;
    translate(out, RECORD_NODES, read_bytes(in, NODES_SIZE));
    for (size_t rules = read_u8(in); rules; rules--) {
        struct bytes second_tunnel = read_bytes(in, read_u32(in));
        translate(out, RECORD_RULE, read_bytes(in, RULE_SIZE));
        if (second_tunnel.size)
            translate(out, RECORD_SECOND_TUNNEL, second_tunnel);
    }
}

bool translate_format_2(struct bytes saved, struct buffer *out)
{
    struct reader in = reader_of(saved);
    if (read_u64(&in) != LAYOUT_OF_64_BITS || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        return false;
    buffer_append_number(out, SAVED_SESSION_VERSION, 1);
    translate_session(out, &in);
    translate_run(out, RECORD_FLOW, &in, FLOW_SIZE);
    while (read_u8(&in))
        translate(out, RECORD_TUNNEL, read_bytes(&in, TUNNEL_SIZE));
    while (in.left && !in.failed)
        translate_context(out, &in);
    return !in.failed && !out->failed;
}
