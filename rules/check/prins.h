/* PRINS messages against their context and its protection policy (NG.113 4.2.3, 7.6.3). */
#pragma once

#include "rules/check/prins_tags.h"

struct prins_checks {
    struct reporter *reporter;
    struct table message_ids, request_apis;
    struct prins_tag_checks tags;
};

void prins_checks_init(struct prins_checks *checks, struct reporter *reporter);
void prins_checks_finish(struct prins_checks *checks);
void check_prins(struct prins_checks *checks, const struct observation *observation);
