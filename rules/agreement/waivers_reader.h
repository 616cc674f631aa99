/* The reader of waivers: faults that the operator accepts for a limited time. */
#pragma once

#include "rules/agreement/agreement.h"
#include "rules/agreement/yaml_reader.h"

/* The target is the agreements. */
yaml_read_function waivers_read;

/* After the whole file has been read, since the waivers may stand before the partners that they name. */
bool waivers_resolve(struct yaml_reader *reader, struct agreements *agreements);
