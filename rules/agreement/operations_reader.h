/* The reader of a partner's `operations`: those that are allowed or forbidden against the usual screening. */
#pragma once

#include "rules/agreement/yaml_reader.h"

/* The target is a struct terms. */
yaml_read_function terms_read_operations;
