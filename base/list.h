/* An array with its count. Who owns the items is up to the struct that holds it. */
#pragma once

#include <stddef.h>

#define LIST(type)                                                                                           \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count;                                                                                        \
    }

/* An empty list has no items to point past. */
#define LIST_EACH(item, list)                                                                                \
    for (const __typeof__(*(list).items) *(item) = (list).items;                                             \
         (item) && (item) < (list).items + (list).count; (item)++)
