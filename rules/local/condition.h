/* The conditions of a user's rule, and whether a message meets them. */
#pragma once

#include "rules/local/column.h"

/* One value that is not plain text. */
struct pattern {
    enum { PATTERN_WILDCARDS, PATTERN_PREFIX, PATTERN_BETWEEN } kind;
    const char *text;     /* with * and ? */
    struct prefix prefix; /* of addresses */
    double least, most;
};

/* One key of `match` or `unless`. It holds if any of its values fits. Letter case never matters. */
struct condition {
    struct condition *next;
    enum { CONDITION_COLUMN, CONDITION_HEADER, CONDITION_BODY } kind;
    const struct message_column *column;
    const char *place;        /* the header's name, or the JSON Pointer */
    LIST(const char *) words; /* sorted, so that a watch list may be long */
    LIST(struct pattern) patterns;
    bool fits_null;
};

void condition_sort_words(struct condition *condition);

/* Whether all of the list hold. */
bool conditions_hold(const struct condition *first, const struct observation *observation);

/* A decimal number and nothing else. */
bool condition_parse_number(struct bytes text, double *number);
