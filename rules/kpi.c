#include "rules/kpi.h"

#include "rules/state.h"

enum { MOST_OPEN_MINUTES = 65536 }; /* past it the oldest is passed on early, so nothing is lost */

static void pass_on(void *context, void *entry)
{
    struct engine *engine = context;
    if (engine->sink.on_traffic)
        engine->sink.on_traffic(engine->sink.context, entry);
}

void kpi_init(struct engine *engine)
{
    table_init(&engine->traffic, (struct table_spec){TABLE_OF(struct traffic), .limit = MOST_OPEN_MINUTES,
                                                     .on_drop = pass_on, .context = engine});
}

void kpi_count_attempt(const struct observation *observation)
{
    const struct engine *engine = observation->engine;
    const struct transaction *transaction = observation->transaction;
    const struct message *answer = observation->message;
    bool counts = transaction->protocol == PROTOCOL_PFCP ? observation->session_id != 0
                                                         : observation->crosses && !transaction->is_later_hop;
    /* Silence says nothing where the answer may have been missed, or the capture ended before it. */
    bool is_known = answer ? answer->result.accepted != TRI_UNKNOWN
                           : !engine->is_finishing &&
                                 (transaction->retransmissions || engine->links.blind_at < transaction->time);
    if (!engine->sink.on_attempt || !counts || !is_known)
        return;
    struct attempt attempt = {.observation = observation, .transaction = transaction, .cause = "no answer"};
    if (answer)
        attempt = (struct attempt){observation, transaction, answer->result.accepted, answer->result.cause.s,
                                   observation->response_time};
    engine->sink.on_attempt(engine->sink.context, &attempt);
}

void kpi_book(struct engine *engine, struct session *session)
{
    struct traffic wanted = {.key = {session->roaming.partner, session->minute}};
    bool has_news = session->meters[UPLINK].total.bytes + session->meters[DOWNLINK].total.bytes >
                    session->booked_bytes[UPLINK] + session->booked_bytes[DOWNLINK];
    struct traffic *traffic = has_news ? table_obtain(&engine->traffic, &wanted.key, engine->now) : NULL;
    session->minute = 0;
    if (!traffic)
        return;
    if (!traffic->fingerprint) /* a live run passes a minute on in several parts */
        traffic->fingerprint = session->key ^ (engine->options.is_live ? (uint64_t)engine->now : 0);
    for (int direction = UPLINK; direction <= DOWNLINK; direction++) {
        traffic->bytes[direction] +=
            session->meters[direction].total.bytes - session->booked_bytes[direction];
        session->booked_bytes[direction] = session->meters[direction].total.bytes;
    }
}

void kpi_turn_minute(struct engine *engine, struct session *session, nanos time)
{
    kpi_book(engine, session);
    session->minute = time / MINUTE;
    live_note_traffic(engine, session);
}
