/* Every option of every command. */
#pragma once

#include "ui/cli/options.h"

struct option_spec {
    const char *name, *value; /* `value` is NULL for a flag, and in brackets if it may be left out */
    uint64_t groups;
    /* False for a value that it cannot take; NULL for a term of the filter. */
    bool (*set)(void *target, const char *value);
    size_t offset; /* of its target in the options */
    const char *help, *expected;
    char letter; /* of its short form, if it has one */
};

#define PROBE_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

enum { MOST_OPTION_SPECS = 96 };

/* Ends with a NULL name. */
extern const struct option_spec option_specs[];

#define EACH_SPEC(spec, command)                                                                             \
    for (const struct option_spec *(spec) = option_specs; (spec)->name; (spec)++)                            \
        if ((spec)->groups & (command)->groups)

/* False for a value that the option cannot take. The value must outlive the options. */
bool option_take(struct options *options, const struct option_spec *spec, const char *value);

bool option_needs_value(const struct option_spec *spec);

/* As in "-o, --output FILE". */
struct text option_usage(const struct option_spec *spec);

/* The command's option that is nearest to a word. */
const char *option_nearest(const struct command *command, struct bytes word);
