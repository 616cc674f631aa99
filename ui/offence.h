/* Picks out the value that a finding is about, in a message or a field tree. */
#pragma once

#include "store/row.h"

/* All zeros matches nothing. */
struct offence {
    struct text rule, observed;
};

struct offence offence_of(const struct row *finding);
bool offence_is_text(const struct offence *offence, struct bytes name, struct bytes value);

/* Also for a PLMN or a slice, which are objects. */
bool offence_is_json(const struct offence *offence, const char *name, const json_t *value);

/* A label of Wireshark's: "Priority Level: 3", with or without a bit pattern before it. */
bool offence_is_label(const struct offence *offence, struct bytes label);
