#include "rules/track/n32_control.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/prins_index.h"

static size_t side_of_sender(const struct observation *observation)
{
    return peer_side(observation->peer, &observation->ends.src, observation->sender);
}

static void describe_sepp(struct sepp *sepp, const struct n32c_message *n32c)
{
    sepp->name = text_of(n32c->sender);
    sepp->takes_n32f_elsewhere = n32c->takes_n32f_elsewhere;
    sepp->plmns = n32c->plmns;
    sepp->supports_target_api_root = n32c->supports_target_api_root;
}

static void swap_sides(struct peer *peer)
{
    struct sepp other = peer->sepps[INITIATOR];
    peer->sepps[INITIATOR] = peer->sepps[RESPONDER];
    peer->sepps[RESPONDER] = other;
    for (struct prins_context *context = peer->prins; context; context = context->older) {
        uint64_t id = context->ids[INITIATOR];
        context->ids[INITIATOR] = context->ids[RESPONDER];
        context->ids[RESPONDER] = id;
    }
}

static void take_offer(const struct observation *observation, struct peer *peer)
{
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    if (!address_equal(&peer->sepps[INITIATOR].address, &observation->ends.src))
        swap_sides(peer);
    describe_sepp(&peer->sepps[INITIATOR], n32c);
    peer->offered = n32c->securities;
    peer->target = observation->message->content.target;
    peer->handshake_time = observation->frame->time;
    peer->handshakes++;
    if (peer->state != PEER_ESTABLISHED)
        peer->state = PEER_OFFERED;
}

static void set_state(struct peer *peer, enum peer_state state, struct text note, nanos ended)
{
    peer->state = state;
    peer->note = note;
    peer->ended = ended;
    peer->ended_by_id = false;
}

static void take_answer(struct peers *peers, const struct observation *observation, struct peer *peer)
{
    const struct message *message = observation->message;
    const struct n32c_message *n32c = message->sbi->n32c;
    unsigned status = message->sbi->http->status;
    nanos time = observation->frame->time;
    if (!observation->transaction)
        peer->offered = 0;
    if (status / 100 == 3) {
        set_state(peer, PEER_REDIRECTED, text_printf("%u to %.*s", status, BYTES_ARG(n32c->redirect_host)),
                  time);
    } else if (message->result.accepted == TRI_NO) {
        /* Two SEPPs that begin at once refuse one of the two handshakes, and go on with the other. */
        if (peer->state != PEER_ESTABLISHED && status != 409)
            set_state(peer, PEER_REFUSED, message->result.cause, time);
    } else if (n32c->securities == N32_NONE) {
        set_state(peer, PEER_TERMINATED, text_printf("security NONE was chosen, which ends N32-f"), time);
        for (struct prins_context *context = peer->prins; context; context = context->older)
            context->ended = context->ended ? context->ended : time;
    } else {
        describe_sepp(&peer->sepps[side_of_sender(observation)], n32c);
        peer->selected = n32c->securities;
        peer->handshake_time = time;
        set_state(peer, PEER_ESTABLISHED, (struct text){""}, 0);
        peers_enter(peers, peer);
    }
}

/* The exchange may take several requests with one id. An id that is used again after the end of its context,
 * or after a new handshake, begins another. An answer is for the context of the last request. */
static struct prins_context *context_of_exchange(struct peers *peers, const struct observation *observation,
                                                 uint64_t id)
{
    struct peer *peer = observation->peer;
    bool is_any = !id || (observation->message->role == ROLE_RESPONSE && observation->transaction);
    for (struct prins_context **place = &peer->prins, *context; (context = *place); place = &context->older) {
        if (context->ended || context->handshake != peer->handshakes ||
            !(is_any || context->ids[side_of_sender(observation)] == id))
            continue;
        *place = context->older;
        context->older = peer->prins;
        return peer->prins = context;
    }
    return prins_index_add(peers, peer);
}

static void take_parameters(struct peers *peers, const struct observation *observation, struct peer *peer)
{
    const struct message *message = observation->message;
    const struct n32c_message *n32c = message->sbi->n32c;
    size_t side = side_of_sender(observation);
    uint64_t id = prins_context_id(n32c->context_id);
    struct prins_context *context =
        message->result.accepted == TRI_NO ? NULL : context_of_exchange(peers, observation, id);
    if (!context)
        return;
    if (id) {
        context->ids[side] = id;
        prins_index_enter(peers, peer, context);
        bytes_copy_text(n32c->context_id, peer->sepps[side].context_id, sizeof peer->sepps[side].context_id);
    }
    if (n32c->cipher_suite.size)
        peer->cipher_suite = text_of(n32c->cipher_suite);
    prins_context_learn(context, message);
    context->is_accepted |= message->result.accepted == TRI_YES;
    if (context->is_accepted && peer->ended_by_id)
        set_state(peer, PEER_ESTABLISHED, (struct text){""}, 0);
}

/* The request should have the id that its receiver chose, and the answer the other. Some SEPPs swap them. */
static struct prins_context *context_to_end(const struct peer *peer, const uint64_t ids[2])
{
    struct prins_context *best = NULL;
    int best_fit = 0;
    for (struct prins_context *context = peer->prins; context; context = context->older) {
        int fit = 0;
        for (size_t side = 0; side < 2; side++)
            fit += !ids[side]                        ? 0
                   : context->ids[side] == ids[side] ? 3
                                                     : 2 * (context->ids[!side] == ids[side]);
        if (fit > best_fit) {
            best = context;
            best_fit = fit;
        }
    }
    return best;
}

static bool has_open_context(const struct peer *peer)
{
    for (const struct prins_context *context = peer->prins; context; context = context->older)
        if (context->is_accepted && !context->ended)
            return true;
    return false;
}

/* Under PRINS a termination names one context, and the others go on. */
static void take_termination(struct peers *peers, const struct observation *observation, struct peer *peer)
{
    uint64_t ids[2];
    size_t answering = side_of_sender(observation);
    ids[answering] = observation->transaction ? peer->terminating : 0;
    ids[!answering] = prins_context_id(observation->message->sbi->n32c->context_id);
    bool uses_tls = peer->selected == N32_TLS, has_id = ids[0] || ids[1];
    struct prins_context *context = context_to_end(peer, ids);
    if (!context && has_id && !uses_tls && (context = prins_index_add(peers, peer))) {
        memcpy(context->ids, ids, sizeof ids); /* it is from before the capture */
        prins_index_enter(peers, peer, context);
    }
    if (context && !context->ended)
        context->ended = observation->frame->time;
    if (context && (uses_tls || has_open_context(peer)))
        return;
    set_state(peer, PEER_TERMINATED, text_printf("ended by %s", address_text(&observation->ends.dst).s),
              observation->frame->time);
    peer->ended_by_id = context != NULL;
}

void n32_control_apply(struct peers *peers, const struct observation *observation)
{
    const struct message *message = observation->message;
    const struct n32c_message *n32c = message->sbi->n32c;
    struct peer *peer = observation->peer;
    bool is_request = message->role == ROLE_REQUEST;
    if (!peer)
        return;
    peer->requests += is_request && !n32c;
    if (!n32c)
        return;
    peer->is_changed = true;
    if (observation->procedure == PROCEDURE_N32_HANDSHAKE && is_request) {
        take_offer(observation, peer);
    } else if (observation->procedure == PROCEDURE_N32_HANDSHAKE) {
        take_answer(peers, observation, peer);
    } else if (observation->procedure == PROCEDURE_N32_PARAMETERS) {
        take_parameters(peers, observation, peer);
    } else if (observation->procedure == PROCEDURE_N32_TERMINATE && is_request) {
        peer->terminating = prins_context_id(n32c->context_id);
    } else if (observation->procedure == PROCEDURE_N32_TERMINATE && message->result.accepted == TRI_YES) {
        take_termination(peers, observation, peer);
    } else if (observation->procedure == PROCEDURE_N32_ERROR && is_request) {
        peer->errors++;
        peer->note = text_of(n32c->error_type);
    }
}
