/* Where the networks and their keys stand in the text of an agreements file, so that an update can change a
 * few values and leave every comment and all the rest as it was typed. */
#pragma once

#include "base/arena.h"
#include "base/text.h"

enum outline_kind { OUTLINE_SCALAR, OUTLINE_ALIAS, OUTLINE_LIST, OUTLINE_MAPPING };

struct outline {
    enum outline_kind kind;
    bool is_flow; /* written in brackets */
    bool has_own_anchor;
    bool has_anchor;              /* itself or in something that it holds */
    size_t start, end;            /* in bytes; `end` is before any comment */
    size_t column;                /* of a list's dashes, or of a key */
    const char *text;             /* of a scalar */
    struct outline *first, *next; /* a mapping's keys and values alternate */
};

/* The text must have loaded as an agreements file. NULL without memory. */
const struct outline *outline_of(struct bytes text, struct arena *memory);

/* That key of a mapping, whose `next` is its value; NULL if the mapping itself does not have it. */
const struct outline *outline_key(const struct outline *mapping, const char *name);
