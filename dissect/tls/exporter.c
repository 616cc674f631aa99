#include "dissect/tls/exporter.h"

#include <openssl/evp.h>

#include "dissect/tls/derive.h"
#include "dissect/tls/session.h"

static bool export_13(const EVP_MD *digest, struct bytes secret, const char *label, struct bytes context,
                      uint8_t *out, size_t size)
{
    uint8_t hash[EVP_MAX_MD_SIZE], derived[EVP_MAX_MD_SIZE];
    unsigned hash_size = 0;
    bool ok = EVP_Digest("", 0, hash, &hash_size, digest, NULL) == 1 && secret.size == hash_size &&
              tls_expand_label(digest, secret, label, (struct bytes){hash, hash_size}, derived, hash_size) &&
              EVP_Digest(context.data, context.size, hash, NULL, digest, NULL) == 1 &&
              tls_expand_label(digest, (struct bytes){derived, hash_size}, "exporter",
                               (struct bytes){hash, hash_size}, out, size);
    explicit_bzero(derived, sizeof derived);
    return ok;
}

static bool export_12(const struct tls_session *session, struct bytes master, const char *label,
                      struct bytes context, uint8_t *out, size_t size)
{
    struct buffer seed = {0};
    buffer_append(&seed, (struct bytes){session->randoms + TLS_RANDOM_SIZE, TLS_RANDOM_SIZE});
    buffer_append(&seed, (struct bytes){session->randoms, TLS_RANDOM_SIZE});
    if (context.data) {
        buffer_append_number(&seed, context.size, 2);
        buffer_append(&seed, context);
    }
    bool ok = master.size && !seed.failed &&
              tls_prf(session->suite.digest, master, label, buffer_bytes(&seed), out, size);
    buffer_free(&seed);
    return ok;
}

bool tls_export(struct dissector *dissector, const char *label, struct bytes context, uint8_t *out,
                size_t size)
{
    const struct tls_session *session = dissector->tls_session;
    const struct tls_secrets *secrets =
        session ? keylog_find(dissector->keylog, session->randoms + TLS_RANDOM_SIZE, true) : NULL;
    if (!secrets)
        return false;
    if (session->version == TLS_1_3)
        return export_13(session->suite.digest, tls_secret(secrets, SECRET_EXPORTER), label, context, out,
                         size);
    return export_12(session, tls_secret(secrets, SECRET_MASTER), label, context, out, size);
}
