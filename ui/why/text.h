/* An answer as a few lines for people, and as JSON. */
#pragma once

#include "ui/why/answer.h"

struct why_line {
    const char *label;
    struct error text; /* may be empty */
};

enum why_part {
    WHY_PART_VERDICT,
    WHY_PART_SINCE,
    WHY_PART_SUMMARY,
    WHY_PART_NEXT_STEP,
    WHY_PART_EVIDENCE,
    WHY_PARTS
};

struct why_line why_line_of(const struct why_answer *answer, enum why_part part);

/* All but the subscriber, to standard output. */
void why_print(const struct why_answer *answer);

/* A new object. */
json_t *why_json(const struct why_answer *answer);
