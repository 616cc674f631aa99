#include "dissect/http/header.h"

#include "base/hash.h"

#define AS_ROW(id, name) {name, HEADER_##id},

struct header header_of(struct bytes name, struct bytes value)
{
    static const struct {
        const char *name;
        enum header_id id;
    } known[] = {HEADER_NAMES(AS_ROW)};
    struct header header = {name, value, hash_bytes(hash_bytes(!value.data, name), value), HEADER_OTHER};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (bytes_is_nocase(name, known[i].name))
            header.id = known[i].id;
    return header;
}
