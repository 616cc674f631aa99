#include "store/write/recorder.h"

#include "base/hash.h"
#include "store/write/records.h"

static void put(struct recorder *recorder, enum row_kind kind)
{
    recorder->put(recorder->context, kind, &recorder->row);
    row_clear(&recorder->row);
}

static void put_network(struct recorder *recorder, const struct network *network, bool is_operator)
{
    if (!network)
        return;
    struct bytes plmns = {(const uint8_t *)network->plmns.items, network->plmns.count * sizeof(struct plmn)};
    uint64_t mark = hash_text(hash_bytes(is_operator, plmns), network->name);
    if (recorder->recent_networks[mark % RECENT_NETWORKS] == mark)
        return;
    recorder->recent_networks[mark % RECENT_NETWORKS] = mark;
    for (size_t i = 0; i < network->plmns.count; i++) {
        row_add_text(&recorder->row, "plmn", plmn_text(network->plmns.items[i]).s);
        row_add_text(&recorder->row, "network", network_label(network).s);
        row_add_integer(&recorder->row, "is_operator", is_operator);
        put(recorder, ROW_NETWORK);
    }
}

/* So that a filter finds a partner by any of its PLMNs, and a report names its sender. */
static void put_networks(struct recorder *recorder, const struct roaming *roaming)
{
    put_network(recorder, roaming->partner, false);
    if (roaming->direction)
        put_network(recorder, roaming->direction == ROAMING_INBOUND ? roaming->visited : roaming->home, true);
}

static void put_finding(void *context, const struct finding *finding)
{
    struct recorder *recorder = context;
    struct row *row = &recorder->row;
    if (recorder->new_findings && !finding->was_passed_on && !finding->waiver)
        recorder->new_findings[finding->rule][finding_severity(finding)]++;
    put_networks(recorder, &finding->roaming);
    record_finding(row, finding);
    put(recorder, ROW_FINDING);
    for (size_t i = 0; i < finding->evidence_count; i++) {
        row_add_integer(row, "position", (int64_t)i + 1);
        if (finding->messages[i])
            row_add_integer(row, "message", record_short_hash(finding->messages[i]));
        else
            row_add_null(row, "message");
        record_evidence(row, finding->evidence[i]);
        put(recorder, ROW_EVIDENCE);
    }
}

static void put_identity(struct recorder *recorder, const struct observation *observation,
                         const char *identity)
{
    row_add_text(&recorder->row, "identity", identity);
    row_add_text(&recorder->row, "subscriber", observation->subscriber.text);
    row_add_integer(&recorder->row, "time_ns", observation->frame->time);
    put(recorder, ROW_IDENTITY);
}

static void put_subscriber(struct recorder *recorder, const struct observation *observation)
{
    const struct message *message = observation->message;
    nanos time = observation->frame->time;
    if (message->msisdn.s[0])
        put_identity(recorder, observation, text_printf("msisdn-%s", message->msisdn.s).s);
    if (message->imei.s[0])
        put_identity(recorder, observation, imei_text(message->imei).s);
    if (observation->asked_as)
        put_identity(recorder, observation, observation->asked_as->text);
    const struct network *partner = observation->roaming.partner;
    struct plmn plmn = partner ? partner->plmns.items[0] : (struct plmn){0};
    uint64_t mark = hash_text(HASH_OBJECT((uint64_t)(time / MINUTE), plmn), observation->subscriber.text);
    if (partner && partner->name)
        mark = hash_text(mark, partner->name);
    if (recorder->recent[mark % RECENT_SUBSCRIBERS] == mark)
        return;
    recorder->recent[mark % RECENT_SUBSCRIBERS] = mark;
    row_add_text(&recorder->row, "subscriber", observation->subscriber.text);
    row_add_integer(&recorder->row, "time_ns", time);
    row_add_integer(&recorder->row, "last_time_ns", time);
    record_partner(&recorder->row, &observation->roaming);
    put(recorder, ROW_SUBSCRIBER);
    put_networks(recorder, &observation->roaming);
}

static void put_message(void *context, const struct observation *observation, bool matters)
{
    struct recorder *recorder = context;
    if (!matters)
        return;
    record_message(&recorder->row, observation);
    record_message_setting(&recorder->row, observation);
    put(recorder, ROW_MESSAGE);
    if (subscriber_is_set(&observation->subscriber))
        put_subscriber(recorder, observation);
}

static void put_session(void *context, const struct session *session, struct bytes resume)
{
    struct recorder *recorder = context;
    put_networks(recorder, session->roaming);
    record_session(&recorder->row, session);
    row_add_bytes(&recorder->row, "resume", CELL_BLOB, resume);
    put(recorder, ROW_SESSION);
}

static void put_join(void *context, uint64_t absorbed, uint64_t kept)
{
    struct recorder *recorder = context;
    row_add_nonzero(&recorder->row, "absorbed", absorbed);
    row_add_nonzero(&recorder->row, "kept", kept);
    put(recorder, ROW_JOIN);
}

static void put_peer(void *context, const struct peer *peer)
{
    struct recorder *recorder = context;
    put_networks(recorder, &peer->roaming);
    record_peer(&recorder->row, peer);
    put(recorder, ROW_PEER);
}

static void put_attempt(void *context, const struct attempt *attempt)
{
    struct recorder *recorder = context;
    record_attempt(&recorder->row, attempt);
    put(recorder, ROW_ATTEMPT);
}

static void put_traffic(void *context, const struct traffic *traffic)
{
    struct recorder *recorder = context;
    record_traffic(&recorder->row, traffic);
    put(recorder, ROW_TRAFFIC);
}

struct engine_sink recorder_as_sink(struct recorder *recorder, bool only_findings)
{
    if (only_findings)
        return (struct engine_sink){.context = recorder, .on_finding = put_finding};
    return (struct engine_sink){.context = recorder,
                                .on_finding = put_finding,
                                .on_message = put_message,
                                .on_session = put_session,
                                .on_join = put_join,
                                .on_peer = put_peer,
                                .on_attempt = put_attempt,
                                .on_traffic = put_traffic};
}

void recorder_free(struct recorder *recorder)
{
    row_free(&recorder->row);
}
