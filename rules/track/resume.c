/* The structs are written as they lie in memory, without their pointers. So only a build with the same layout
 * reads them; to any other, the sessions are ones that began before its capture. */
#include "rules/track/resume.h"
#include "base/hash.h"
#include "base/memory.h"
#include "rules/track/n4_rules.h"
#include "rules/track/tunnels.h"

/* Raise it when a member of these structs changes its place or meaning. */
enum { LAYOUT_VERSION = 1, MOST_PLAIN_BYTES = 1 << 20 };

#define PUT(out, object) buffer_append(out, (struct bytes){(const uint8_t *)&(object), sizeof(object)})
#define GET(in, object) read_copy(in, &(object), sizeof(object))

static uint64_t layout(void)
{
    static const uint64_t facts[] = {
        LAYOUT_VERSION,      sizeof(struct session),    sizeof(struct session_context), sizeof(struct tunnel),
        sizeof(struct flow), sizeof(struct tunnel_ref), sizeof(struct n4_rule)};
    return HASH_OBJECT(0, facts);
}

static void put_run(struct buffer *out, const void *items, size_t size)
{
    buffer_append_number(out, size, 4);
    buffer_append(out, bytes_at(items, size));
}

static void put_network(struct buffer *out, const struct network *network)
{
    struct plmn plmn = network ? network->plmns.items[0] : (struct plmn){0};
    uint64_t name_mark = network_name_mark(network);
    PUT(out, plmn);
    PUT(out, name_mark);
}

static void put_n4(struct buffer *out, const struct n4_state *state)
{
    PUT(out, state->upf);
    PUT(out, state->smf);
    buffer_append_number(out, state->is_established, 1);
    buffer_append_number(out, state->rules.count, 1);
    for (size_t i = 0; i < state->rules.count; i++) {
        struct n4_rule rule = state->rules.items[i];
        put_run(out, rule.second_tunnel, rule.second_tunnel ? sizeof *rule.second_tunnel : 0);
        rule.second_tunnel = NULL;
        PUT(out, rule);
    }
}

static void put_context(const struct sessions *sessions, struct buffer *out,
                        const struct session_context *context)
{
    struct session_context plain = *context;
    uint64_t callbacks = 0;
    for (size_t i = 0; i < MOST_CONTEXT_HANDLES; i++) {
        bool is_callback = false;
        if (sessions_find(sessions, context->handles[i], &is_callback) != context)
            plain.handles[i] = 0;
        callbacks |= (uint64_t)is_callback << i;
    }
    plain.session = NULL;
    plain.next = NULL;
    plain.refs.items = NULL;
    plain.n4 = NULL;
    plain.eps = NULL;
    plain.gtp_nodes = NULL;
    plain.next_at_nodes = NULL;
    plain.link_at_nodes = NULL;
    PUT(out, plain);
    buffer_append_number(out, callbacks, 1);
    put_run(out, context->refs.items, context->refs.count * sizeof *context->refs.items);
    if (context->kind == CONTEXT_N4)
        put_n4(out, context->n4);
}

static void put_tunnel(struct buffer *out, struct tunnel tunnel)
{
    tunnel.session = NULL;
    tunnel.next = NULL;
    buffer_append_number(out, true, 1);
    PUT(out, tunnel);
}

static void put_session(const struct sessions *sessions, struct buffer *out, const struct session *session)
{
    struct session plain = *session;
    plain.flows.items = NULL;
    plain.routes.items = NULL;
    plain.roaming.counterpart = plain.roaming.carrier = NULL;
    plain.routes.count = 0;
    plain.control.scope = plain.n4.scope = NULL;
    plain.only_flow = (struct flow){0};
    plain.roaming.home = plain.roaming.visited = plain.roaming.partner = NULL;
    plain.dnn = plain.end_cause = NULL;
    plain.contexts = NULL;
    plain.tunnels = plain.past_tunnels.items = NULL;
    plain.past_tunnels.count = 0;
    buffer_append_number(out, layout(), 8);
    PUT(out, plain);
    put_network(out, session->roaming.home);
    put_network(out, session->roaming.visited);
    put_network(out, session->roaming.partner);
    put_run(out, session->dnn, session->dnn ? strlen(session->dnn) + 1 : 0);
    put_run(out, session->flows.items, session->flows.count * sizeof *session->flows.items);
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));)
        put_tunnel(out, *tunnel);
    buffer_append_number(out, false, 1);
    for (const struct session_context *context = session->contexts; context; context = context->next)
        put_context(sessions, out, context);
}

struct bytes resume_pack(struct resume_codec *codec, const struct sessions *sessions,
                         const struct session *session)
{
    if (!session->contexts || !session->was_established)
        return (struct bytes){0};
    if (!codec->compressor && (codec->compressor = ZSTD_createCCtx())) {
        ZSTD_CCtx_setParameter(codec->compressor, ZSTD_c_compressionLevel, -1);
        ZSTD_CCtx_setParameter(codec->compressor, ZSTD_c_checksumFlag, 1);
    }
    buffer_clear(&codec->plain);
    put_session(sessions, &codec->plain, session);
    size_t room = ZSTD_compressBound(codec->plain.size);
    uint8_t *packed = codec->compressor && !codec->plain.failed ? buffer_reserve(&codec->packed, room) : NULL;
    size_t size =
        packed ? ZSTD_compress2(codec->compressor, packed, room, codec->plain.data, codec->plain.size) : 0;
    return (struct bytes){packed, ZSTD_isError(size) ? 0 : size};
}

/* A copy to be freed; NULL, and a count of 0, for an empty run or without memory. */
static void *get_run(struct reader *in, size_t item_size, size_t *count)
{
    struct bytes run = read_bytes(in, read_u32(in));
    void *items = run.size >= item_size ? memory_take(run.size) : NULL;
    *count = items ? run.size / item_size : 0;
    return items ? memcpy(items, run.data, run.size) : NULL;
}

static const struct network *get_network(struct sessions *sessions, struct reader *in)
{
    struct plmn plmn = {0};
    uint64_t name_mark = 0;
    GET(in, plmn);
    GET(in, name_mark);
    return name_mark ? networks_by_name_mark(sessions->run->networks, name_mark)
                     : networks_obtain(sessions->run->networks, plmn);
}

static struct n4_state *get_n4(struct reader *in)
{
    struct n4_state *state = memory_zeroed(sizeof *state);
    if (!state)
        return NULL;
    GET(in, state->upf);
    GET(in, state->smf);
    state->is_established = read_u8(in);
    size_t count = read_u8(in), ignored = 0;
    if (!(state->rules.items = memory_array(count + 1, sizeof *state->rules.items))) {
        free(state);
        return NULL;
    }
    while (state->rules.count < count) {
        struct n4_rule *rule = &state->rules.items[state->rules.count++];
        struct pfcp_tunnel *second = get_run(in, sizeof *second, &ignored);
        GET(in, *rule);
        rule->second_tunnel = second;
    }
    return state;
}

/* The generations begin anew in each run. */
static void get_refs(struct sessions *sessions, struct reader *in, struct session_context *context)
{
    context->refs.items = get_run(in, sizeof *context->refs.items, &context->refs.count);
    for (size_t i = 0; i < context->refs.count; i++) {
        const struct tunnel *tunnel = table_find(&sessions->tunnels, &context->refs.items[i].key);
        context->refs.items[i].generation =
            tunnel && tunnel->session == context->session ? tunnel->generation : 0;
    }
}

static struct session_context *get_context(struct sessions *sessions, struct reader *in,
                                           struct session *session)
{
    struct session_context plain = {0};
    GET(in, plain);
    unsigned callbacks = read_u8(in);
    struct session_context *context = in->failed || sessions_context(sessions, plain.key)
                                          ? NULL
                                          : table_add(&sessions->contexts, &plain.key, sessions->run->now);
    if (!context)
        return NULL;
    *context = plain;
    memset(context->handles, 0, sizeof context->handles);
    context->session = session;
    context->is_partial = true; /* it may have changed while nothing watched */
    get_refs(sessions, in, context);
    if (context->kind == CONTEXT_N4 && !(context->n4 = get_n4(in))) {
        free(context->refs.items);
        table_remove(&sessions->contexts, context);
        return NULL;
    }
    for (size_t i = MOST_CONTEXT_HANDLES; i-- > 0;)
        context_add_handle(sessions, context, plain.handles[i], callbacks >> i & 1);
    return context;
}

/* Where two sessions name one tunnel, it is left to the first, which is the newer. */
static void get_tunnels(struct sessions *sessions, struct reader *in, struct session *session)
{
    struct tunnel **end = &session->tunnels;
    while (read_u8(in)) {
        struct tunnel plain = {0};
        GET(in, plain);
        plain.session = session;
        plain.generation = ++sessions->generation;
        plain.is_settled = false;
        bool is_past = plain.is_past || table_find(&sessions->tunnels, &plain.key);
        if (is_past || !(*end = table_add(&sessions->tunnels, &plain.key, sessions->run->now))) {
            tunnel_record(sessions, session, &plain);
            continue;
        }
        **end = plain;
        end = &(*end)->next;
    }
}

static bool get_session(struct sessions *sessions, struct reader *in)
{
    struct session plain = {0};
    struct table *all = &sessions->all;
    bool is_ours = read_u64(in) == layout();
    GET(in, plain);
    struct session *session =
        is_ours && !in->failed && all->count < all->spec.limit && !table_find(all, &plain.key)
            ? table_add_oldest(all, &plain.key, plain.last_seen)
            : NULL;
    if (!session)
        return false;
    size_t ignored = 0;
    *session = plain;
    session->passed_qfis = 0;

    session->roaming.home = get_network(sessions, in);
    session->roaming.visited = get_network(sessions, in);
    session->roaming.partner = get_network(sessions, in);
    session->dnn = get_run(in, 1, &ignored);
    session->flows.items = get_run(in, sizeof *session->flows.items, &session->flows.count);
    get_tunnels(sessions, in, session);
    for (struct session_context **end = &session->contexts;
         in->left && (*end = get_context(sessions, in, session));)
        end = &(*end)->next;
    if (session->roaming.home != session->roaming.visited)
        subscribers_note((struct subscribers *)sessions->subscribers, &session->subscriber,
                         session->roaming.visited);
    return true;
}

bool resume_unpack(struct resume_codec *codec, struct sessions *sessions, struct bytes resume)
{
    if (!codec->decompressor)
        codec->decompressor = ZSTD_createDCtx();
    buffer_clear(&codec->plain);
    uint8_t *plain = codec->decompressor ? buffer_reserve(&codec->plain, MOST_PLAIN_BYTES) : NULL;
    size_t size =
        plain ? ZSTD_decompressDCtx(codec->decompressor, plain, MOST_PLAIN_BYTES, resume.data, resume.size)
              : 0;
    struct reader in = reader_of((struct bytes){plain, ZSTD_isError(size) ? 0 : size});
    return get_session(sessions, &in);
}

void resume_codec_free(struct resume_codec *codec)
{
    ZSTD_freeCCtx(codec->compressor);
    ZSTD_freeDCtx(codec->decompressor);
    buffer_free(&codec->plain);
    buffer_free(&codec->packed);
}
