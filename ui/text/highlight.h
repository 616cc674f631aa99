/* Picks out the value that a finding is about, in a message or a field tree. */
#pragma once

#include "store/db/row.h"

/* All zeros matches nothing. */
struct highlight {
    struct text rule, observed;
};

struct highlight highlight_of(const struct row *finding);
bool highlight_is_text(const struct highlight *highlight, struct bytes name, struct bytes value);

/* Also for a PLMN or a slice, which are objects. */
bool highlight_is_json(const struct highlight *highlight, const char *name, const json_t *value);

/* A label of Wireshark's: "Priority Level: 3", with or without a bit pattern before it. */
bool highlight_is_label(const struct highlight *highlight, struct bytes label);
