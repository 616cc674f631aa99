/* Requests whose answer the tap may have missed. They are no failed attempts. */
#pragma once

#include "rules/finding/reporter.h"

/* The observation is that of a request that has expired. */
void cover_unseen_answer(struct reporter *reporter, const struct observation *request);
