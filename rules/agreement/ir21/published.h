/* What a network publishes about itself in its IR.21, in the spelling of the agreements file. */
#pragma once

#include "base/arena.h"
#include "base/text.h"

/* The keys of the agreements file that an IR.21 fills. */
enum published_key {
    PUBLISHED_PLMNS,
    PUBLISHED_TADIG,
    PUBLISHED_NETWORKS,
    PUBLISHED_TITLES,
    PUBLISHED_REALMS,
    PUBLISHED_VIA,
    PUBLISHED_KEY_COUNT
};

extern const char *const published_key_names[PUBLISHED_KEY_COUNT];

/* All zeros is an empty one. Letter case does not tell two values apart. */
struct value_set {
    const char **items;
    size_t count, capacity;
};

struct published {
    struct published *next;
    const char *name, *path;
    const char *created; /* its file's time stamp; empty if that has none */
    struct value_set values[PUBLISHED_KEY_COUNT];
};

/* All zeros is an empty list. */
struct published_list {
    struct published *first, *last;
    struct arena memory;
    bool lacks_memory;
};

/* Zeroed memory that lives as long as the list. NULL, with `lacks_memory` set, if there is none. */
void *published_alloc(struct published_list *list, size_t size);

/* Empty, with `lacks_memory` set, if there is no memory. */
const char *published_copy(struct published_list *list, struct bytes text);

/* Copies the value, unless it is empty. Sort the set before you read it. */
void value_set_add(struct published_list *list, struct value_set *set, const char *value);
void value_set_add_all(struct published_list *list, struct value_set *set, const struct value_set *more);

/* Also drops the repeats. */
void value_set_sort(struct value_set *set);
bool value_set_has(const struct value_set *set, const char *value);
