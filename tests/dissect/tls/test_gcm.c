#include <openssl/evp.h>

#include "dissect/tls/gcm.h"
#include "tests/unit.h"

static void fill(uint8_t *bytes, size_t size, uint64_t *seed)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)next_random(seed);
}

static void check_against_evp(struct gcm *gcm, struct bytes key, size_t size, uint64_t *seed)
{
    static uint8_t plain[GCM_MOST_TEXT], sealed[GCM_MOST_TEXT], opened[GCM_MOST_TEXT];
    uint8_t nonce[GCM_NONCE_SIZE], header[13], tag[GCM_BLOCK], due[GCM_BLOCK];
    fill(plain, size, seed);
    fill(nonce, sizeof nonce, seed);
    fill(header, sizeof header, seed);
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    int written = 0;
    assert_true(EVP_EncryptInit_ex(context, key.size == 16 ? EVP_aes_128_gcm() : EVP_aes_256_gcm(), NULL,
                                   key.data, nonce));
    assert_true(EVP_EncryptUpdate(context, NULL, &written, header, sizeof header));
    assert_true(EVP_EncryptUpdate(context, sealed, &written, plain, (int)size));
    assert_true(EVP_EncryptFinal_ex(context, sealed, &written));
    assert_true(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, sizeof tag, tag));
    EVP_CIPHER_CTX_free(context);

    struct bytes authenticated = {header, sizeof header}, text = {sealed, size};
    assert_true(gcm_decrypt(gcm, nonce, authenticated, text, opened, due));
    assert_memory_equal(opened, plain, size);
    assert_memory_equal(due, tag, sizeof tag);
    *(size ? &sealed[size - 1] : header) ^= 1;
    assert_true(gcm_decrypt(gcm, nonce, authenticated, text, opened, due));
    assert_memory_not_equal(due, tag, sizeof tag);
}

TEST(agrees_with_evp_at_every_size)
{
    uint64_t seed = 1;
    for (size_t key_size = 16; key_size <= 32; key_size += 16) {
        uint8_t bytes[32];
        fill(bytes, key_size, &seed);
        struct bytes key = {bytes, key_size};
        EVP_CIPHER_CTX *aes = EVP_CIPHER_CTX_new();
        struct gcm *gcm = gcm_new(aes, key);
        assert_non_null(gcm);
        for (size_t size = 0; size < GCM_MOST_TEXT; size += size < 100 ? 1 : 509)
            check_against_evp(gcm, key, size, &seed);
        check_against_evp(gcm, key, GCM_MOST_TEXT, &seed);
        assert_false(gcm_decrypt(gcm, bytes, key, (struct bytes){bytes, GCM_MOST_TEXT + 1}, bytes, bytes));
        gcm_free(gcm);
        EVP_CIPHER_CTX_free(aes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_evp_at_every_size)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
