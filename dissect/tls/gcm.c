#include "dissect/tls/gcm.h"

#include <arpa/inet.h>
#include <openssl/evp.h>
#include <openssl/modes.h>

#include "base/memory.h"

/* A nonce and a counter, or their encryption. */
struct block {
    uint32_t words[GCM_BLOCK / sizeof(uint32_t)];
};

/* The mode asks for a text's blocks in three steps. They are encrypted beforehand, in one call. */
struct gcm {
    EVP_CIPHER_CTX *aes;
    GCM128_CONTEXT *mode;
    const struct block *encrypted; /* by counter; only while the mode runs */
};

static const struct block *encryption_of(const struct gcm *gcm, const uint8_t bytes[GCM_BLOCK])
{
    uint32_t counter = 0;
    memcpy(&counter, bytes + GCM_NONCE_SIZE, sizeof counter);
    return &gcm->encrypted[ntohl(counter)];
}

static void give_block(const uint8_t in[GCM_BLOCK], uint8_t out[GCM_BLOCK], const void *gcm)
{
    memcpy(out, encryption_of(gcm, in), GCM_BLOCK);
}

static void decrypt_blocks(const uint8_t *in, uint8_t *out, size_t count, const void *gcm,
                           const uint8_t first[GCM_BLOCK])
{
    const struct block *masks = encryption_of(gcm, first);
    for (size_t i = 0; i < count; i++) {
        uint64_t text[2], mask[2];
        memcpy(text, in + i * GCM_BLOCK, GCM_BLOCK);
        memcpy(mask, &masks[i], GCM_BLOCK);
        text[0] ^= mask[0];
        text[1] ^= mask[1];
        memcpy(out + i * GCM_BLOCK, text, GCM_BLOCK);
    }
}

static bool encrypt_blocks(EVP_CIPHER_CTX *aes, struct block *blocks, size_t count)
{
    return EVP_Cipher(aes, (uint8_t *)blocks, (uint8_t *)blocks, (unsigned)(count * GCM_BLOCK)) > 0;
}

struct gcm *gcm_new(EVP_CIPHER_CTX *aes, struct bytes key)
{
    const EVP_CIPHER *ecb = key.size == 16 ? EVP_aes_128_ecb() : EVP_aes_256_ecb();
    struct block zeros = {0}; /* their encryption is the key of GHASH */
    if (EVP_EncryptInit_ex(aes, ecb, NULL, key.data, NULL) != 1 || !encrypt_blocks(aes, &zeros, 1))
        return NULL;
    struct gcm *gcm = memory_take(sizeof *gcm);
    if (!gcm)
        return NULL;
    *gcm = (struct gcm){.aes = aes, .encrypted = &zeros};
    gcm->mode = CRYPTO_gcm128_new(gcm, give_block);
    gcm->encrypted = NULL;
    if (gcm->mode)
        return gcm;
    free(gcm);
    return NULL;
}

void gcm_free(struct gcm *gcm)
{
    if (gcm)
        CRYPTO_gcm128_release(gcm->mode);
    free(gcm);
}

bool gcm_decrypt(struct gcm *gcm, const uint8_t nonce[GCM_NONCE_SIZE], struct bytes authenticated,
                 struct bytes sealed, uint8_t *out, uint8_t tag[GCM_BLOCK])
{
    struct block blocks[2 + GCM_MOST_TEXT / GCM_BLOCK], plain = {0};
    if (sealed.size > GCM_MOST_TEXT)
        return false;
    size_t count = 1 + (sealed.size + GCM_BLOCK - 1) / GCM_BLOCK; /* counter 1 is for the tag */
    memcpy(&plain, nonce, GCM_NONCE_SIZE);
    for (size_t counter = 1; counter <= count; counter++) {
        blocks[counter] = plain;
        blocks[counter].words[3] = htonl((uint32_t)counter);
    }
    if (!encrypt_blocks(gcm->aes, blocks + 1, count))
        return false;
    gcm->encrypted = blocks;
    CRYPTO_gcm128_setiv(gcm->mode, nonce, GCM_NONCE_SIZE);
    bool ok = CRYPTO_gcm128_aad(gcm->mode, authenticated.data, authenticated.size) == 0 &&
              CRYPTO_gcm128_decrypt_ctr32(gcm->mode, sealed.data, out, sealed.size, decrypt_blocks) == 0;
    CRYPTO_gcm128_tag(gcm->mode, tag, GCM_BLOCK);
    gcm->encrypted = NULL;
    return ok;
}
