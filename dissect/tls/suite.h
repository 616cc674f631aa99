/* What a cipher suite is made of, as libssl knows it. */
#pragma once

#include <openssl/types.h>

#include "base/text.h"

struct tls_suite {
    struct text name;
    uint16_t id;
    bool is_aead, is_gcm, has_forward_secrecy;
    const EVP_CIPHER *cipher; /* NULL unless its records can be decrypted here */
    const EVP_MD *digest;
};

struct tls_suites;

/* `*suites` starts as NULL; it is made on first use, since that takes some milliseconds. */
struct tls_suite tls_suite_find(struct tls_suites **suites, uint16_t id);
void tls_suites_free(struct tls_suites *suites);
