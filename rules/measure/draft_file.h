/* A draft as an agreements file. */
#pragma once

#include "rules/measure/draft.h"

/* Once the operator has been chosen. */
void draft_append_file(struct buffer *out, const struct draft *draft);
