/* Finds objects by a keyed hash, in 12 bytes a slot. It does not know their keys, so the caller compares
 * those.
 *
 * The slots are in the order of their hashes, each at or after the place that its hash gives. So a search for
 * what is not there ends early, and a large index can be nearly full and grow by small steps, in place. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct __attribute__((packed, aligned(4))) index_slot {
    uint32_t mark; /* of the hash; above all marks if the slot is empty */
    void *object;
};

/* All zeros is an empty one. */
struct index {
    struct index_slot *slots; /* the last is always empty */
    size_t places, slot_count, count;
};

static inline uint32_t index_mark(uint64_t hash)
{
    return (uint32_t)(hash >> 33);
}

static inline struct index_slot *index_place(const struct index *index, uint32_t mark)
{
    return index->slots + ((uint64_t)mark * index->places >> 31);
}

/* The first slot with that hash, or where it would be. */
static inline const struct index_slot *index_seek(const struct index *index, uint64_t hash)
{
    static const struct index_slot none = {UINT32_MAX, NULL};
    if (!index->slots)
        return &none;
    const struct index_slot *slot = index_place(index, index_mark(hash));
    while (slot->mark < index_mark(hash))
        slot++;
    return slot;
}

/* Always true of a slot with a hash's mark. Stated so that the static analyser knows it too. */
static inline bool index_is_used(const struct index_slot *slot)
{
    if (!slot->object)
        __builtin_unreachable();
    return true;
}

/* The slots of the objects that may have that hash. */
#define INDEX_EACH(slot, index, hash)                                                                        \
    for (const struct index_slot *(slot) = index_seek(index, hash);                                          \
         (slot)->mark == index_mark(hash) && index_is_used(slot); (slot)++)

/* False without memory. */
bool index_add(struct index *index, uint64_t hash, void *object);
void index_remove(struct index *index, uint64_t hash, const void *object);
void index_free(struct index *index);

static inline __attribute__((always_inline)) void index_prefetch(const struct index *index, uint64_t hash)
{
    if (index->slots)
        __builtin_prefetch(index_place(index, index_mark(hash)));
}
