/* A progress bar on standard error, if that is a terminal and the work takes a while. */
#pragma once

#include "base/clock.h"

struct progress {
    nanos started, drawn; /* by the wall clock */
    bool is_on, is_shown;
};

struct progress progress_start(bool is_wanted);

/* `fraction` is negative where the total is not known. */
void progress_update(struct progress *progress, double fraction, uint64_t packets);

/* Takes it off the screen; the next update draws it again. */
void progress_clear(struct progress *progress);
