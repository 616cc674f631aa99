/* Writes a live session. */
#include "rules/resume/encoding.h"
#include "rules/resume/resume.h"
#include "rules/track/tunnels.h"

static void put_networks(struct buffer *out, const struct roaming *roaming)
{
    const struct network *networks[NETWORK_PLACES] = {roaming->home, roaming->visited, roaming->partner,
                                                      roaming->counterpart, roaming->carrier};
    for (size_t place = 0; place < NETWORK_PLACES; place++)
        if (networks[place])
            record_write(out, RECORD_NETWORK,
                         &(struct saved_network){networks[place]->plmns.items[0], (uint8_t)place,
                                                 network_name_mark(networks[place])});
}

static void put_rule(struct buffer *out, const struct n4_rule *rule)
{
    struct saved_rule saved = {n4_rule_as_change(rule), rule->kind, rule->side, rule->buffers, rule->drops};
    record_write(out, RECORD_RULE, &saved);
    if (saved.change.second_tunnel.is_given)
        record_write(out, RECORD_SECOND_TUNNEL, &saved.change.second_tunnel);
}

static void put_context(struct buffer *out, const struct session_context *context)
{
    record_write(out, RECORD_CONTEXT, context);
    for (size_t i = context->handle_count; i-- > 0;)
        record_write(out, RECORD_HANDLE,
                     &(struct saved_handle){context->handles[i], context->callback_handles >> i & 1});
    LIST_EACH(ref, context->refs)
        record_write(out, RECORD_TUNNEL_REF, ref);
    if (context->nodes)
        record_write(out, RECORD_NODES,
                     &(struct saved_nodes){{context->nodes[0], context->nodes[1]},
                                           context->n4 && context->n4->is_established});
    for (size_t i = 0; context->n4 && i < context->n4->rules.count; i++)
        put_rule(out, &context->n4->rules.items[i]);
    if (!context->eps)
        return;
    record_write(out, RECORD_EPS_CONTROL, &(struct saved_handle){.key = context->eps->control});
    for (size_t i = 0; i < context->eps->count; i++)
        record_write(out, RECORD_EPS_BEARER, &context->eps->bearers[i]);
}

static void put_session(struct buffer *out, const struct session *session)
{
    struct text dnn = {""};
    bytes_copy_text(bytes_of(session->dnn), dnn.s, sizeof dnn.s);
    buffer_append_number(out, SAVED_SESSION_VERSION, 1);
    record_write(out, RECORD_SESSION,
                 &(struct saved_session){*session, session_subscriber(session), *session->roaming});
    put_networks(out, session->roaming);
    record_write(out, RECORD_DNN, &dnn);
    LIST_EACH(flow, session->flows)
        record_write(out, RECORD_FLOW,
                     &(struct saved_flow){flow->qos,
                                          {*flow_meter(flow, UPLINK), *flow_meter(flow, DOWNLINK)},
                                          flow->released});
    LIST_EACH(route, session_extras(session)->routes)
        record_write(out, RECORD_ROUTE, route);
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));)
        record_write(out, RECORD_TUNNEL, tunnel);
    for (const struct session_context *context = session->contexts; context; context = context->next)
        put_context(out, context);
}

/* zstd is there for its checksum as much as for the size. */
struct bytes resume_pack(struct resume_codec *codec, const struct session *session)
{
    if (!session->contexts || !session->was_established)
        return (struct bytes){0};
    if (!codec->compressor && (codec->compressor = ZSTD_createCCtx())) {
        ZSTD_CCtx_setParameter(codec->compressor, ZSTD_c_compressionLevel, -1);
        ZSTD_CCtx_setParameter(codec->compressor, ZSTD_c_checksumFlag, 1);
    }
    buffer_clear(&codec->plain);
    put_session(&codec->plain, session);
    size_t room = ZSTD_compressBound(codec->plain.size);
    uint8_t *packed = codec->compressor && !codec->plain.failed ? buffer_reserve(&codec->packed, room) : NULL;
    size_t size =
        packed ? ZSTD_compress2(codec->compressor, packed, room, codec->plain.data, codec->plain.size) : 0;
    return (struct bytes){packed, ZSTD_isError(size) ? 0 : size};
}

void resume_codec_free(struct resume_codec *codec)
{
    ZSTD_freeCCtx(codec->compressor);
    ZSTD_freeDCtx(codec->decompressor);
    buffer_free(&codec->plain);
    buffer_free(&codec->packed);
}
