#include "rules/track/prins_context.h"

#include <openssl/ecdsa.h>
#include <openssl/err.h>
#include <openssl/x509.h>

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/sbi/sbi.h"

static struct bytes keep(struct arena *memory, struct bytes bytes)
{
    return bytes_of(arena_copy(memory, bytes));
}

static void copy_policy(struct prins_policy *policy, const struct n32c_message *n32c)
{
    struct arena *memory = &policy->memory;
    arena_reset(memory);
    policy->ies.items = arena_alloc(memory, n32c->policy.count * sizeof *policy->ies.items);
    for (policy->ies.count = 0; policy->ies.items && policy->ies.count < n32c->policy.count;
         policy->ies.count++) {
        const struct n32_policy_ie *from = &n32c->policy.items[policy->ies.count];
        struct n32_policy_ie *ie = &policy->ies.items[policy->ies.count];
        *ie = *from;
        ie->api = keep(memory, bytes_first(from->api, sizeof(struct text)));
        ie->method = keep(memory, bytes_first(from->method, sizeof(struct text)));
        ie->in_request = keep(memory, from->in_request);
        ie->in_response = keep(memory, from->in_response);
        ie->modifiable_by.items = arena_alloc(memory, from->modifiable_by.count * sizeof(struct bytes));
        if (!ie->modifiable_by.items)
            ie->modifiable_by.count = 0;
        for (size_t i = 0; i < ie->modifiable_by.count; i++)
            ie->modifiable_by.items[i] = keep(memory, from->modifiable_by.items[i]);
    }
}

static EVP_PKEY *parse_key(struct bytes der)
{
    const uint8_t *at = der.data;
    EVP_PKEY *key = der.size ? d2i_PUBKEY(NULL, &at, (long)der.size) : NULL;
    X509 *certificate = key || !der.size ? NULL : d2i_X509(NULL, &der.data, (long)der.size);
    if (certificate)
        key = X509_get_pubkey(certificate);
    X509_free(certificate);
    ERR_clear_error();
    return key;
}

/* The newest is first, and pushes the oldest out. */
void prins_context_add_key(struct prins_context *context, const struct n32_ipx_key *given)
{
    EVP_PKEY *key = parse_key(given->der);
    if (!key)
        return;
    if (context->ipx_key_count == MOST_IPX_KEYS)
        EVP_PKEY_free(context->ipx_keys[--context->ipx_key_count].key);
    memmove(context->ipx_keys + 1, context->ipx_keys, context->ipx_key_count++ * sizeof *context->ipx_keys);
    context->ipx_keys[0].provider = text_of(given->provider);
    context->ipx_keys[0].key = key;
}

uint64_t prins_context_id(struct bytes text)
{
    uint64_t number = 0;
    if (!text.size)
        return 0;
    return bytes_to_number(text, 16, UINT64_MAX - 1, &number) ? number + 1 : hash_bytes(0, text) | 1;
}

void prins_context_learn(struct prins_context *context, const struct message *message)
{
    const struct n32c_message *n32c = message->sbi->n32c;
    context->exchanged = message->frame->time;
    if (n32c->has_policy)
        copy_policy(message->role == ROLE_REQUEST ? &context->offered : &context->selected, n32c);
    for (size_t i = 0; i < n32c->ipx_keys.count; i++)
        prins_context_add_key(context, &n32c->ipx_keys.items[i]);
}

void prins_context_free(struct prins_context *context)
{
    for (struct prins_context *older; context; context = older) {
        older = context->older;
        arena_free(&context->offered.memory);
        arena_free(&context->selected.memory);
        for (size_t i = 0; i < context->ipx_key_count; i++)
            EVP_PKEY_free(context->ipx_keys[i].key);
        free(context);
    }
}

/* A JWS has R and S side by side (RFC 7518 3.4); libcrypto wants them in DER. */
static bool verify_es256(EVP_PKEY *key, const struct prins_patch *patch)
{
    enum { HALF = 32 };
    if (patch->signature.size != 2 * (size_t)HALF)
        return false;
    ECDSA_SIG *pair = ECDSA_SIG_new();
    BIGNUM *r = BN_bin2bn(patch->signature.data, HALF, NULL),
           *s = BN_bin2bn(patch->signature.data + HALF, HALF, NULL);
    bool owns_numbers = pair && r && s && ECDSA_SIG_set0(pair, r, s) == 1;
    uint8_t *der = NULL;
    int size = owns_numbers ? i2d_ECDSA_SIG(pair, &der) : 0;
    EVP_MD_CTX *digest = EVP_MD_CTX_new();
    bool is_valid =
        size > 0 && digest && EVP_DigestVerifyInit(digest, NULL, EVP_sha256(), NULL, key) == 1 &&
        EVP_DigestVerify(digest, der, (size_t)size, patch->signed_text.data, patch->signed_text.size) == 1;
    if (!owns_numbers) {
        BN_free(r);
        BN_free(s);
    }
    EVP_MD_CTX_free(digest);
    OPENSSL_free(der);
    ECDSA_SIG_free(pair);
    ERR_clear_error();
    return is_valid;
}

enum tristate prins_verify(const struct prins_context *context, const struct prins_patch *patch)
{
    enum tristate verdict = TRI_UNKNOWN;
    for (size_t i = 0; context && i < context->ipx_key_count && verdict != TRI_YES; i++)
        if (bytes_is_nocase(patch->provider, context->ipx_keys[i].provider.s))
            verdict = patch->is_es256 && verify_es256(context->ipx_keys[i].key, patch) ? TRI_YES : TRI_NO;
    return verdict;
}
