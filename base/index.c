#include "base/index.h"

#include <assert.h>

#include "base/memory.h"

/* A small index is kept at least half empty, for speed. */
enum { FIRST_PLACES = 16, SMALL = 1 << 14, LARGE = 1 << 16, MOST_SPARE = 1024 };

static const struct index_slot EMPTY = {UINT32_MAX, NULL};

static bool is_empty(const struct index_slot *slot)
{
    return slot->mark == UINT32_MAX;
}

static bool is_full(const struct index *index)
{
    return index->count >= (index->places < LARGE ? index->places / 2 : index->places / 8 * 7);
}

/* The slots are first packed at the end. Each then moves forward or stays, so none is overwritten. */
__attribute__((noinline)) static bool grow(struct index *index)
{
    size_t places = index->places < SMALL   ? 4 * index->places
                    : index->places < LARGE ? 2 * index->places
                                            : index->places + index->places / 8;
    places = places ? places : FIRST_PLACES;
    /* The last places may spill over, by no more than they did before. */
    size_t spare = index->slot_count - index->places;
    size_t slot_count = places + spare + (places < MOST_SPARE ? places : MOST_SPARE);
    struct index_slot *slots =
        memory_grow_large(index->slots, index->slot_count * sizeof *slots, slot_count * sizeof *slots);
    if (!slots)
        return false;
    struct index_slot *end = slots + slot_count, *from = end, *to = slots;
    for (size_t i = index->slot_count; i-- > 0;) {
        from[-1] = slots[i];
        from -= !is_empty(&slots[i]);
    }
    *index = (struct index){slots, places, slot_count, index->count};
    for (; from < end; from++) {
        for (const struct index_slot *place = index_place(index, from->mark); to < place; to++)
            *to = EMPTY;
        *to++ = *from;
    }
    while (to < end)
        *to++ = EMPTY;
    return true;
}

bool index_add(struct index *index, uint64_t hash, void *object)
{
    if ((is_full(index) || !is_empty(&index->slots[index->slot_count - 2])) && !grow(index))
        return false;
    struct index_slot *slot = index->slots + (index_seek(index, hash) - index->slots);
    for (struct index_slot carried = {index_mark(hash), object}; !is_empty(&carried); slot++) {
        struct index_slot later = *slot;
        *slot = carried;
        carried = later;
    }
    index->count++;
    return true;
}

void index_remove(struct index *index, uint64_t hash, const void *object)
{
    struct index_slot *slot = index->slots + (index_seek(index, hash) - index->slots);
    for (; slot->object != object; slot++)
        assert(slot->mark == index_mark(hash));
    for (; !is_empty(slot + 1) && index_place(index, slot[1].mark) <= slot; slot++)
        slot[0] = slot[1];
    *slot = EMPTY;
    index->count--;
}

void index_free(struct index *index)
{
    memory_free_large(index->slots, index->slot_count * sizeof *index->slots);
    *index = (struct index){0};
}
