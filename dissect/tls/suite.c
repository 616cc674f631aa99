#include "dissect/tls/suite.h"

#include <openssl/ssl.h>

#include "base/memory.h"

struct tls_suites {
    SSL_CTX *context;
    SSL *catalogue; /* never connected; libssl looks suites up through one */
};

static const SSL_CIPHER *look_up(struct tls_suites **suites, uint16_t id)
{
    if (!*suites && (*suites = memory_zeroed(sizeof **suites))) {
        (*suites)->context = SSL_CTX_new(TLS_method());
        (*suites)->catalogue = (*suites)->context ? SSL_new((*suites)->context) : NULL;
    }
    return *suites && (*suites)->catalogue
               ? SSL_CIPHER_find((*suites)->catalogue, (uint8_t[]){(uint8_t)(id >> 8), (uint8_t)id})
               : NULL;
}

struct tls_suite tls_suite_find(struct tls_suites **suites, uint16_t id)
{
    const SSL_CIPHER *found = look_up(suites, id);
    if (!found)
        return (struct tls_suite){
            .name = text_printf("0x%04x", id)}; /* RC4, DES and export suites are compiled out */
    int exchange = SSL_CIPHER_get_kx_nid(found), cipher = SSL_CIPHER_get_cipher_nid(found);
    bool is_supported =
        cipher == NID_aes_128_gcm || cipher == NID_aes_256_gcm || cipher == NID_chacha20_poly1305;
    return (struct tls_suite){
        .name = text_of(bytes_of(SSL_CIPHER_standard_name(found))),
        .id = id,
        .is_gcm = cipher == NID_aes_128_gcm || cipher == NID_aes_256_gcm,
        .is_aead = SSL_CIPHER_is_aead(found),
        .has_forward_secrecy = exchange == NID_kx_any || exchange == NID_kx_ecdhe || exchange == NID_kx_dhe ||
                               exchange == NID_kx_ecdhe_psk || exchange == NID_kx_dhe_psk,
        .cipher = is_supported ? EVP_get_cipherbynid(cipher) : NULL,
        .digest = SSL_CIPHER_get_handshake_digest(found),
    };
}

void tls_suites_free(struct tls_suites *suites)
{
    if (!suites)
        return;
    SSL_free(suites->catalogue);
    SSL_CTX_free(suites->context);
    free(suites);
}
