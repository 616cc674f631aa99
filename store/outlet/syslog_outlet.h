/* Sends findings to a syslog server. */
#pragma once

#include "store/outlet/outlet_thread.h"
#include "store/outlet/tls_client.h"

enum syslog_transport { SYSLOG_UDP, SYSLOG_TCP, SYSLOG_TLS, SYSLOG_LOCAL };

/* Set the first four members. */
struct syslog_outlet {
    const char *target; /* udp://, tcp:// or tls://HOST:PORT, or a socket's path */
    const char *host;   /* the probe's name */
    bool as_cef;
    struct tls_client_files tls_files;

    enum syslog_transport transport;
    struct bytes place; /* the target without its scheme */
    bool is_connected;
    int fd;
    struct tls_client tls;
};

/* Checks the target; it connects when there is something to send. Close it whatever the result. */
bool syslog_outlet_init(struct syslog_outlet *syslog, struct outlet *outlet, struct error *error);
void syslog_outlet_close(struct syslog_outlet *syslog);
