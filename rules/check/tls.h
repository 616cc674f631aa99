/* TLS on N32 (NG.113 4.5.2, 7.6.5). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/handshake.h"

struct tls_checks {
    struct reporter *reporter;
    struct refs_table faults; /* of a handshake, until an alert or an answer shows their outcome */
    struct table misnamed;    /* connections whose server name has been reported */
    struct table judged;      /* certificates at shared addresses, for each partner that has used them */
};

void tls_checks_init(struct tls_checks *checks, struct reporter *reporter);
void tls_checks_finish(struct tls_checks *checks);

/* A message of the handshake of an N32 connection. */
void check_tls(struct tls_checks *checks, const struct observation *observation,
               const struct handshake_step *step);

/* An HTTP message on an N32 connection. */
void check_tls_in_use(struct tls_checks *checks, const struct observation *observation);
