/* Member names and their ids. A look-up compares a name as two words, and hashes no further. */
#pragma once

#include "base/bytes.h"

enum { DICTIONARY_BITS = 11, MOST_DICTIONARY_NAMES = 512 };

/* A name's size, and its first and last eight bytes. */
struct name_key {
    uint64_t head, tail;
    size_t size;
};

struct dictionary {
    const char *const *names; /* by id; the first is not used */
    struct name_key keys[MOST_DICTIONARY_NAMES];
    uint16_t slots[1 << DICTIONARY_BITS]; /* ids, with linear probing */
};

/* `readable` bytes may be read from the start of the name, which saves copying a short one. */
static inline struct name_key name_key_of(struct bytes name, size_t readable)
{
    static const uint8_t masks[16] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff};
    uint64_t head = 0, tail = 0, mask = 0;
    if (name.size >= 8) {
        memcpy(&head, name.data, 8);
        memcpy(&tail, name.data + name.size - 8, 8);
    } else if (readable >= 8) {
        memcpy(&head, name.data, 8);
        memcpy(&mask, masks + 8 - name.size, 8);
        head &= mask;
    } else {
        uint8_t padded[8] = {0};
        for (size_t i = 0; i < name.size; i++)
            padded[i] = name.data[i];
        memcpy(&head, padded, 8);
    }
    return (struct name_key){head, tail, name.size};
}

static inline unsigned name_key_slot(struct name_key key)
{
    return (unsigned)((key.head + 3 * key.tail) * 0x9e3779b97f4a7c15U >> (64 - DICTIONARY_BITS));
}

/* 0 for a name that is not there. */
static inline uint16_t dictionary_find(const struct dictionary *dictionary, struct bytes name,
                                       struct name_key key)
{
    for (unsigned slot = name_key_slot(key);; slot = (slot + 1) % COUNT_OF(dictionary->slots)) {
        uint16_t id = dictionary->slots[slot];
        const struct name_key *known = &dictionary->keys[id];
        if (!id || (known->head == key.head && known->tail == key.tail && known->size == key.size &&
                    (key.size <= 16 || memcmp(dictionary->names[id], name.data, key.size) == 0)))
            return id;
    }
}

/* Fills one that is all zeros, with at most MOST_DICTIONARY_NAMES. The names must outlive it. */
void dictionary_init(struct dictionary *dictionary, const char *const *names, size_t count);
