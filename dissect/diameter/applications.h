/* The content of the two applications whose terms are checked: S6a and S6d (TS 29.272), and S9 (TS 29.215).
 */
#pragma once

#include "dissect/core/context.h"

void s6a_read(struct dissector *dissector, struct bytes avps, struct message *message);
void s9_read(struct dissector *dissector, struct bytes avps, struct message *message);
