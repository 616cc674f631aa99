/* Tracks a saved session again. */
#include "base/memory.h"
#include "rules/resume/encoding.h"
#include "rules/resume/format_2.h"
#include "rules/resume/resume.h"
#include "rules/track/handles.h"
#include "rules/track/tunnels.h"

enum { MOST_PLAIN_BYTES = 1 << 20 };

struct restoration {
    const struct resume_trackers *trackers;
    struct sessions *sessions;
    struct session *session;
    struct session_context *context; /* NULL if the last one could not be taken */
    struct roaming roaming;
    struct pfcp_rule rule; /* the last one */
};

static struct session *restore_session(struct sessions *sessions, struct saved_session *record)
{
    const struct session *saved = &record->own;
    struct table *all = &sessions->all;
    struct session *session = all->count < all->spec.limit && !table_find(all, &saved->key) &&
                                      !sessions_context(sessions, saved->key)
                                  ? table_add_oldest(all, &saved->key, saved->last_seen)
                                  : NULL;
    if (!session)
        return NULL;
    *session = *saved;
    record->subscriber.text[sizeof record->subscriber.text - 1] = '\0';
    session_learn_identity(sessions, session, record->subscriber.text);
    session_set_roaming(sessions, session, record->roaming);
    session->was_established = true;
    for (size_t direction = UPLINK; direction <= DOWNLINK; direction++)
        session->booked_bytes[direction] = session->meters[direction].total.bytes;
    return session;
}

static void restore_network(struct networks *networks, struct roaming *roaming,
                            const struct saved_network *saved)
{
    const struct network **places[NETWORK_PLACES] = {&roaming->home, &roaming->visited, &roaming->partner,
                                                     &roaming->counterpart, &roaming->carrier};
    *places[saved->place] = saved->name_mark ? networks_by_name_mark(networks, saved->name_mark)
                                             : networks_obtain(networks, saved->plmn);
}

/* Where two sessions name one tunnel, it is left to the first, which is the newer. */
static void restore_tunnel(struct sessions *sessions, struct session *session, struct tunnel *saved)
{
    struct tunnel **end = &session->tunnels;
    while (*end)
        end = &(*end)->next;
    saved->session = session;
    saved->generation = ++sessions->generation;
    if (saved->is_past || tunnels_find(sessions, &saved->key) || !(*end = tunnels_add(sessions, &saved->key)))
        tunnel_record(sessions, session, saved);
    else
        **end = *saved;
}

static struct session_context *restore_context(struct sessions *sessions, struct session *session,
                                               const struct session_context *saved)
{
    bool is_n4 = saved->kind == CONTEXT_N4;
    struct session_context *context =
        sessions_context(sessions, saved->key) ? NULL : session_add_context(sessions, session, saved);
    if (!context)
        return NULL;
    if (is_n4 && context_set_nodes(sessions, context, (struct address[2]){0}))
        context->n4 = n4_state_new(sessions);
    static const enum loss_kind kinds[] = {[CONTEXT_N16] = LOSS_HTTP,
                                           [CONTEXT_N4] = LOSS_PFCP,
                                           [CONTEXT_S8] = LOSS_GTPC,
                                           [CONTEXT_GP] = LOSS_GTPV1};
    (is_n4 ? &session->n4 : &session->control)->scope = &sessions->run->loss->all[kinds[saved->kind]];
    context_note_partial(context); /* it may have changed while nothing watched */
    return context;
}

static void restore_ref(struct sessions *sessions, struct session_context *context, struct tunnel_ref ref)
{
    struct tunnel_ref *refs =
        session_list_grow(sessions, context->refs.items, context->refs.count, sizeof ref);
    struct tunnel *tunnel = tunnels_find(sessions, &ref.key);
    if (!refs)
        return;
    if (tunnel && tunnel->session == context->session) {
        ref.generation = tunnel->generation;
        tunnel->refs++;
        tunnel->naming_refs = (uint16_t)(tunnel->naming_refs + (ref.role != TUNNEL_SENT_TO));
    }
    context->refs.items = refs;
    refs[context->refs.count++] = ref;
}

static void restore_nodes(const struct resume_trackers *trackers, struct session_context *context,
                          const struct saved_nodes *saved)
{
    if (!context_set_nodes(trackers->sessions, context, saved->addresses))
        return;
    if (!context->n4) {
        gtpc_nodes_enlist(trackers->gtpc_nodes, context);
        return;
    }
    context->n4->is_established = saved->is_established;
    struct association *association = nodes_association(
        trackers->nodes, &(struct ends){.src = context->nodes[NODE_SMF], .dst = context->nodes[NODE_UPF]});
    context_enlist(context, association ? &association->contexts : NULL);
}

static void restore_rule(struct restoration *restoration, enum record_kind kind, const union record *saved)
{
    struct pfcp_rule *rule = &restoration->rule;
    if (kind == RECORD_SECOND_TUNNEL) {
        rule->second_tunnel = saved->second_tunnel;
    } else {
        *rule = saved->rule.change;
        rule->kind = saved->rule.kind;
        rule->side = saved->rule.side;
        rule->buffers = saved->rule.buffers ? TRI_YES : TRI_NO;
        rule->drops = saved->rule.drops ? TRI_YES : TRI_NO;
    }
    n4_rules_change(restoration->sessions, restoration->context->n4, rule);
}

static void restore_flow(struct sessions *sessions, struct session *session, const struct saved_flow *saved)
{
    struct flow *flow = session_obtain_flow(sessions, session, saved->qos.qfi);
    if (!flow)
        return;
    flow->qos = saved->qos;
    flow->released = saved->released;
    if (saved->meters[UPLINK].total.packets || saved->meters[DOWNLINK].total.packets)
        flow_set_meters(sessions, session, flow, saved->meters);
}

static void restore_in_context(struct restoration *restoration, enum record_kind kind,
                               const union record *saved)
{
    struct session_context *context = restoration->context;
    struct eps_bearer *bearer = NULL;
    if (kind == RECORD_HANDLE)
        context_add_handle(restoration->sessions, context, saved->handle.key, saved->handle.is_callback);
    else if (kind == RECORD_TUNNEL_REF)
        restore_ref(restoration->sessions, context, saved->ref);
    else if (kind == RECORD_NODES)
        restore_nodes(restoration->trackers, context, &saved->nodes);
    else if ((kind == RECORD_RULE || kind == RECORD_SECOND_TUNNEL) && context->n4)
        restore_rule(restoration, kind, saved);
    else if (kind == RECORD_EPS_CONTROL && !context->eps &&
             (context->eps = memory_zeroed(sizeof *context->eps)))
        context->eps->control = saved->handle.key;
    else if (kind == RECORD_EPS_BEARER && context->eps)
        bearer = eps_obtain_bearer(context, saved->eps_bearer.qos.qfi);
    if (bearer)
        *bearer = saved->eps_bearer;
}

static void restore_record(struct restoration *restoration, enum record_kind kind, union record *saved)
{
    struct sessions *sessions = restoration->sessions;
    struct session *session = restoration->session;
    if (kind == RECORD_FLOW)
        restore_flow(sessions, session, &saved->flow);
    else if (kind == RECORD_NETWORK)
        restore_network(sessions->run->networks, &restoration->roaming, &saved->network);
    else if (kind == RECORD_DNN && saved->dnn.s[0] && !saved->dnn.s[sizeof saved->dnn.s - 1])
        session_set_dnn(sessions, session, saved->dnn.s);
    else if (kind == RECORD_ROUTE)
        session_add_route(sessions, session, saved->route);
    else if (kind == RECORD_TUNNEL)
        restore_tunnel(sessions, session, &saved->tunnel);
    else if (kind == RECORD_CONTEXT)
        restoration->context = restore_context(sessions, session, &saved->context);
    else if (restoration->context)
        restore_in_context(restoration, kind, saved);
}

static bool restore(const struct resume_trackers *trackers, struct bytes plain)
{
    union record record;
    struct reader in = reader_of(plain);
    if (read_u8(&in) != SAVED_SESSION_VERSION)
        return false;
    for (struct reader trial = in; trial.left || trial.failed; record_read(&trial, &record))
        if (trial.failed)
            return false;
    struct session *session = record_read(&in, &record) == RECORD_SESSION
                                  ? restore_session(trackers->sessions, &record.session)
                                  : NULL;
    if (!session)
        return false;
    struct restoration restoration = {.trackers = trackers,
                                      .sessions = trackers->sessions,
                                      .session = session,
                                      .roaming = *session->roaming};
    while (in.left)
        restore_record(&restoration, record_read(&in, &record), &record);
    struct roaming *roaming = &restoration.roaming;
    struct subscriber subscriber = session_subscriber(session);
    if (!roaming->counterpart)
        roaming->counterpart = roaming->partner == roaming->home ? roaming->visited : roaming->home;
    session_set_roaming(trackers->sessions, session, *roaming);
    if (roaming->home != roaming->visited && !session->is_back_home)
        subscribers_note(trackers->subscribers, &subscriber, roaming->visited);
    return true;
}

bool resume_unpack(struct resume_codec *codec, const struct resume_trackers *trackers, struct bytes resume)
{
    if (!codec->decompressor)
        codec->decompressor = ZSTD_createDCtx();
    buffer_clear(&codec->plain);
    buffer_clear(&codec->packed);
    uint8_t *room = codec->decompressor ? buffer_reserve(&codec->plain, MOST_PLAIN_BYTES) : NULL;
    size_t size =
        room ? ZSTD_decompressDCtx(codec->decompressor, room, MOST_PLAIN_BYTES, resume.data, resume.size) : 0;
    struct bytes plain = {room, ZSTD_isError(size) ? 0 : size};
    bool is_resumed =
        restore(trackers, translate_format_2(plain, &codec->packed) ? buffer_bytes(&codec->packed) : plain);
    buffer_clear(&codec->packed);
    return is_resumed;
}
