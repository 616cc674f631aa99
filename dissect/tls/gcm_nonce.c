/* A record's tag is its GHASH XOR the encryption of one block: its nonce, followed by the counter 1 (NIST SP
 * 800-38D 7.1). GHASH does not depend on the nonce, so that block can be uncovered and decrypted. */
#include "dissect/tls/gcm_nonce.h"

#include <openssl/evp.h>

#include "base/reader.h"

enum { BLOCK = 16 };

static bool crypt_block(EVP_CIPHER_CTX *context, const struct tls_cipher *cipher, bool encrypts,
                        uint8_t block[BLOCK])
{
    const EVP_CIPHER *ecb =
        EVP_CIPHER_CTX_get_key_length(cipher->context) == 16 ? EVP_aes_128_ecb() : EVP_aes_256_ecb();
    int written = 0;
    return EVP_CipherInit_ex(context, ecb, NULL, cipher->key, NULL, encrypts) == 1 &&
           EVP_CIPHER_CTX_set_padding(context, 0) == 1 &&
           EVP_CipherUpdate(context, block, &written, block, BLOCK) == 1;
}

/* libcrypto shows a tag only when it encrypts. Counter mode undoes itself, so the second pass gives the
 * record's own cipher text, and with it the tag that this would have under `nonce`. */
static bool tag_under(EVP_CIPHER_CTX *context, const struct tls_cipher *cipher, const uint8_t *nonce,
                      struct bytes header, struct bytes sealed, uint8_t tag[BLOCK])
{
    uint8_t text[TLS_MOST_RECORD];
    int written = 0, size = (int)sealed.size;
    return sealed.size <= sizeof text &&
           EVP_EncryptInit_ex(context, EVP_CIPHER_CTX_get0_cipher(cipher->context), NULL, cipher->key,
                              nonce) == 1 &&
           EVP_EncryptUpdate(context, text, &written, sealed.data, size) == 1 &&
           EVP_EncryptInit_ex(context, NULL, NULL, NULL, nonce) == 1 &&
           EVP_EncryptUpdate(context, NULL, &written, header.data, (int)header.size) == 1 &&
           EVP_EncryptUpdate(context, text, &written, text, size) == 1 &&
           EVP_EncryptFinal_ex(context, text, &written) == 1 &&
           EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, BLOCK, tag) == 1;
}

bool gcm_find_sequence(const struct tls_cipher *cipher, struct bytes record, uint64_t *sequence)
{
    struct reader reader = reader_of(record);
    struct bytes header = read_bytes(&reader, TLS_RECORD_HEADER),
                 sealed = read_bytes(&reader, reader.left - BLOCK);
    uint8_t tag[BLOCK] = {0}, own_tag[BLOCK] = {0}, block[BLOCK] = {[BLOCK - 1] = 1};
    read_copy(&reader, tag, BLOCK);
    EVP_CIPHER_CTX *context = reader.failed ? NULL : EVP_CIPHER_CTX_new();
    bool ok = context && tag_under(context, cipher, block, header, sealed, own_tag) &&
              crypt_block(context, cipher, true, block);
    for (size_t i = 0; i < BLOCK; i++)
        block[i] ^= own_tag[i] ^ tag[i];
    ok = ok && crypt_block(context, cipher, false, block);
    EVP_CIPHER_CTX_free(context);
    for (size_t i = 0; i < TLS_NONCE_SIZE; i++)
        block[i] ^= cipher->iv[i];
    reader = reader_of((struct bytes){block, BLOCK});
    ok &= read_u32(&reader) == 0;
    *sequence = read_u64(&reader);
    return ok && read_u32(&reader) == 1;
}
