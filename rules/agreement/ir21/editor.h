/* Changes to the text of an agreements file, in the style of what stands around them: block YAML, flow YAML
 * or JSON. */
#pragma once

#include "rules/agreement/ir21/outline.h"
#include "rules/agreement/ir21/published.h"

struct editor {
    struct bytes text;
    const struct outline *root;
    struct buffer edits, insertions;
};

/* A network to be added. A carrier has only its name. */
struct new_network {
    const char *name;
    const struct value_set *values; /* one for each published key; may be NULL */
};

/* Gives a key of a network's mapping these values, whether it has the key or not. */
void editor_set_list(struct editor *editor, const struct outline *mapping, const char *key,
                     const struct value_set *values);
void editor_add_name(struct editor *editor, const struct outline *mapping, const char *name);

/* Adds to the list under a key of the root, and makes that list if need be. False if the key holds something
 * other than a list that is written in place. */
bool editor_add_networks(struct editor *editor, const char *key, const struct new_network *networks,
                         size_t count);

/* Appends the changed text, and frees the editor. */
void editor_finish(struct editor *editor, struct buffer *out);
