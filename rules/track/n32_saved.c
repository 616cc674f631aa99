#include "rules/track/n32_saved.h"

#include <openssl/x509.h>

#include "base/hash.h"
#include "base/memory.h"
#include "rules/track/prins_index.h"

#define SAVED_KIND "n32-context/1"
#define COUNTS_PERIOD MINUTE /* for a context in which only the counts have changed */

/* Each function below both writes and reads, so the two cannot come to differ. */
struct codec {
    struct buffer *out; /* NULL for reading */
    struct reader in;
    struct networks *networks;
};

static uint64_t code_number(struct codec *codec, uint64_t number, size_t size)
{
    if (codec->out) {
        buffer_append_number(codec->out, number, size);
        return number;
    }
    for (number = 0; size; size--)
        number = number << 8 | read_u8(&codec->in);
    return number;
}

#define CODE(codec, field) ((field) = (__typeof__(field))code_number(codec, (uint64_t)(field), sizeof(field)))

static struct bytes code_bytes(struct codec *codec, struct bytes bytes)
{
    size_t size = code_number(codec, bytes.size, 4);
    if (codec->out)
        buffer_append(codec->out, bytes);
    return codec->out ? bytes : read_bytes(&codec->in, size);
}

static void code_text(struct codec *codec, char *text, size_t room)
{
    struct bytes bytes = code_bytes(codec, bytes_of(text));
    if (!codec->out)
        bytes_copy_text(bytes, text, room);
}

#define CODE_TEXT(codec, array) code_text(codec, array, sizeof(array))

static void code_kept_bytes(struct codec *codec, struct bytes *kept, struct arena *memory)
{
    struct bytes bytes = code_bytes(codec, *kept);
    if (!codec->out)
        *kept = bytes_of(arena_copy(memory, bytes));
}

static void code_address(struct codec *codec, struct address *address)
{
    for (size_t i = 0; i < sizeof address->bytes; i++)
        CODE(codec, address->bytes[i]);
}

static size_t code_count(struct codec *codec, size_t count, size_t most)
{
    count = code_number(codec, count, 4);
    codec->in.failed |= count > most;
    return codec->in.failed ? 0 : count;
}

static void code_plmn(struct codec *codec, struct plmn *plmn)
{
    CODE(codec, plmn->mcc);
    CODE(codec, plmn->mnc);
    plmn->form = (uint16_t)code_count(codec, plmn->form, PLMN_PADDED);
}

static void code_plmns(struct codec *codec, struct plmn_list *list)
{
    list->count = (uint16_t)code_count(codec, list->count, PLMN_LIST_LIMIT);
    for (size_t i = 0; i < list->count; i++)
        code_plmn(codec, &list->items[i]);
}

static void code_network(struct codec *codec, const struct network **network)
{
    struct plmn plmn = *network ? (*network)->plmns.items[0] : (struct plmn){0};
    code_plmn(codec, &plmn);
    uint64_t name_mark = code_number(codec, network_name_mark(*network), 8);
    if (!codec->out && !codec->in.failed)
        *network = name_mark ? networks_by_name_mark(codec->networks, name_mark)
                             : networks_obtain(codec->networks, plmn);
}

static void code_sepp(struct codec *codec, struct sepp *sepp)
{
    code_address(codec, &sepp->address);
    code_network(codec, &sepp->network);
    CODE_TEXT(codec, sepp->name.s);
    code_plmns(codec, &sepp->plmns);
    CODE_TEXT(codec, sepp->certificate.s);
    code_plmns(codec, &sepp->certified_plmns);
    CODE(codec, sepp->certificate_fingerprint);
    CODE_TEXT(codec, sepp->context_id);
    CODE(codec, sepp->supports_target_api_root);
    CODE(codec, sepp->takes_n32f_elsewhere);
}

/* Gives a list that is being read its room, and returns that. */
static void *code_list(struct codec *codec, void *items, size_t *count, size_t item_size,
                       struct arena *memory)
{
    *count = code_count(codec, *count, codec->out ? SIZE_MAX : codec->in.left);
    if (!codec->out && !(items = arena_alloc(memory, *count * item_size)))
        *count = 0;
    return items;
}

#define CODE_LIST(codec, list, memory)                                                                       \
    ((list).items = code_list(codec, (list).items, &(list).count, sizeof *(list).items, memory))

static void code_policy(struct codec *codec, struct prins_policy *policy)
{
    if (!code_number(codec, policy->ies.items != NULL, 1))
        return;
    CODE_LIST(codec, policy->ies, &policy->memory);
    for (struct n32_policy_ie *ie = policy->ies.items; ie && ie < policy->ies.items + policy->ies.count;
         ie++) {
        code_kept_bytes(codec, &ie->api, &policy->memory);
        code_kept_bytes(codec, &ie->method, &policy->memory);
        code_kept_bytes(codec, &ie->in_request, &policy->memory);
        code_kept_bytes(codec, &ie->in_response, &policy->memory);
        ie->location = (enum ie_location)code_count(codec, ie->location, IE_BINARY);
        CODE(codec, ie->is_callback);
        CODE(codec, ie->is_encrypted);
        CODE(codec, ie->is_modifiable);
        CODE_LIST(codec, ie->modifiable_by, &policy->memory);
        for (size_t i = 0; i < ie->modifiable_by.count; i++)
            code_kept_bytes(codec, &ie->modifiable_by.items[i], &policy->memory);
    }
}

/* The oldest first, since each new key takes the first place. */
static void code_ipx_keys(struct codec *codec, struct prins_context *context)
{
    for (size_t left = code_count(codec, context->ipx_key_count, MOST_IPX_KEYS); left; left--) {
        uint8_t *der = NULL;
        int size = codec->out ? i2d_PUBKEY(context->ipx_keys[left - 1].key, &der) : 0;
        struct n32_ipx_key key = {.provider =
                                      code_bytes(codec, bytes_of(context->ipx_keys[left - 1].provider.s))};
        key.der = code_bytes(codec, bytes_at(der, size > 0 ? (size_t)size : 0));
        if (!codec->out)
            prins_context_add_key(context, &key);
        OPENSSL_free(der);
    }
}

static void code_prins_contexts(struct codec *codec, struct prins_context **place)
{
    for (size_t count = 0; code_number(codec, *place != NULL, 1); place = &(*place)->older) {
        if (++count > MOST_PRINS_CONTEXTS || (!*place && !(*place = memory_zeroed(sizeof **place)))) {
            codec->in.failed = true;
            return;
        }
        struct prins_context *context = *place;
        CODE(codec, context->ids[INITIATOR]);
        CODE(codec, context->ids[RESPONDER]);
        code_policy(codec, &context->offered);
        code_policy(codec, &context->selected);
        code_ipx_keys(codec, context);
        CODE(codec, context->handshake);
        CODE(codec, context->is_accepted);
        CODE(codec, context->started);
        CODE(codec, context->ended);
    }
}

static void code_peer(struct codec *codec, struct peer *peer)
{
    CODE(codec, peer->key.networks);
    for (size_t side = 0; side < 2; side++) {
        code_address(codec, &peer->key.addresses[side]);
        code_sepp(codec, &peer->sepps[side]);
    }
    peer->state = (enum peer_state)code_count(codec, peer->state, PEER_TERMINATED);
    code_plmn(codec, &peer->target);
    CODE(codec, peer->started);
    CODE(codec, peer->last_seen);
    CODE(codec, peer->handshake_time);
    CODE(codec, peer->ended);
    CODE(codec, peer->ended_by_id);
    CODE(codec, peer->offered);
    CODE(codec, peer->selected);
    CODE(codec, peer->tls_version);
    CODE(codec, peer->handshakes);
    CODE(codec, peer->requests);
    CODE(codec, peer->errors);
    CODE_TEXT(codec, peer->cipher_suite.s);
    CODE_TEXT(codec, peer->server_name.s);
    CODE_TEXT(codec, peer->note.s);
    code_prins_contexts(codec, &peer->prins);
}

static bool needs_saving(const struct peer *peer)
{
    bool has_news = peer->is_changed || peer->last_seen - peer->saved_at >= COUNTS_PERIOD;
    return has_news && (peer->state != PEER_UNSEEN || peer->prins);
}

void n32_save(struct peers *peers, struct state_sink sink)
{
    struct buffer out = {0};
    struct peer *peer;
    TABLE_EACH(peer, &peers->by_addresses) {
        if (!needs_saving(peer))
            continue;
        buffer_clear(&out);
        code_peer(&(struct codec){.out = &out}, peer);
        if (out.failed)
            continue;
        sink.save(sink.context, &(struct saved_state){SAVED_KIND, HASH_OBJECT(0, peer->key), peer->last_seen,
                                                      buffer_bytes(&out)});
        peer->is_changed = false;
        peer->saved_at = peer->last_seen;
    }
    buffer_free(&out);
}

/* A connection that goes on between the two addresses is N32 again, and of the same networks. */
static void restore_introductions(struct peers *peers, const struct peer *peer)
{
    struct link link = {
        .ends = {.src = peer->sepps[INITIATOR].address, .dst = peer->sepps[RESPONDER].address}};
    link_find_networks(peers->links, &link);
    for (enum link_side side = LINK_CLIENT; side <= LINK_SERVER; side++) {
        link_take_introduction(peers->links, &link, side, peer->sepps[side].network);
        networks_learn_plmns(peers->run->networks, peer->sepps[side].network, &peer->sepps[side].plmns);
    }
}

void n32_restore(struct peers *peers, const struct saved_state *item)
{
    if (strcmp(item->kind, SAVED_KIND) != 0)
        return;
    struct codec codec = {.in = reader_of(item->value), .networks = peers->run->networks};
    struct peer saved = {0};
    code_peer(&codec, &saved);
    bool is_whole = !codec.in.failed && !codec.in.left && saved.started;
    struct peer *peer =
        is_whole && !table_find(&peers->by_addresses, &saved.key) ? peers_add(peers, &saved.key) : NULL;
    if (!peer) {
        prins_context_free(saved.prins);
        return;
    }
    *peer = saved;
    peer->saved_at = peer->last_seen;
    restore_introductions(peers, peer);
    peers_enter(peers, peer);
    for (const struct prins_context *context = peer->prins; context; context = context->older)
        prins_index_enter(peers, peer, context);
}
