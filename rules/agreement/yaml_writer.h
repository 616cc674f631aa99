/* Writes the parts of an agreements file that hold other people's text. libyaml's emitter cannot write
 * comments. */
#pragma once

#include "base/text.h"

/* Also valid as JSON. */
void yaml_append_quoted(struct buffer *out, struct bytes text);

/* Plain where that can only be read one way, else in quotes. */
void yaml_append_scalar(struct buffer *out, struct bytes text);

/* `key: [a, b]`; a list without items is left out. Once ended, it can be used again. */
struct yaml_list {
    struct buffer *out;
    const char *indent, *key;
    size_t count;
};

void yaml_list_add(struct yaml_list *list, const char *item);

/* `comment` may be NULL. */
void yaml_list_end(struct yaml_list *list, const char *comment);
