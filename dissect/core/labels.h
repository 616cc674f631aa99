/* Names in label form, as APNs and DNNs are sent (TS 23.003 9.1). */
#pragma once

#include "dissect/core/context.h"

/* The name with dots, in scratch memory. Some nodes send plain text instead, which is given back as it is. */
struct bytes labels_to_name(struct dissector *dissector, struct bytes labels);
