/* What a tap's threads do with G-PDUs. */
#pragma once

#include "dissect/flat/flat_path.h"
#include "probe/tap.h"

/* Has them parse flat G-PDUs, and pass over G-PDUs under overload. `flows` may be NULL. */
void flat_set_tap_options(struct tap_options *options, const struct sound_flows *flows);

/* Takes a frame of such a tap. */
void flat_path_take_entry(struct flat_path *path, const struct ring_entry *entry);

/* Before the entries' bytes go. */
void flat_path_release_entries(struct flat_path *path);
