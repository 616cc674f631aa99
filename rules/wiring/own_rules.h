/* How the engine gets users' own rules. */
#pragma once

#include "rules/local/rules.h"

struct engine;

/* They must stay until the next call, or until the engine has finished. */
void engine_set_rules(struct engine *engine, const struct local_rules *rules);
