/* roamtap-epan, the process in which Wireshark's libraries run, so that their faults and their start-up cost
 * stay out of this one. */
#pragma once

#include <sys/types.h>

enum { HELPER_SHARED_FD = 3 };

/* All zeros is one that is not running. */
struct helper {
    pid_t pid;
    int socket; /* its standard input and output */
};

/* `shared_fd`, unless negative, is HELPER_SHARED_FD there. Returns 0, or why it could not be started. */
int helper_start(struct helper *helper, const char *job, int shared_fd);
void helper_stop(struct helper *helper);
