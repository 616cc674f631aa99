/* The reader of `match` and `unless` in the file of users' rules. */
#pragma once

#include "rules/agreement/yaml_reader.h"
#include "rules/local/condition.h"

/* The target is the pointer to the first condition. */
yaml_read_function conditions_read;

/* The target is a pointer to a column; the node is its name. */
yaml_read_function column_read;
