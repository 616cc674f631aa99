/* The `detail` column of a message. */
#pragma once

#include "rules/track/observation.h"

/* A few words on what it holds, such as its APN and QoS; may be empty. */
struct text message_detail(const struct observation *observation);
