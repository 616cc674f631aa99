#include "dissect/sbi/prins_keys.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/sbi/state.h"
#include "dissect/sbi/values.h"
#include "dissect/tls/exporter.h"

#define KEY_LIFETIME (30 * DAY)

enum { MASTER_SIZE = 64, KEY_SIZE = 32, IV_SIZE = 12, TAG_SIZE = 16, ID_DIGITS = 16 };

/* The specification leaves open the hash and how the context id is encoded, so each way is tried. */
enum { WITH_SHA384 = 1, WITH_BINARY_ID = 2, WAYS = 4 };

/* The SEPP that opened N32-c is the client of the parallel session. */
static const char *const labels[] = {"parallel_request_key", "reverse_request_key", "parallel_response_key",
                                     "reverse_response_key"};

/* Two SEPPs may choose the same context id, and one may be used again. */
enum { MOST_MASTERS = 4 };

struct master {
    uint8_t secret[MASTER_SIZE];
    uint8_t keys[WAYS][COUNT_OF(labels)][KEY_SIZE];
    bool is_derived, has_opened;
    uint8_t way;             /* that has opened a message */
    uint64_t opened_between; /* the two addresses of the latest such message */
};

struct context_keys {
    uint64_t key;
    struct master *masters[MOST_MASTERS]; /* the newest first */
};

struct sealed {
    struct bytes protected_header, aad, iv, ciphertext, tag;
    size_t key_size;
};

static void free_master(struct master *master)
{
    if (master)
        OPENSSL_cleanse(master, sizeof *master);
    free(master);
}

static void drop_context(void *context, void *entry)
{
    (void)context;
    for (size_t i = 0; i < MOST_MASTERS; i++)
        free_master(((struct context_keys *)entry)->masters[i]);
}

static uint64_t key_of(struct bytes context_id)
{
    return hash_text(0, text_lower(context_id).s);
}

static void add_master(struct context_keys *context, const uint8_t *secret)
{
    for (size_t i = 0; i < MOST_MASTERS; i++)
        if (context->masters[i] && CRYPTO_memcmp(context->masters[i]->secret, secret, MASTER_SIZE) == 0)
            return;
    struct master *master = memory_zeroed(sizeof *master);
    if (!master)
        return;
    memcpy(master->secret, secret, MASTER_SIZE);
    free_master(context->masters[MOST_MASTERS - 1]);
    for (size_t i = MOST_MASTERS - 1; i > 0; i--)
        context->masters[i] = context->masters[i - 1];
    context->masters[0] = master;
}

void prins_keys_learn(struct dissector *dissector, struct bytes context_id)
{
    struct sbi_state *state = context_id.size ? sbi_state(dissector) : NULL;
    if (!state)
        return;
    struct table *contexts = &state->prins_keys;
    if (!contexts->spec.limit)
        table_init(contexts, (struct table_spec){TABLE_OF(struct context_keys),
                                                 BOUNDED_BY(dissector->counters, PRINS_KEYS),
                                                 .lifetime = KEY_LIFETIME, .on_drop = drop_context});
    table_expire(contexts, dissector->now);
    uint64_t key = key_of(context_id);
    uint8_t secret[MASTER_SIZE];
    bool is_known = tls_export(dissector, "EXPORTER_3GPP_N32_MASTER", bytes_of(""), secret, sizeof secret);
    struct context_keys *context =
        is_known ? table_obtain(contexts, &key, dissector->now) : table_find(contexts, &key);
    if (context && is_known)
        add_master(context, secret);
    /* The id may now have keys that the probe lacks, so the old ones prove nothing until they open a message
     * again. */
    for (size_t i = 0; context && !is_known && i < MOST_MASTERS && context->masters[i]; i++)
        context->masters[i]->opened_between = 0;
    OPENSSL_cleanse(secret, sizeof secret);
}

/* HKDF-Expand(master, "N32" || id || label). One block is enough, and a 128-bit key is the start of it. */
static bool derive(struct master *master, struct bytes context_id, unsigned way, size_t label)
{
    uint64_t number = 0;
    struct buffer info = {0};
    buffer_append_text(&info, "N32");
    if (way & WITH_BINARY_ID && context_id.size == ID_DIGITS &&
        bytes_to_number(context_id, 16, UINT64_MAX, &number))
        buffer_append_number(&info, number, sizeof number);
    else
        buffer_append(&info, context_id);
    buffer_append_text(&info, labels[label]);
    buffer_append_number(&info, 1, 1);
    uint8_t block[EVP_MAX_MD_SIZE] = {0};
    bool ok = !info.failed && HMAC(way & WITH_SHA384 ? EVP_sha384() : EVP_sha256(), master->secret,
                                   MASTER_SIZE, info.data, info.size, block, NULL);
    memcpy(master->keys[way][label], block, KEY_SIZE);
    OPENSSL_cleanse(block, sizeof block);
    buffer_free(&info);
    return ok;
}

static bool derive_all(struct master *master, struct bytes context_id)
{
    for (size_t i = 0; !master->is_derived && i < WAYS * COUNT_OF(labels); i++)
        if (!derive(master, context_id, (unsigned)(i % WAYS), i / WAYS))
            return false;
    return master->is_derived = true;
}

static bool feed(EVP_CIPHER_CTX *cipher, uint8_t *out, struct bytes in)
{
    int size = 0;
    return !in.size || EVP_DecryptUpdate(cipher, out, &size, in.data, (int)in.size) == 1;
}

/* RFC 7516 5.2. Unknown if the library could not tell. */
static enum tristate decrypt(const struct sealed *sealed, const uint8_t *key, uint8_t *plain)
{
    if (sealed->iv.size != IV_SIZE || sealed->tag.size != TAG_SIZE)
        return TRI_NO;
    EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
    bool is_fed =
        cipher &&
        EVP_DecryptInit_ex(cipher, sealed->key_size == KEY_SIZE ? EVP_aes_256_gcm() : EVP_aes_128_gcm(), NULL,
                           key, sealed->iv.data) == 1 &&
        feed(cipher, NULL, sealed->protected_header) && feed(cipher, NULL, bytes_of(".")) &&
        feed(cipher, NULL, sealed->aad) && feed(cipher, plain, sealed->ciphertext) &&
        EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_GCM_SET_TAG, TAG_SIZE, (void *)sealed->tag.data) == 1;
    int size = 0;
    enum tristate is_right = !is_fed                                          ? TRI_UNKNOWN
                             : EVP_DecryptFinal_ex(cipher, plain, &size) == 1 ? TRI_YES
                                                                              : TRI_NO;
    EVP_CIPHER_CTX_free(cipher);
    return is_right;
}

/* Only the keys for this role can be right: the first two for a request, the others for a response. */
static enum tristate try_master(struct master *master, const struct sealed *sealed, bool is_request,
                                uint8_t *plain)
{
    for (unsigned way = 0; way < WAYS; way++)
        for (size_t label = is_request ? 0 : 2, end = label + 2;
             label < end && (!master->has_opened || way == master->way); label++) {
            enum tristate is_right = decrypt(sealed, master->keys[way][label], plain);
            if (is_right == TRI_YES) {
                master->has_opened = true;
                master->way = (uint8_t)way;
            }
            if (is_right != TRI_NO)
                return is_right;
        }
    return TRI_NO;
}

/* What is no base64 reads as empty, and so fails the tag. False without memory. */
static bool decode_member(struct arena *arena, const struct tape *jwe, enum member member,
                          struct bytes *decoded)
{
    return !base64_decode(arena, tape_member_text(jwe, member), decoded) || decoded->data;
}

static bool read_sealed(struct sbi_reading *reading, const struct tape *jwe, struct sealed *sealed)
{
    struct arena *arena = &reading->dissector->scratch;
    struct text ignored;
    sealed->protected_header = tape_member_text(jwe, M_protected);
    sealed->aad = tape_member_text(jwe, M_aad);
    const struct tape *headers[] = {
        tape_parse_base64(arena, &sbi_dictionary, sealed->protected_header, &ignored),
        tape_member(jwe, M_unprotected), tape_member(jwe, M_header)};
    struct bytes suite = {0};
    for (size_t i = 0; !suite.size && i < COUNT_OF(headers); i++)
        suite = tape_member_text(headers[i], M_enc);
    sealed->key_size = bytes_is(suite, "A256GCM") ? KEY_SIZE : KEY_SIZE / 2;
    return decode_member(arena, jwe, M_iv, &sealed->iv) &&
           decode_member(arena, jwe, M_ciphertext, &sealed->ciphertext) &&
           decode_member(arena, jwe, M_tag, &sealed->tag);
}

static uint64_t pair_of(const struct ends *ends)
{
    return HASH_OBJECT(0, ends->src) + HASH_OBJECT(0, ends->dst);
}

enum prins_seal prins_keys_open(struct sbi_reading *reading, struct bytes context_id, const struct tape *jwe,
                                struct bytes *plain)
{
    struct sbi_state *state = reading->dissector->sbi;
    uint64_t key = key_of(context_id), pair = pair_of(&reading->message->ends);
    struct context_keys *context = state ? table_find(&state->prins_keys, &key) : NULL;
    struct sealed sealed;
    if (!context || !read_sealed(reading, jwe, &sealed))
        return PRINS_NO_KEY;
    table_touch(&state->prins_keys, context, reading->dissector->now);
    uint8_t *room = arena_take(&reading->dissector->scratch, sealed.ciphertext.size);
    bool is_confirmed = false, are_all_proven = true;
    for (size_t i = 0; i < MOST_MASTERS && context->masters[i]; i++) {
        struct master *master = context->masters[i];
        enum tristate is_right = room && derive_all(master, context_id)
                                     ? try_master(master, &sealed, reading->http->is_request, room)
                                     : TRI_UNKNOWN;
        if (is_right == TRI_YES) {
            master->opened_between = pair;
            *plain = (struct bytes){room, sealed.ciphertext.size};
            return PRINS_OPENED;
        }
        is_confirmed |= master->opened_between == pair;
        are_all_proven &= master->has_opened && is_right == TRI_NO;
    }
    return is_confirmed && are_all_proven ? PRINS_TAG_WRONG : PRINS_KEY_UNPROVEN;
}
