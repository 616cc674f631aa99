/* One end of an arrow. Each text is empty if it is not known. */
#pragma once

#include "base/text.h"

struct ladder_node {
    struct text address, function, network;
};
