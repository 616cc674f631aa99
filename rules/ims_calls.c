/* Calls, where their media go, and how well those arrive. */
#include "base/hash.h"
#include "dissect/ims/sip.h"
#include "rules/crossing.h"
#include "rules/state.h"

#define CALL_TIME (12 * HOUR)

enum { MOST_MEDIA = 8, MOST_DROPOUT = 3000 };

static void drop_access(void *context, void *entry)
{
    struct ims_access *access = entry;
    (void)context;
    for (int direction = UPLINK; direction <= DOWNLINK; direction++) {
        buffer_free(&access->fragments[direction].bytes);
        buffer_free(&access->streams[direction].bytes);
    }
}

void ims_init(struct engine *engine)
{
    struct ims *ims = &engine->ims;
    table_init(&ims->calls, (struct table_spec){TABLE_OF(struct call), BOUNDED_BY(engine->counters, SESSIONS),
                                                .lifetime = CALL_TIME});
    table_init(&ims->media,
               (struct table_spec){TABLE_OF(struct media_end), BOUNDED_BY(engine->counters, RESOURCES),
                                   .lifetime = CALL_TIME});
    table_init(&ims->accesses,
               (struct table_spec){TABLE_OF(struct ims_access), BOUNDED_BY(engine->counters, SESSIONS),
                                   .lifetime = CALL_TIME, .on_drop = drop_access});
}

void ims_expire(struct engine *engine)
{
    table_expire(&engine->ims.calls, engine->now);
    table_expire(&engine->ims.media, engine->now);
    table_expire(&engine->ims.accesses, engine->now);
}

void ims_finish(struct engine *engine)
{
    table_clear(&engine->ims.calls);
    table_clear(&engine->ims.media);
    table_clear(&engine->ims.accesses);
}

uint64_t media_key(uint64_t session, const struct address *address, uint16_t port)
{
    return HASH_OBJECT(hash_number(session, port), *address);
}

/* Port 0 stands for the address as a whole, which RTCP and MSRP use too. */
static void learn_media(const struct observation *observation, struct call *call)
{
    struct engine *engine = observation->engine;
    struct sdp_medium media[MOST_MEDIA];
    size_t count = sdp_media(observation->message->sip->body, media, MOST_MEDIA);
    for (const struct sdp_medium *each = media; each < media + count; each++) {
        call->has_video |= each->is_video && each->port;
        if (!observation->session_id || !each->port)
            continue;
        uint64_t whole = media_key(observation->session_id, &each->address, 0),
                 key = media_key(observation->session_id, &each->address, each->port);
        table_obtain(&engine->ims.media, &whole, engine->now);
        struct media_end *end = table_obtain(&engine->ims.media, &key, engine->now);
        if (end)
            *end = (struct media_end){key, call->key,
                                      each->is_video     ? 0
                                      : each->clock_rate ? each->clock_rate
                                                         : 8000};
    }
}

void rtp_count(struct rtp_stream *stream, struct bytes packet, nanos time, uint32_t clock_rate)
{
    struct reader reader = reader_of(bytes_after(packet, 2));
    uint16_t sequence = read_u16(&reader);
    uint32_t stamp = read_u32(&reader), source = read_u32(&reader);
    uint64_t ticks = (uint64_t)(time / SECOND) * clock_rate + (uint64_t)(time % SECOND) * clock_rate / SECOND;
    uint32_t transit = (uint32_t)ticks - stamp;
    uint16_t ahead = (uint16_t)(sequence - stream->highest);
    if (!stream->packets || source != stream->source) {
        *stream = (struct rtp_stream){.source = source,
                                      .first = sequence,
                                      .highest = sequence,
                                      .transit = transit,
                                      .clock_rate = clock_rate};
        ahead = 0;
    }
    double change = (int32_t)(transit - stream->transit);
    stream->jitter += ((change < 0 ? -change : change) - stream->jitter) / 16;
    stream->transit = transit;
    stream->highest += ahead < MOST_DROPOUT ? ahead : 0;
    stream->packets++;
}

static struct text quality_text(const struct call *call)
{
    struct text text = {""};
    for (int direction = UPLINK; direction <= DOWNLINK; direction++) {
        const struct rtp_stream *stream = &call->streams[direction];
        uint32_t sent = stream->highest - stream->first + 1;
        if (stream->packets)
            text_list_add(&text, text_printf("%s RTP lost %u of %u with %.1f ms jitter",
                                             direction == UPLINK ? "uplink" : "downlink",
                                             sent > stream->packets ? sent - stream->packets : 0, sent,
                                             stream->jitter * 1000 / stream->clock_rate)
                                     .s);
    }
    return text;
}

/* Under local breakout, the identity that a handset derives from its IMSI shows whose it is. */
static void learn_subscriber(struct observation *observation, const struct sip_message *sip)
{
    struct bytes to = sip_header(sip, "To"), user = sip_user(to);
    if (bytes_is(sip->method, "REGISTER") && plmn_owns_imsi(plmn_from_name(to), user))
        subscriber_parse(bytes_of(text_printf("imsi-%.*s", BYTES_ARG(user)).s), &observation->subscriber);
}

/* A request over UDP is sent again until it is answered, and a call may ring for longer than an answer is
 * waited for. Neither is a failure. */
static void follow_transaction(struct observation *observation)
{
    const struct message *message = observation->message;
    struct transaction *open = table_find(&observation->engine->transactions.open, &message->transaction);
    if (message->role == ROLE_RESPONSE)
        observation->transaction = open;
    else if (open && message->sip->status)
        open->is_answered = true;
    else if (open)
        observation->occurrence = open->occurrence;
    else if (message->role == ROLE_REQUEST && observation->procedure)
        transactions_open(observation);
}

void ims_take(struct observation *observation)
{
    struct engine *engine = observation->engine;
    const struct message *message = observation->message;
    const struct sip_message *sip = message->sip;
    if (observation->session_id) {
        observation->interface = "Gm";
        observation->crosses = observation->roaming.partner != NULL;
    } else {
        crossing_find_ends(observation);
        learn_subscriber(observation, sip);
        observation->interface = observation->crosses ? "II-NNI" : "SIP";
        observation->is_bystander = !observation->crosses && !subscriber_is_set(&observation->subscriber);
    }
    if (observation->is_bystander)
        return;
    follow_transaction(observation);
    uint64_t key = hash_bytes(0, sip->call_id);
    struct call *call = bytes_is(sip->method, "INVITE") && !sip->status
                            ? table_obtain(&engine->ims.calls, &key, engine->now)
                            : table_find(&engine->ims.calls, &key);
    if (call)
        learn_media(observation, call);
    if (observation->crosses)
        check_sip(observation, call);
    if (!call || !bytes_is(sip->method, "BYE"))
        return;
    if (sip->status) {
        table_remove(&engine->ims.calls, call);
        return;
    }
    engine->remark = quality_text(call);
    observation->remark = engine->remark.s;
}
