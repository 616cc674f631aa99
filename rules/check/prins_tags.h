/* The JWE tags of PRINS messages (TS 33.501 13.2.4.7). SEPPs may derive the keys in ways that the
 * specification leaves open, so a wrong tag is a fault only once the same keys open another message. */
#pragma once

#include "rules/finding/reporter.h"

struct prins_tag_checks {
    struct reporter *reporter;
    struct table proven;   /* contexts in which a message has opened, in either direction */
    struct table unopened; /* by context: messages that wait for its keys to be proven */
};

void prins_tags_init(struct prins_tag_checks *checks, struct reporter *reporter);
void check_prins_tag(struct prins_tag_checks *checks, const struct observation *observation);
void prins_tags_expire(struct prins_tag_checks *checks);
void prins_tags_finish(struct prins_tag_checks *checks);
