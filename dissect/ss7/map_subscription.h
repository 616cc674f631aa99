/* The packet subscription in insertSubscriberData (TS 29.002 17.7.1). */
#pragma once

#include "dissect/core/context.h"

void map_read_subscription(struct dissector *dissector, struct bytes argument, struct content *content);
