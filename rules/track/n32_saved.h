/* N32 contexts across a restart. They hold no secret: the keys of IPX providers are public ones. */
#pragma once

#include "base/saved_state.h"
#include "rules/track/peers.h"

/* Saves those that have changed since the last call. */
void n32_save(struct peers *peers, struct state_sink sink);

/* Skips an item of another kind, and one that is damaged. */
void n32_restore(struct peers *peers, const struct saved_state *item);
