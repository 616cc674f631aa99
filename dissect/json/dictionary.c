#include "dissect/json/dictionary.h"

void dictionary_init(struct dictionary *dictionary, const char *const *names, size_t count)
{
    dictionary->names = names;
    for (size_t id = 1; id < count; id++) {
        dictionary->keys[id] = name_key_of(bytes_of(names[id]), 0);
        unsigned slot = name_key_slot(dictionary->keys[id]);
        while (dictionary->slots[slot])
            slot = (slot + 1) % COUNT_OF(dictionary->slots);
        dictionary->slots[slot] = (uint16_t)id;
    }
}
