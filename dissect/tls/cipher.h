/* The keys of one direction, and the opening of its records (RFC 8446 5.2 and 7.3, RFC 5288, RFC 7905). */
#pragma once

#include "dissect/tls/gcm.h"
#include "dissect/tls/keylog.h"
#include "dissect/tls/suite.h"

enum { TLS_RECORD_HEADER = 5, TLS_MOST_RECORD = 16384 + 2048, TLS_NONCE_SIZE = 12, TLS_MOST_KEY = 32 };

/* All zeros is one without keys. */
struct tls_cipher {
    EVP_CIPHER_CTX *context;
    struct gcm *gcm; /* NULL for ChaCha20; else `context` is its AES */
    uint64_t sequence;
    uint64_t nonce_offset; /* TLS 1.2 with AES-GCM: the last nonce on the wire, less its sequence number */
    uint32_t updates;      /* TLS 1.3: the KeyUpdates that led to these keys */
    bool is_tls13;
    uint8_t key[TLS_MOST_KEY];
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

struct tls_record {
    struct bytes sealed; /* with its header */
    uint8_t *plain;      /* room for TLS_MOST_RECORD bytes */
    size_t size;         /* of the plain text, once it is opened */
};

/* Decrypts the record as number `sequence`. On success the cipher goes on from there. */
bool tls_cipher_open(struct tls_cipher *cipher, uint64_t sequence, struct tls_record *record);
void tls_cipher_free(struct tls_cipher *cipher);
