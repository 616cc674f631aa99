#include "rules/measure/saved_image.h"

#include "base/buffer.h"
#include "base/hash.h"
#include "base/reader.h"

void saved_image_save(struct state_sink sink, struct saved_state item)
{
    struct buffer value = {0};
    buffer_append(&value, item.value);
    buffer_append_number(&value, hash_bytes(item.key, item.value), sizeof(uint64_t));
    item.value = buffer_bytes(&value);
    if (!value.failed)
        sink.save(sink.context, &item);
    buffer_free(&value);
}

bool saved_image_is_sound(const struct saved_state *item, const char *kind, size_t size)
{
    if (strcmp(item->kind, kind) != 0 || item->value.size != size + sizeof(uint64_t))
        return false;
    struct reader reader = reader_of(item->value);
    uint64_t checksum = hash_bytes(item->key, read_bytes(&reader, size));
    return read_u64(&reader) == checksum;
}
