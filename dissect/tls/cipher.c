#include "dissect/tls/cipher.h"

#include <endian.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>

#include "base/reader.h"
#include "dissect/tls/derive.h"

enum { TAG_SIZE = 16, FIXED_NONCE = 4, EXPLICIT_NONCE = 8 };

_Static_assert((size_t)TLS_MOST_RECORD <= GCM_MOST_TEXT, "a record is one text");

static bool expand_label(const struct tls_suite *suite, struct bytes secret, const char *label, uint8_t *out,
                         size_t size)
{
    return tls_expand_label(suite->digest, secret, label, (struct bytes){0}, out, size);
}

static bool set_key(struct tls_cipher *cipher, const struct tls_suite *suite)
{
    struct bytes key = {cipher->key, (size_t)EVP_CIPHER_get_key_length(suite->cipher)};
    cipher->context = EVP_CIPHER_CTX_new();
    if (cipher->context && suite->is_gcm)
        cipher->gcm = gcm_new(cipher->context, key);
    if (cipher->gcm || (cipher->context && !suite->is_gcm &&
                        EVP_DecryptInit_ex(cipher->context, suite->cipher, NULL, key.data, NULL) == 1))
        return true;
    tls_cipher_free(cipher);
    return false;
}

bool tls_cipher_start_13(struct tls_cipher *cipher, const struct tls_suite *suite, struct bytes secret)
{
    tls_cipher_free(cipher);
    if (!suite->cipher || secret.size != (size_t)EVP_MD_get_size(suite->digest) ||
        secret.size > sizeof cipher->secret)
        return false;
    cipher->is_tls13 = true;
    memcpy(cipher->secret, secret.data, secret.size);
    return expand_label(suite, secret, "key", cipher->key,
                        (size_t)EVP_CIPHER_get_key_length(suite->cipher)) &&
           expand_label(suite, secret, "iv", cipher->iv, sizeof cipher->iv) && set_key(cipher, suite);
}

bool tls_cipher_update_13(const struct tls_cipher *cipher, const struct tls_suite *suite,
                          struct tls_cipher *next)
{
    uint8_t secret[TLS_MOST_SECRET];
    if (!cipher->context)
        return false;
    size_t size = (size_t)EVP_MD_get_size(suite->digest);
    bool ok = expand_label(suite, (struct bytes){cipher->secret, size}, "traffic upd", secret, size) &&
              tls_cipher_start_13(next, suite, (struct bytes){secret, size});
    next->updates = cipher->updates + 1;
    return ok;
}

bool tls_cipher_start_12(struct tls_cipher *cipher, const struct tls_suite *suite, struct bytes master,
                         struct bytes randoms, bool is_client)
{
    uint8_t block[2 * (TLS_MOST_KEY + TLS_NONCE_SIZE)];
    tls_cipher_free(cipher);
    if (!suite->cipher || master.size != TLS_MOST_SECRET)
        return false;
    size_t key_size = (size_t)EVP_CIPHER_get_key_length(suite->cipher);
    size_t iv_size = TLS_NONCE_SIZE - (suite->is_gcm ? EXPLICIT_NONCE : 0);
    if (!tls_prf(suite->digest, master, "key expansion", randoms, block, 2 * (key_size + iv_size)))
        return false;
    memcpy(cipher->iv, block + 2 * key_size + (is_client ? 0 : iv_size), iv_size);
    memcpy(cipher->key, block + (is_client ? 0 : key_size), key_size);
    explicit_bzero(block, sizeof block);
    return set_key(cipher, suite);
}

/* XORs it in, as eight bytes in network order. */
static void put_number(uint8_t *out, uint64_t number)
{
    uint64_t word = 0;
    memcpy(&word, out, sizeof word);
    word ^= htobe64(number);
    memcpy(out, &word, sizeof word);
}

static bool decrypt(const struct tls_cipher *cipher, const uint8_t *nonce, struct bytes authenticated,
                    struct bytes sealed, const uint8_t *tag, uint8_t *out)
{
    uint8_t due[TAG_SIZE];
    if (cipher->gcm) /* no peer sees how long the comparison takes */
        return gcm_decrypt(cipher->gcm, nonce, authenticated, sealed, out, due) &&
               memcmp(due, tag, TAG_SIZE) == 0;
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, (void *)tag, TAG_SIZE), OSSL_PARAM_END};
    EVP_CIPHER_CTX *context = cipher->context;
    int written = 0;
    return EVP_DecryptInit_ex2(context, NULL, NULL, nonce, parameters) == 1 &&
           EVP_DecryptUpdate(context, NULL, &written, authenticated.data, (int)authenticated.size) == 1 &&
           EVP_DecryptUpdate(context, out, &written, sealed.data, (int)sealed.size) == 1 &&
           EVP_DecryptFinal_ex(context, out + sealed.size, &written) == 1;
}

bool tls_cipher_open(struct tls_cipher *cipher, uint64_t sequence, struct tls_record *record)
{
    struct reader reader = reader_of(record->sealed);
    struct bytes authenticated = read_bytes(&reader, TLS_RECORD_HEADER);
    uint64_t counter = cipher->gcm && !cipher->is_tls13 ? read_u64(&reader) : sequence;
    if (!cipher->context || reader.failed || reader.left < TAG_SIZE)
        return false;
    uint8_t nonce[TLS_NONCE_SIZE], pseudo_header[13] = {0};
    memcpy(nonce, cipher->iv, sizeof nonce);
    put_number(nonce + FIXED_NONCE, counter);
    struct bytes sealed = read_bytes(&reader, reader.left - TAG_SIZE);
    if (!cipher->is_tls13) {
        put_number(pseudo_header, sequence);
        memcpy(pseudo_header + 8, authenticated.data, 3);
        pseudo_header[11] = (uint8_t)(sealed.size >> 8);
        pseudo_header[12] = (uint8_t)sealed.size;
        authenticated = (struct bytes){pseudo_header, sizeof pseudo_header};
    }
    if (!decrypt(cipher, nonce, authenticated, sealed, reader_rest(&reader).data, record->plain))
        return false;
    record->size = sealed.size;
    cipher->sequence = sequence + 1;
    cipher->nonce_offset = counter - sequence;
    return true;
}

void tls_cipher_free(struct tls_cipher *cipher)
{
    gcm_free(cipher->gcm);
    EVP_CIPHER_CTX_free(cipher->context);
    explicit_bzero(cipher, sizeof *cipher);
}
