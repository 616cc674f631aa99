/* An array with its count. Who owns the items is up to the struct that holds it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define LIST(type)                                                                                           \
    struct {                                                                                                 \
        type *items;                                                                                         \
        size_t count;                                                                                        \
    }

/* The same in ten bytes, for structs of which there are millions. */
#define SHORT_LIST(type)                                                                                     \
    struct __attribute__((packed)) {                                                                         \
        __typeof__(type) *items;                                                                             \
        uint16_t count;                                                                                      \
    }

/* An empty list has no items to point past. */
#define LIST_EACH(item, list)                                                                                \
    for (const __typeof__(*(list).items) *(item) = (list).items;                                             \
         (item) && (item) < (list).items + (list).count; (item)++)
