/* What a user's rule can ask of a message: the columns of the `messages` view, and a few more. */
#pragma once

#include "rules/track/observation.h"

enum column_kind { COLUMN_TEXT, COLUMN_NUMBER, COLUMN_ADDRESS, COLUMN_SUBSCRIBER };

struct message_column {
    const char *name;
    enum column_kind kind;
    /* Empty for null. The value is in the observation, or in `room`. */
    struct bytes (*value)(const struct observation *observation, struct text *room);
    /* If it has only a few values: each in turn, and NULL past the last. */
    const char *(*known_value)(size_t index);
};

/* Ends with a NULL name. */
extern const struct message_column message_columns[];
