/* Finds what the texts of one kind have in common, so that the store keeps that once.
 *
 * A text is cut at each quotation mark and slash. A pattern has the parts that were the same in every text so
 * far, and a gap for each of the others. JSON then loses its member names and constant values, and a URI all
 * but its identifiers. Nothing here knows what the texts mean. */
#pragma once

#include "base/buffer.h"

struct pattern {
    uint64_t kind;
    uint64_t hash;      /* of `text` */
    size_t cuts;        /* its quotation marks and slashes */
    struct buffer text; /* with a NUL for each gap */
};

enum { PATTERN_SETS = 512, PATTERNS_A_SET = 6 };

/* A cache, in which each set has its most recently used pattern first. All zeros is an empty one. */
struct patterns {
    uint64_t seed; /* of the hashes */
    struct pattern sets[PATTERN_SETS][PATTERNS_A_SET];
};

/* The pattern that `text` fits, or NULL if it is best kept whole. `fillings` then holds a JSON list of what
 * stands in the gaps, or nothing if there are none. `text` has no NUL. The result is valid until the next
 * call. */
const struct pattern *patterns_fit(struct patterns *patterns, uint64_t kind, struct bytes text,
                                   struct buffer *fillings);

/* Appends a JSON list of the text before, between and after the gaps. */
void pattern_append_pieces(struct buffer *out, const struct pattern *pattern);

void patterns_free(struct patterns *patterns);
