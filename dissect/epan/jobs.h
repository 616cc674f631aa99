/* What roamtap-epan can do. Each works on the capture that is open as HELPER_SHARED_FD. */
#pragma once

#include <wiretap/wtap.h>

/* From its beginning; NULL if libwiretap does not know it. */
wtap *shared_capture_open(void);

/* Writes it to standard output as pcapng. */
int convert(void);

/* Answers each line of standard input, and ends each answer with an empty line:
 *   tree N     a line for each field of frame N: its depth, a blank and its label
 *   filter F   a line for each frame that passes the display filter: its number
 * A failure is one line that begins with "!". */
int serve(const char *program);
