/* Which of two networks is the operator, when no agreements say so. `agreement learn` reasons the same way.
 */
#pragma once

#include "rules/agreement/agreement.h"

enum { MOST_COUNTERPARTS = 8 };

/* What the traffic has shown of one network. */
struct operator_signs {
    const struct network *counterparts[MOST_COUNTERPARTS];
    uint8_t counterpart_count;
    bool shows_n4; /* the tap sees the PFCP of its UPF, or its S5 */
    bool is_visited;
};

static inline void operator_signs_add_counterpart(struct operator_signs *signs, const struct network *other)
{
    for (size_t i = 0; i < signs->counterpart_count; i++)
        if (signs->counterparts[i] == other)
            return;
    if (signs->counterpart_count < MOST_COUNTERPARTS)
        signs->counterparts[signs->counterpart_count++] = other;
}

/* The operator is in every relation. Between just two, it is the one whose N4 is seen, else the visited one.
 */
static inline size_t operator_likelihood(size_t relations, bool shows_n4, bool is_visited)
{
    return relations * 4 + (size_t)shows_n4 * 2 + is_visited;
}
