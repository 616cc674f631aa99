/* The keys of one direction, and the opening of its records (RFC 8446 5.2 and 7.3, RFC 5288, RFC 7905). */
#pragma once

#include "dissect/tls/keylog.h"
#include "dissect/tls/suite.h"

enum { TLS_RECORD_HEADER = 5, TLS_NONCE_SIZE = 12 };

/* All zeros is one without keys. */
struct tls_cipher {
    EVP_CIPHER_CTX *context;
    uint64_t sequence;
    bool is_tls13, has_explicit_nonce;
    uint8_t iv[TLS_NONCE_SIZE];
    uint8_t secret[TLS_MOST_SECRET]; /* TLS 1.3: the source of the next keys */
};

bool tls_cipher_start_13(struct tls_cipher *cipher, const struct tls_suite *suite, struct bytes secret);

/* The keys after a KeyUpdate, into `next`. */
bool tls_cipher_update_13(const struct tls_cipher *cipher, const struct tls_suite *suite,
                          struct tls_cipher *next);

/* `randoms` is the server's, then the client's. */
bool tls_cipher_start_12(struct tls_cipher *cipher, const struct tls_suite *suite, struct bytes master,
                         struct bytes randoms, bool is_client);

/* Decrypts a whole record as number `sequence` into `out`, which has room for the record. On success the
 * cipher goes on from there. */
bool tls_cipher_open(struct tls_cipher *cipher, uint64_t sequence, struct bytes record, uint8_t *out,
                     size_t *size);
void tls_cipher_free(struct tls_cipher *cipher);
