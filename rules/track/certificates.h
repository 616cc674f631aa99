/* A SEPP's X.509 certificate chain. */
#pragma once

#include <openssl/types.h>

#include "base/clock.h"
#include "base/plmn.h"

struct certificate_facts {
    struct text subject;    /* its first DNS name, else its distinguished name */
    struct plmn_list plmns; /* in its names */
    uint64_t fingerprint;
    struct text fault; /* empty if it is valid */
    const char *fault_kind;
};

/* `chain` is DER, the SEPP's own first. Its dates are checked at `time`, and with `authorities`, its path
 * too. */
void certificate_examine(struct bytes chain, nanos time, X509_STORE *authorities,
                         struct certificate_facts *facts);
