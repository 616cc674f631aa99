#include "dissect/tls/derive.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>

static OSSL_PARAM bytes_parameter(const char *name, struct bytes bytes)
{
    return OSSL_PARAM_construct_octet_string(name, (void *)bytes.data, bytes.size);
}

static OSSL_PARAM digest_parameter(const EVP_MD *digest)
{
    return OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, (char *)EVP_MD_get0_name(digest), 0);
}

static bool derive(const char *function, const OSSL_PARAM *parameters, uint8_t *out, size_t size)
{
    EVP_KDF *kdf = EVP_KDF_fetch(NULL, function, NULL);
    EVP_KDF_CTX *context = kdf ? EVP_KDF_CTX_new(kdf) : NULL;
    bool ok = context && EVP_KDF_derive(context, out, size, parameters) == 1;
    EVP_KDF_CTX_free(context);
    EVP_KDF_free(kdf);
    return ok;
}

bool tls_expand_label(const EVP_MD *digest, struct bytes secret, const char *label, struct bytes context,
                      uint8_t *out, size_t size)
{
    int mode = EVP_KDF_HKDF_MODE_EXPAND_ONLY;
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_int(OSSL_KDF_PARAM_MODE, &mode),
        digest_parameter(digest),
        bytes_parameter(OSSL_KDF_PARAM_KEY, secret),
        bytes_parameter(OSSL_KDF_PARAM_PREFIX, bytes_of("tls13 ")),
        bytes_parameter(OSSL_KDF_PARAM_LABEL, bytes_of(label)),
        context.size ? bytes_parameter(OSSL_KDF_PARAM_DATA, context) : OSSL_PARAM_construct_end(),
        OSSL_PARAM_END,
    };
    return derive(OSSL_KDF_NAME_TLS1_3_KDF, parameters, out, size);
}

bool tls_prf(const EVP_MD *digest, struct bytes secret, const char *label, struct bytes seed, uint8_t *out,
             size_t size)
{
    const OSSL_PARAM parameters[] = {
        digest_parameter(digest),
        bytes_parameter(OSSL_KDF_PARAM_SECRET, secret),
        bytes_parameter(OSSL_KDF_PARAM_SEED, bytes_of(label)),
        bytes_parameter(OSSL_KDF_PARAM_SEED, seed),
        OSSL_PARAM_END,
    };
    return derive(OSSL_KDF_NAME_TLS1_PRF, parameters, out, size);
}
