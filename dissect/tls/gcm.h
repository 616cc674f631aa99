/* AES-GCM for many short texts under one key. libcrypto's EVP interface looks up parameters by name for each
 * text, which costs more than to decrypt a message of signalling. So its GCM mode is used directly. */
#pragma once

#include <openssl/types.h>

#include "base/bytes.h"

enum { GCM_BLOCK = 16, GCM_NONCE_SIZE = 12, GCM_MOST_TEXT = 18 << 10 };

struct gcm;

/* Gives `aes` the key, of 16 or 32 bytes, and uses it until gcm_free(). NULL on failure. */
struct gcm *gcm_new(EVP_CIPHER_CTX *aes, struct bytes key);
void gcm_free(struct gcm *gcm);

/* Gives the tag that the text should have. `out` is not authentic until the caller has compared that. */
bool gcm_decrypt(struct gcm *gcm, const uint8_t nonce[GCM_NONCE_SIZE], struct bytes authenticated,
                 struct bytes sealed, uint8_t *out, uint8_t tag[GCM_BLOCK]);
