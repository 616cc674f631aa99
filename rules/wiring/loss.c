/* What the ledger of loss is told from outside the trackers. */
#include "rules/wiring/state.h"

enum loss_kind loss_kind_of(enum protocol protocol)
{
    switch (protocol) {
    case PROTOCOL_HTTP2:
    case PROTOCOL_HTTP1:
    case PROTOCOL_TLS: return LOSS_HTTP;
    case PROTOCOL_GTPV1: return LOSS_GTPV1;
    case PROTOCOL_GTPV2: return LOSS_GTPC;
    case PROTOCOL_PFCP: return LOSS_PFCP;
    default: return LOSS_MOBILITY;
    }
}

static bool is_pfcp_node(const struct engine *engine, const struct address *address)
{
    const struct node *node = nodes_find(&engine->nodes, address);
    return node && address_equal(&node->key, address);
}

/* A connection's own gaps are entered by its link, which knows whether it matters. */
void note_noticed_loss(struct engine *engine, const struct notice *notice)
{
    bool is_lost =
        notice->kind == NOTICE_LOST || (notice->kind == NOTICE_UNREAD && notice->protocol != PROTOCOL_COUNT);
    if (notice->kind == NOTICE_STALLED) {
        loss_scope_between(&engine->loss, &engine->networks, LOSS_HTTP, &notice->ends)->stalled_until =
            engine->loss.all[LOSS_HTTP].stalled_until = engine->run.now + SECOND;
        return;
    }
    bool may_be_pfcp = notice->kind == NOTICE_STRAY_FRAGMENT && is_pfcp_node(engine, &notice->ends.src) &&
                       is_pfcp_node(engine, &notice->ends.dst);
    if (notice->stream || !(is_lost || may_be_pfcp))
        return;
    struct loss_span span = {notice->frame ? notice->frame->time : engine->run.now, engine->run.now};
    if (may_be_pfcp || notice->protocol == PROTOCOL_PFCP) {
        const struct association *association = nodes_association(&engine->nodes, &notice->ends);
        if (association)
            association_note_loss(&engine->loss, association, span);
        return;
    }
    struct loss_scope *scope =
        loss_scope_between(&engine->loss, &engine->networks, loss_kind_of(notice->protocol), &notice->ends);
    if (loss_kind_of(notice->protocol) == LOSS_MOBILITY)
        span.from -= ANSWER_TIME; /* a skipped TSN does not show when it was sent */
    loss_enter(&engine->loss, scope, span);
}

void engine_note_loss(struct engine *engine, nanos until, bool only_user_plane)
{
    loss_note(&engine->loss, LOSS_PACKETS, until);
    if (only_user_plane)
        return;
    engine->loss.assumes_complete = false;
    loss_note(&engine->loss, LOSS_CONTROL, until);
    loss_note(&engine->loss, LOSS_PFCP, until);
}
