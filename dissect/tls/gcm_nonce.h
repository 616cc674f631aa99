/* Finds the sequence number of a TLS 1.3 record under AES-GCM, without a search. */
#pragma once

#include "dissect/tls/cipher.h"

/* False if the record was not sealed with these keys. */
bool gcm_find_sequence(const struct tls_cipher *cipher, struct bytes record, uint64_t *sequence);
