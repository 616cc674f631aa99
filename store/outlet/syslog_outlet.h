/* Sends findings to a syslog server. */
#pragma once

#include "store/outlet/outlet_thread.h"

struct syslog_outlet {
    const char *target, *host; /* udp://HOST:PORT, tcp://HOST:PORT or a socket's path; and the probe's name */
    bool as_cef;
    int fd;
};

/* Checks the target; it connects when there is something to send. */
bool syslog_outlet_init(struct syslog_outlet *syslog, struct outlet *outlet, struct error *error);
void syslog_outlet_close(struct syslog_outlet *syslog);
