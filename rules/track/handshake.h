/* What the TLS handshake of an N32 connection shows of its two SEPPs. */
#pragma once

#include "rules/track/certificates.h"
#include "rules/track/links.h"

struct handshake_step {
    const struct tls_message *tls;
    bool is_second_hello;                 /* after a HelloRetryRequest */
    struct certificate_facts certificate; /* of a Certificate message that has a chain */
};

struct handshake_step handshake_track(const struct observation *observation, const struct tls_message *tls);
