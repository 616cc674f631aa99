/* What a command that keeps running is asked by signals. */
#pragma once

#include <stdbool.h>

/* From then on, a closed pipe or a limit on file sizes is an error, and no longer a signal. */
void signals_listen(void);
bool signals_ask_to_stop(void);

/* Once for each SIGHUP. */
bool signals_ask_to_reload(void);
