/* TLS's key derivation functions. */
#pragma once

#include <openssl/types.h>

#include "base/bytes.h"

/* HKDF-Expand-Label of TLS 1.3 (RFC 8446 7.1). */
bool tls_expand_label(const EVP_MD *digest, struct bytes secret, const char *label, struct bytes context,
                      uint8_t *out, size_t size);

/* The PRF of TLS 1.2 (RFC 5246 5). */
bool tls_prf(const EVP_MD *digest, struct bytes secret, const char *label, struct bytes seed, uint8_t *out,
             size_t size);
