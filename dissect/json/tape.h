/* JSON as a flat tape: one entry for each value, in the order of the text, pointing into that text. A
 * container is followed by all that it holds. Members whose names are in a dictionary carry their id.
 *
 * Each function takes NULL, or a value of the wrong type, and gives nothing. */
#pragma once

#include "base/buffer.h"

enum tape_type { TAPE_NULL, TAPE_FALSE, TAPE_TRUE, TAPE_NUMBER, TAPE_STRING, TAPE_ARRAY, TAPE_OBJECT };

struct tape {
    struct bytes source; /* as it was written */
    struct bytes text;   /* of a string, without quotes and escapes */
    struct bytes name;   /* of a member */
    uint32_t span;       /* this entry and all that it holds */
    uint16_t member;     /* the id of its name; 0 if it has none */
    uint8_t type;
    bool is_masked : 1;
    bool is_verbatim : 1; /* of the first entry: tape_append() gives just `source` */
};

/* The members of an object, or the items of an array. */
#define TAPE_EACH(item, container)                                                                           \
    for (const struct tape *item##_all = (container), *(item) = item##_all ? item##_all + 1 : NULL;          \
         (item) && (item) < item##_all + item##_all->span; (item) += (item)->span)

static inline bool tape_is(const struct tape *value, enum tape_type type)
{
    return value && value->type == type;
}

/* NULL unless it is of that type. */
static inline const struct tape *tape_as(const struct tape *value, enum tape_type type)
{
    return tape_is(value, type) ? value : NULL;
}

static inline const struct tape *tape_member(const struct tape *object, unsigned member)
{
    TAPE_EACH(each, object)
    if (each->member == member)
        return each;
    return NULL;
}

static inline const struct tape *tape_first(const struct tape *array)
{
    return tape_is(array, TAPE_ARRAY) && array->span > 1 ? array + 1 : NULL;
}

static inline struct bytes tape_text(const struct tape *string)
{
    return string ? string->text : (struct bytes){0};
}

static inline struct bytes tape_member_text(const struct tape *object, unsigned member)
{
    return tape_text(tape_member(object, member));
}

static inline bool tape_member_is_true(const struct tape *object, unsigned member)
{
    return tape_is(tape_member(object, member), TAPE_TRUE);
}

bool tape_number(const struct tape *value, double *number);

/* Follows a JSON Pointer (RFC 6901), by names that need not be in the dictionary. */
const struct tape *tape_at_pointer(const struct tape *root, struct bytes pointer);

/* From here on, the string reads as "***". */
void tape_mask(struct tape *root, struct tape *string);

/* Appends the value as it was written, but without white space and with its masks. That is ASCII. */
void tape_append(struct buffer *out, const struct tape *value);
