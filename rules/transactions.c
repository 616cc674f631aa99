#include <stdlib.h>

#include "base/hash.h"
#include "rules/control_leg.h"
#include "rules/n4.h"
#include "rules/state.h"

#define ANSWER_TIME (30 * SECOND)
#define HOP_TIME (2 * SECOND)

enum { MOST_HOPS = 8 };

struct hops {
    uint64_t key; /* the request's digest */
    uint64_t occurrence, leg_id;
    uint64_t paths[MOST_HOPS];
    size_t count;
};

static void drop_transaction(void *context, void *entry)
{
    struct transaction *transaction = entry;
    if (!transaction->is_answered) {
        struct scene scene = transaction_scene(context, transaction);
        kpi_count_attempt(&scene);
        if (transaction->protocol == PROTOCOL_PFCP)
            n4_take_silence(&scene);
        else
            control_leg_take_silence(&scene);
    }
    free(transaction->frame);
    free(transaction->pending);
}

void transactions_init(struct engine *engine)
{
    table_init(&engine->transactions.open,
               (struct table_spec){TABLE_OF(struct transaction), BOUNDED_BY(engine->counters, TRANSACTIONS),
                                   .lifetime = ANSWER_TIME, .on_drop = drop_transaction, .context = engine});
    table_init(&engine->transactions.hops,
               (struct table_spec){TABLE_OF(struct hops), .limit = MOST_TRANSACTIONS, .lifetime = HOP_TIME});
}

/* The same request between other addresses is a further hop; between the same ones it is a new request. */
static void follow_hops(struct scene *scene, struct transaction *transaction)
{
    struct engine *engine = scene->engine;
    const struct message *message = scene->message;
    struct hops *hops =
        message->digest ? table_obtain(&engine->transactions.hops, &message->digest, engine->now) : NULL;
    transaction->occurrence = hash_number(transaction->key, (uint64_t)transaction->time);
    if (!hops)
        return;
    struct ends path = message->ends;
    path.src_port = 0;
    uint64_t path_hash = HASH_OBJECT(0, path);
    transaction->is_later_hop = hops->count > 0 && hops->count < MOST_HOPS;
    for (size_t i = 0; i < hops->count; i++)
        transaction->is_later_hop &= hops->paths[i] != path_hash;
    if (!transaction->is_later_hop)
        *hops = (struct hops){.key = hops->key, .occurrence = transaction->occurrence};
    hops->paths[hops->count++] = path_hash;
    transaction->occurrence = hops->occurrence;
    scene->leg = sessions_leg(engine, hops->leg_id);
}

/* The one that makes room may be an unanswered release, whose going ends the scene's leg. */
static struct transaction *replace_transaction(struct scene *scene, struct transaction *earlier)
{
    struct engine *engine = scene->engine;
    uint64_t leg_id = scene->leg ? scene->leg->key : 0;
    if (earlier)
        table_remove(&engine->transactions.open, earlier);
    struct transaction *transaction =
        table_add(&engine->transactions.open, &scene->message->transaction, engine->now);
    scene->leg = sessions_leg(engine, leg_id);
    return transaction;
}

void transactions_open(struct scene *scene)
{
    const struct message *message = scene->message;
    struct table *open = &scene->engine->transactions.open;
    struct transaction *transaction = table_find(open, &message->transaction);
    if (!message->is_retransmission)
        transaction = replace_transaction(scene, transaction);
    if (transaction && !message->is_retransmission) {
        transaction->time = message->frame->time;
        transaction->ends = message->ends;
        transaction->protocol = message->protocol;
        follow_hops(scene, transaction);
    }
    scene->transaction = transaction;
    if (!transaction)
        return;
    scene->occurrence = transaction->occurrence;
    if (message->is_retransmission && transaction->retransmissions < UINT8_MAX)
        transaction->retransmissions++;
    if (message->pfcp) {
        free(transaction->frame);
        transaction->frame = frame_copy(message->frame);
    }
}

void transactions_keep(const struct scene *scene)
{
    struct transaction *transaction = scene->transaction;
    if (!transaction)
        return;
    transaction->procedure = scene->procedure;
    transaction->heading = scene->heading;
    transaction->interface = scene->interface;
    transaction->subscriber = scene->subscriber;
    transaction->crosses = scene->crosses;
    transaction->requester = scene->sender;
    transaction->responder = scene->receiver;
    transaction->roaming = scene->roaming;
    transaction->leg_id = scene->leg ? scene->leg->key : 0;
    transaction->findings = scene->engine->findings.raised;
    struct hops *hops =
        scene->leg ? table_find(&scene->engine->transactions.hops, &scene->message->digest) : NULL;
    if (hops)
        hops->leg_id = transaction->leg_id;
}

struct scene transaction_scene(struct engine *engine, struct transaction *transaction)
{
    struct scene scene = scene_at(engine, transaction->frame, transaction->ends, transaction->interface);
    scene.transaction = transaction;
    scene.procedure = transaction->procedure;
    scene.heading = transaction->heading;
    scene.subscriber = transaction->subscriber;
    scene.crosses = transaction->crosses;
    scene.sender = transaction->requester;
    scene.receiver = transaction->responder;
    scene.roaming = transaction->roaming;
    scene.occurrence = transaction->occurrence;
    scene.leg = sessions_leg(engine, transaction->leg_id);
    if (scene.leg)
        session_lend_setting(scene.leg->session, &scene);
    return scene;
}

bool transactions_resume(struct scene *scene)
{
    const struct message *message = scene->message;
    struct transaction *transaction = table_find(&scene->engine->transactions.open, &message->transaction);
    if (!transaction)
        return false;
    struct scene resumed = transaction_scene(scene->engine, transaction);
    resumed.frame = scene->frame;
    resumed.message = message;
    resumed.ends = scene->ends;
    resumed.link = scene->link;
    resumed.sender = transaction->responder;
    resumed.receiver = transaction->requester;
    resumed.occurrence++;
    resumed.response_time = message->frame->time - transaction->time;
    if (subscriber_is_set(&scene->subscriber) && !subscriber_imsi(&resumed.subscriber).size)
        resumed.subscriber = scene->subscriber;
    if (resumed.procedure == PROCEDURE_OTHER &&
        resumed.heading == HEADING_UNKNOWN) { /* the request's headers were lost */
        resumed.procedure = scene->procedure;
        resumed.heading = scene->heading;
    }
    *scene = resumed;
    return true;
}

void transactions_close(struct scene *scene)
{
    struct transaction *transaction = scene->transaction;
    enum tristate accepted = scene->message->result.accepted;
    if (!transaction)
        return;
    if (accepted != TRI_UNKNOWN)
        findings_settle(scene, &transaction->findings,
                        accepted == TRI_YES ? OUTCOME_ACCEPTED : OUTCOME_REJECTED, NULL);
    kpi_count_attempt(scene);
    transaction->is_answered = true;
    table_remove(&scene->engine->transactions.open, transaction);
    scene->transaction = NULL;
}

bool transactions_may_hide_teid(const struct engine *engine, nanos time)
{
    enum { MOST_LOOKED_AT = 1024 };
    size_t looked_at = 0;
    for (const struct transaction *each = table_oldest(&engine->transactions.open);
         each && table_touched(each) <= time; each = table_newer(each))
        if (each->leaves_teid_to_receiver || ++looked_at > MOST_LOOKED_AT)
            return true;
    return false;
}

void transactions_expire(struct engine *engine)
{
    table_expire(&engine->transactions.open, engine->now);
    table_expire(&engine->transactions.hops, engine->now);
}

void transactions_finish(struct engine *engine)
{
    table_clear(&engine->transactions.open);
    table_clear(&engine->transactions.hops);
}
