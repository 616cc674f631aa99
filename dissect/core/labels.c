#include "dissect/core/labels.h"

struct bytes labels_to_name(struct dissector *dissector, struct bytes labels)
{
    uint8_t *name = arena_alloc(&dissector->scratch, labels.size);
    size_t size = 0;
    struct reader reader = reader_of(labels);
    while (name && reader_peek(&reader)) {
        struct bytes label = read_bytes(&reader, read_u8(&reader));
        if (reader.failed)
            return labels;
        if (size)
            name[size++] = '.';
        memcpy(name + size, label.data, label.size);
        size += label.size;
    }
    return (struct bytes){name, size};
}
