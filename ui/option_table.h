/* Every option of every command. */
#pragma once

#include "ui/options.h"

struct option_spec {
    const char *name, *value; /* `value` is NULL for a flag */
    unsigned groups;
    /* False for a value that it cannot take; NULL for a term of the filter. */
    bool (*set)(void *target, const char *value);
    size_t offset; /* of its target in the options */
    const char *help, *expected;
    char letter; /* of its short form, if it has one */
};

enum { MOST_OPTION_SPECS = 64 };

/* Ends with a NULL name. */
extern const struct option_spec option_specs[];
