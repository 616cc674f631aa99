#include "dissect/http/header.h"

#include "base/memory.h"

#define AS_ROW(id, name) {BYTES_LITERAL(name), HEADER_##id},

static enum header_id id_of(struct bytes name)
{
    static const struct {
        struct bytes name;
        enum header_id id;
    } known[] = {{BYTES_LITERAL("proxy-authorization"), HEADER_OTHER_SECRET},
                 {BYTES_LITERAL("3gpp-sbi-access-token"), HEADER_OTHER_SECRET},
                 {BYTES_LITERAL("3gpp-sbi-client-credentials"), HEADER_OTHER_SECRET},
                 {BYTES_LITERAL("3gpp-sbi-source-nf-client-credentials"), HEADER_OTHER_SECRET},
                 {BYTES_LITERAL("cookie"), HEADER_OTHER_SECRET},
                 {BYTES_LITERAL("set-cookie"), HEADER_OTHER_SECRET},
                 HEADER_NAMES(AS_ROW)};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (bytes_equal_nocase(name, known[i].name))
            return known[i].id;
    return HEADER_OTHER;
}

struct header header_of(struct bytes name, struct bytes value)
{
    return (struct header){
        .name = name, .value = value, .id = id_of(name), .is_sbi = bytes_starts_nocase(name, "3gpp-sbi-")};
}

struct header_text *header_text_new(size_t size)
{
    struct header_text *text = memory_take(sizeof *text + size);
    if (text)
        *text = (struct header_text){.references = 1};
    return text;
}

static struct bytes copy_to(uint8_t *room, struct bytes bytes)
{
    return bytes.data ? (struct bytes){memcpy(room, bytes.data, bytes.size), bytes.size} : bytes;
}

bool header_copy(struct bytes name, struct bytes value, struct header *header)
{
    struct header_text *text = header_text_new(name.size + value.size);
    if (!text)
        return false;
    *header = header_of(copy_to(text->bytes, name), copy_to(text->bytes + name.size, value));
    header->text = text;
    return true;
}
