#include "base/shared_values.h"

#include "base/hash.h"
#include "base/memory.h"

struct shared_value {
    uint64_t hash, size, users;
    uint8_t bytes[];
};

const void *shared_value_take(struct shared_values *values, struct bytes bytes)
{
    uint64_t hash = hash_keyed(bytes.data, bytes.size);
    INDEX_EACH(slot, &values->index, hash) {
        struct shared_value *known = slot->object;
        if (known->size == bytes.size && memcmp(known->bytes, bytes.data, bytes.size) == 0) {
            known->users++;
            return known->bytes;
        }
    }
    struct shared_value *value = memory_zeroed(sizeof *value + bytes.size + 1);
    if (!value || !index_add(&values->index, hash, value)) {
        free(value);
        return NULL;
    }
    *value = (struct shared_value){hash, bytes.size, 1};
    return memcpy(value->bytes, bytes.data, bytes.size);
}

void shared_value_give(struct shared_values *values, const void *value)
{
    struct shared_value *shared = value ? (struct shared_value *)value - 1 : NULL;
    if (!shared || --shared->users)
        return;
    index_remove(&values->index, shared->hash, shared);
    free(shared);
}
