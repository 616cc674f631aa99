/* Values that PFCP and GTPv2-C encode alike. */
#pragma once

#include "dissect/core/context.h"

enum session_type read_pdn_type(struct reader *value);

/* Adds to the content's session sets. */
void read_fq_csid(struct dissector *dissector, struct reader *value, struct content *content);
