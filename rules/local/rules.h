/* Users' own rules, as their file has them. */
#pragma once

#include "rules/finding/finding.h"
#include "rules/local/condition.h"

enum { MOST_LOCAL_RULES = 256, MOST_GROUPING_COLUMNS = 8 };

struct threshold {
    const struct message_column *by[MOST_GROUPING_COLUMNS];
    size_t by_count;
    const struct message_column *distinct; /* NULL to count messages */
    uint64_t count;                        /* 0 if the rule has no threshold */
    nanos within;
    const char *within_text;
};

struct local_rule {
    struct local_identity identity;
    const char *summary;
    struct condition *match, *unless;
    struct threshold threshold;
};

/* All zeros is the absence of a file. */
struct local_rules {
    LIST(struct local_rule) all;
    struct arena memory;
};

/* The error names the line, the column and the cause. Free the rules whatever the result. */
bool local_rules_load(struct local_rules *rules, const char *path, struct error *error);
void local_rules_free(struct local_rules *rules);
