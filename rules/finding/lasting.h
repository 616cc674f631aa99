/* Findings that stay open until their cause has ended, however quiet they are, and also over a restart. */
#pragma once

#include "base/saved_state.h"
#include "rules/finding/reporter.h"
#include "rules/track/network_id.h"

struct lasting {
    struct reporter *reporter;
    const char *saved_kind;
    struct table open; /* by the rule and a subject of the caller's */
};

/* The kind is that of its saved state; each user has its own. */
void lasting_init(struct lasting *lasting, struct reporter *reporter, const char *saved_kind);
void lasting_finish(struct lasting *lasting);

/* After report() with this observation, whose `subject` is set and names it from then on. Returns the
 * finding, or NULL. */
struct finding *lasting_hold(struct lasting *lasting, const struct observation *observation,
                             enum rule_id rule);
bool lasting_is_open(const struct lasting *lasting, enum rule_id rule, uint64_t subject);

/* Passes it on as cleared. If the fault comes back, that is a new finding. */
void lasting_clear(struct lasting *lasting, enum rule_id rule, uint64_t subject);

/* Call it every minute or so. */
void lasting_keep_alive(struct lasting *lasting);
void lasting_save(struct lasting *lasting, struct state_sink sink);

/* `networks` is for finding its partner and its sender again. */
void lasting_restore(struct lasting *lasting, const struct saved_state *item, struct networks *networks);
