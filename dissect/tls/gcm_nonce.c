/* A record's tag is its GHASH XOR the encryption of one block: its nonce, followed by the counter 1 (NIST SP
 * 800-38D 7.1). GHASH does not depend on the nonce, so that block can be uncovered and decrypted. */
#include "dissect/tls/gcm_nonce.h"

#include <openssl/evp.h>

#include "base/reader.h"

static bool decrypt_block(const struct tls_cipher *cipher, uint8_t block[GCM_BLOCK])
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    bool ok = context &&
              EVP_DecryptInit_ex(context, EVP_CIPHER_CTX_get0_cipher(cipher->context), NULL, cipher->key,
                                 NULL) == 1 &&
              EVP_Cipher(context, block, block, GCM_BLOCK) > 0;
    EVP_CIPHER_CTX_free(context);
    return ok;
}

bool gcm_find_sequence(const struct tls_cipher *cipher, struct bytes record, uint64_t *sequence)
{
    struct reader reader = reader_of(record);
    struct bytes header = read_bytes(&reader, TLS_RECORD_HEADER),
                 sealed = read_bytes(&reader, reader.left - GCM_BLOCK);
    uint8_t text[GCM_MOST_TEXT];
    uint8_t tag[GCM_BLOCK] = {0}, own_tag[GCM_BLOCK] = {0}, block[GCM_BLOCK] = {[GCM_BLOCK - 1] = 1};
    read_copy(&reader, tag, GCM_BLOCK);
    bool ok = cipher->gcm && !reader.failed &&
              gcm_decrypt(cipher->gcm, block, header, sealed, text, own_tag) &&
              EVP_Cipher(cipher->context, block, block, GCM_BLOCK) > 0;
    for (size_t i = 0; i < GCM_BLOCK; i++)
        block[i] ^= own_tag[i] ^ tag[i];
    ok = ok && decrypt_block(cipher, block);
    for (size_t i = 0; i < TLS_NONCE_SIZE; i++)
        block[i] ^= cipher->iv[i];
    reader = reader_of((struct bytes){block, GCM_BLOCK});
    ok &= read_u32(&reader) == 0;
    *sequence = read_u64(&reader);
    return ok && read_u32(&reader) == 1;
}
