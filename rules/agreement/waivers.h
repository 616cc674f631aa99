/* Faults that the operator has decided to put up with for a while. */
#pragma once

#include "rules/agreement/agreement.h"
#include "rules/agreement/yaml_reader.h"
#include "rules/finding/catalogue.h"

/* The target is the agreements. */
yaml_read_function waivers_read;

/* After the whole file has been read, since the waivers may stand before the partners that they name. */
bool waivers_resolve(struct yaml_reader *reader, struct agreements *agreements);

/* The reason of the waiver that covers this rule and partner at that time; NULL if none does. */
const char *waiver_reason(const struct agreements *agreements, enum rule_id rule,
                          const struct network *partner, nanos time);
