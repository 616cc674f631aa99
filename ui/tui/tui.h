/* The terminal interface: a stack of screens over a store. */
#pragma once

#include "store/query/query.h"

/* Runs until the user leaves. `title` names what is being browsed. */
bool tui_run(struct store *store, const char *title, struct error *error);
