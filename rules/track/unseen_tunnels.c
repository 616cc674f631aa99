#include "rules/track/unseen_tunnels.h"

#include "rules/track/grace.h"
#include "rules/track/n4_rules.h"

/* Sessions from before the capture show themselves by their signalling and their packets. After an hour
 * without any such sign, none is taken to be left. */
#define WARM_UP HOUR

enum { MOST_LOOKED_AT = 1024 };

struct partial_context {
    uint64_t key;
};

void unseen_tunnels_init(struct unseen_tunnels *unseen, const struct transactions *transactions,
                         struct nodes *nodes)
{
    *unseen = (struct unseen_tunnels){.transactions = transactions, .nodes = nodes};
    table_init(&unseen->partial,
               (struct table_spec){TABLE_OF(struct partial_context), .limit = MOST_SESSIONS});
}

void unseen_tunnels_note_partial(struct unseen_tunnels *unseen, struct session_context *context)
{
    context_note_partial(context);
    table_obtain(&unseen->partial, &context->key, unseen->nodes->run->now);
}

/* N16 or GTP-C names the tunnels between the networks too. */
static bool knows_border_tunnels(const struct run *run, const struct session *session)
{
    const struct witness *control = &session->control;
    return control->scope && !control->is_partial && session->knows_flows &&
           !loss_within(run, control->scope, (struct loss_span){session->started, run->now});
}

void unseen_tunnels_note_end(struct unseen_tunnels *unseen, const struct session_context *context)
{
    const struct run *run = unseen->nodes->run;
    struct partial_context *entry =
        context->is_partial && context->n4 ? table_find(&unseen->partial, &context->key) : NULL;
    if (!entry)
        return;
    table_remove(&unseen->partial, entry);
    enum loss_kind kind = knows_border_tunnels(run, context->session) ? LOSS_INNER_TUNNELS : LOSS_TUNNELS;
    loss_enter(run->loss, loss_scope_at(run->loss, kind, &context->nodes[NODE_UPF]),
               (struct loss_span){context->created, run->now + GRACE_TIME});
}

struct question {
    const struct run *run;
    const struct node *nodes[2]; /* the receiver and the sender; NULL where their PFCP is not seen */
    const struct network *receiver;
    bool crosses_border;
    nanos time;
};

static bool may_have_it(const struct question *question, const struct session_context *context)
{
    if (!context || !context->n4 || context->created > question->time + GRACE_TIME)
        return false;

    bool is_there = false;
    for (size_t i = 0; i < COUNT_OF(question->nodes); i++)
        is_there |= question->nodes[i] && address_equal(&question->nodes[i]->key, &context->nodes[NODE_UPF]);
    return is_there && !(question->crosses_border && knows_border_tunnels(question->run, context->session));
}

/* On GTP-C, the answer has only the tunnels of the side that gives it. */
static bool answer_may_name_it(const struct question *question, const struct sessions *sessions,
                               const struct transaction *open)
{
    if (open->protocol == PROTOCOL_PFCP)
        return may_have_it(question, sessions_context(sessions, open->context_id));
    return !question->receiver || question->receiver->is_carrier || !open->responder ||
           open->responder == question->receiver;
}

static bool had_ended_sessions(const struct question *question, const struct node *node)
{
    struct loss *loss = question->run->loss;
    struct loss_span then = {question->time, question->time};
    return node && (loss_within(question->run, loss_scope_at(loss, LOSS_TUNNELS, &node->key), then) ||
                    (!question->crosses_border &&
                     loss_within(question->run, loss_scope_at(loss, LOSS_INNER_TUNNELS, &node->key), then)));
}

bool unseen_tunnels_may_explain(const struct unseen_tunnels *unseen, const struct address *src,
                                const struct address *dst, nanos time)
{
    const struct run *run = unseen->nodes->run;
    const struct sessions *sessions = unseen->transactions->sessions;
    const struct network *from = networks_by_address(run->networks, src),
                         *to = networks_by_address(run->networks, dst);
    struct question question = {run,
                                {nodes_find(unseen->nodes, dst), nodes_find(unseen->nodes, src)},
                                to,
                                from && to && from != to,
                                time};
    if (had_ended_sessions(&question, question.nodes[0]) || had_ended_sessions(&question, question.nodes[1]))
        return true;
    size_t looked_at = 0;
    const struct partial_context *partial;
    TABLE_EACH(partial, &unseen->partial)
        if (++looked_at > MOST_LOOKED_AT || may_have_it(&question, sessions_context(sessions, partial->key)))
            return true;
    for (const struct transaction *open = table_oldest(&unseen->transactions->open);
         open && table_touched(open) <= time + GRACE_TIME; open = table_newer(open))
        if (++looked_at > MOST_LOOKED_AT ||
            (open->leaves_teid_to_receiver && answer_may_name_it(&question, sessions, open)))
            return true;
    return false;
}

static const char *why_doubtful(const struct run *run, const struct node *node, nanos time)
{
    if (!node)
        return "that node's PFCP is not in the capture";
    if (loss_is_undated(run))
        return "the capture dropped packets";
    if (!run->is_live && sessions_forgotten(run->counters))
        return "a limit on sessions was reached";
    bool is_warm = node->watched_since && time - node->watched_since >= WARM_UP;
    if (!is_warm && node->begun < node->associations)
        return "that node's PFCP association began before the capture";
    nanos since = is_warm && time - WARM_UP > node->known_since ? time - WARM_UP : node->known_since;
    return loss_within(run, node->scope, (struct loss_span){since, time + GRACE_TIME})
               ? "some of that node's PFCP was missed"
               : NULL;
}

enum certainty node_certainty(const struct unseen_tunnels *unseen, const struct address *src,
                              const struct address *dst, nanos time, const char **reason)
{
    const struct run *run = unseen->nodes->run;
    const struct node *node = nodes_find(unseen->nodes, dst);
    *reason = why_doubtful(run, node, time);
    if (!*reason && unseen_tunnels_may_explain(unseen, src, dst, time))
        *reason = "the tap missed a message that may have set up this TEID";
    return *reason ? DOUBTFUL : loss_certainty(run, node->scope, (struct loss_span){time, time});
}

void unseen_tunnels_prolong_warm_up(struct unseen_tunnels *unseen, const struct address *dst)
{
    struct node *node = nodes_find(unseen->nodes, dst);
    if (node && node->watched_since)
        node->watched_since = unseen->nodes->run->now;
}

void unseen_tunnels_finish(struct unseen_tunnels *unseen)
{
    table_clear(&unseen->partial);
}
