#include "dissect/tls/tls.h"

#include "base/memory.h"
#include "dissect/tls/session.h"

enum { ALERT_SIZE = 2 };
enum { MOST_WAITING_BYTES = 512 << 10, MOST_WAITING_FOR_ALL = 64 << 20 };

/* A record that waits for its key; an empty one stands for a gap of `lost` bytes. */
struct waiting_record {
    struct waiting_record *next;
    struct frame *frame;
    struct bytes record;
    size_t lost;
    int side;
};

struct tls {
    struct tls_session session;
    struct waiting_record *waiting, **waiting_end;
    size_t waiting_bytes;
    uint64_t keylog_version; /* when the waiting records were last tried */
    bool is_failing;         /* the last record could not be opened */
};

struct awaiting_entry {
    struct tls *key;
};

void tls_init(struct dissector *dissector)
{
    size_t size = sizeof(struct awaiting_entry);
    table_init(&dissector->awaiting_keys,
               (struct table_spec){.key_size = size, .entry_size = size, .limit = MOST_CONNECTIONS});
}

/* The size of the record whose header begins `bytes`, or 0 if that is no header. */
static size_t record_size(struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    uint8_t type = read_u8(&reader);
    uint16_t version = read_u16(&reader), length = read_u16(&reader);
    bool is_header = !reader.failed && type >= RECORD_CHANGE_CIPHER && type <= RECORD_HEARTBEAT &&
                     version >= 0x0300 && version <= TLS_1_2 && length <= TLS_MOST_RECORD;
    return is_header ? TLS_RECORD_HEADER + (size_t)length : 0;
}

/* One header could be chance; one that leads to another, or to the very end, is not. */
static bool is_confirmed_record(struct bytes bytes)
{
    size_t size = record_size(bytes);
    return size > TLS_RECORD_HEADER && (size == bytes.size || record_size(bytes_after(bytes, size)));
}

bool tls_recognise(struct bytes bytes)
{
    bool is_hello = record_size(bytes) && bytes.size > TLS_RECORD_HEADER &&
                    bytes.data[0] == RECORD_HANDSHAKE &&
                    (bytes.data[TLS_RECORD_HEADER] == 1 || bytes.data[TLS_RECORD_HEADER] == 2);
    return is_hello || is_confirmed_record(bytes);
}

bool tls_may_be_unfinished_record(struct bytes bytes)
{
    return bytes_starts(bytes, "\x17\x03\x03") && record_size(bytes) + TLS_RECORD_HEADER > bytes.size;
}

struct tls *tls_new(struct dissector *dissector, const struct stream *stream, int client,
                    struct tls_sink sink)
{
    struct tls *tls = memory_zeroed(sizeof *tls);
    if (!tls)
        return NULL;
    tls->session.dissector = dissector;
    tls->session.stream = stream;
    tls->session.client = client;
    tls->session.sink = sink;
    tls->waiting_end = &tls->waiting;
    return tls;
}

void tls_announce(struct tls_session *session, enum tls_offer offer, const struct frame *frame)
{
    if (session->is_announced)
        return;
    session->is_announced = true;
    session->sink.on_start(session->sink.context, offer, frame);
}

static void notify_encrypted(struct tls *tls, uint64_t count, const char *reason, const struct frame *frame)
{
    const struct tls_session *session = &tls->session;
    emit_notice(session->dissector, (struct notice){.kind = NOTICE_ENCRYPTED,
                                                    .stream = session->stream,
                                                    .frame = frame,
                                                    .ends = stream_ends(session->stream, session->client),
                                                    .protocol = PROTOCOL_TLS,
                                                    .count = count,
                                                    .reason = reason});
}

void tls_hand_on(struct tls_session *session, int side, struct bytes plain, const struct frame *frame)
{
    struct tls_half *half = &session->halves[side];
    struct dissector *dissector = session->dissector;
    const struct tls_session *outer = dissector->tls_session;
    dissector->tls_session = session;
    if (half->missed_data)
        session->sink.on_gap(session->sink.context, side);
    half->missed_data = false;
    session->sink.on_data(session->sink.context, side, plain, frame);
    dissector->tls_session = outer;
}

static void take_content(struct tls_session *session, int side, uint8_t type, struct bytes content,
                         const struct frame *frame)
{
    if (type == RECORD_HANDSHAKE) {
        tls_take_handshake(session, side, content, frame);
    } else if (type == RECORD_ALERT) {
        tls_take_alert(session, side, content, frame);
    } else if (type == RECORD_DATA && session->halves[side].epoch == EPOCH_EARLY) {
        tls_take_early_data(session, content, frame);
    } else if (type == RECORD_DATA) {
        if (session->early == EARLY_OFFERED) /* the server's answer to it was not read */
            tls_end_early_data(session, true);
        tls_hand_on(session, side, content, frame);
    }
}

/* False if the record should wait for its key. */
static bool take_sealed(struct tls *tls, int side, struct bytes sealed, const struct frame *frame)
{
    struct tls_session *session = &tls->session;
    uint8_t plain[TLS_MOST_RECORD], type = sealed.data[0];
    struct tls_record record = {sealed, plain, 0};
    const char *reason = NULL;
    /* After a HelloRetryRequest the server skips early data, which the client then sends again. */
    if (session->early == EARLY_REFUSED && !session->has_server_random &&
        session->halves[side].epoch == EPOCH_EARLY)
        return true;
    enum tls_opening opening = tls_open_record(session, side, &record, &reason);
    if (opening == TLS_NO_KEY_YET && !session->has_stopped_waiting)
        return false;
    tls->is_failing = opening != TLS_OPENED;
    if (opening != TLS_OPENED) {
        session->dissector->counters->tls_not_decrypted++;
        notify_encrypted(tls, 1, reason, frame);
        tls_miss_record(&session->halves[side]);
        return true;
    }
    session->dissector->counters->tls_decrypted++;
    size_t size = record.size;
    if (session->version == TLS_1_3) {
        while (size && plain[size - 1] == 0)
            size--;
        type = size ? plain[--size] : 0;
    }
    take_content(session, side, type, (struct bytes){plain, size}, frame);
    return true;
}

static size_t cost_of(const struct waiting_record *waiting)
{
    return sizeof *waiting + (waiting->frame ? waiting->frame->data.size : 0) + waiting->record.size;
}

static void replay_waiting(struct tls *tls)
{
    struct dissector *dissector = tls->session.dissector;
    tls->keylog_version = dissector->keylog->version;
    for (struct waiting_record *waiting; (waiting = tls->waiting);) {
        if (waiting->frame && !take_sealed(tls, waiting->side, waiting->record, waiting->frame))
            return;
        if (!waiting->frame)
            tls_miss_bytes(&tls->session.halves[waiting->side], waiting->lost);
        tls->waiting = waiting->next;
        tls->waiting_bytes -= cost_of(waiting);
        dissector->waiting_bytes -= cost_of(waiting);
        free(waiting->frame);
        free(waiting);
    }
    tls->waiting_end = &tls->waiting;
    struct awaiting_entry *entry = table_find(&dissector->awaiting_keys, &tls);
    if (entry)
        table_remove(&dissector->awaiting_keys, entry);
}

void tls_stop_waiting(struct tls *tls)
{
    if (tls->waiting)
        keylog_refresh(tls->session.dissector->keylog);
    tls->session.has_stopped_waiting = true;
    replay_waiting(tls);
}

/* If it cannot wait, all that waited before it is given up, and the result is false. */
static bool wait_for_key(struct tls *tls, struct waiting_record record, const struct frame *frame)
{
    struct dissector *dissector = tls->session.dissector;
    struct waiting_record *waiting = memory_take(sizeof *waiting);
    record.frame = frame ? frame_copy_with(frame, &record.record) : NULL;
    size_t cost = cost_of(&record);
    bool has_room = tls->waiting_bytes + cost <= MOST_WAITING_BYTES &&
                    dissector->waiting_bytes + cost <= MOST_WAITING_FOR_ALL;
    if (!waiting || (frame && !record.frame) || !has_room) {
        free(record.frame);
        free(waiting);
        tls_stop_waiting(tls);
        return false;
    }
    if (!tls->waiting) {
        tls->keylog_version = dissector->keylog->version;
        table_obtain(&dissector->awaiting_keys, &tls, 0);
        if (tls->session.halves[record.side].epoch != EPOCH_EARLY)
            notify_encrypted(tls, 0, NULL, frame);
    }
    *waiting = record;
    *tls->waiting_end = waiting;
    tls->waiting_end = &waiting->next;
    tls->waiting_bytes += cost;
    dissector->waiting_bytes += cost;
    return true;
}

int tls_client(const struct tls *tls)
{
    return tls->session.client;
}

enum tls_reading tls_reading(const struct tls *tls)
{
    return tls->waiting ? TLS_WAITING : tls->is_failing ? TLS_NOT_READING : TLS_READING;
}

/* Reading one connection's records may end another, which is a tunnel inside it. So each is taken afresh. */
void tls_retry_waiting(struct dissector *dissector)
{
    struct table *awaiting = &dissector->awaiting_keys;
    if (awaiting->count == 0)
        return;
    keylog_refresh(dissector->keylog);
    for (struct awaiting_entry *entry;
         (entry = table_oldest(awaiting)) && entry->key->keylog_version != dissector->keylog->version;) {
        table_touch(awaiting, entry, 0);
        replay_waiting(entry->key);
    }
}

void tls_make_room_to_wait(struct dissector *dissector)
{
    struct table *awaiting = &dissector->awaiting_keys;
    while (dissector->waiting_bytes > MOST_WAITING_FOR_ALL - MOST_WAITING_BYTES && awaiting->count)
        tls_stop_waiting(((struct awaiting_entry *)table_oldest(awaiting))->key);
}

static bool is_sealed(const struct tls_session *session, int side, struct bytes record)
{
    uint8_t type = record.data[0];
    if (type == RECORD_DATA)
        return true;
    if (type == RECORD_CHANGE_CIPHER || session->version == TLS_1_3 ||
        session->halves[side].epoch == EPOCH_EARLY)
        return false;
    return session->halves[side].epoch != EPOCH_CLEAR ||
           (type == RECORD_ALERT && record.size > TLS_RECORD_HEADER + ALERT_SIZE);
}

static void take_record(struct tls *tls, int side, struct bytes record, const struct frame *frame)
{
    struct tls_half *half = &tls->session.halves[side];
    if (record.data[0] == RECORD_CHANGE_CIPHER) {
        tls_take_change_cipher(&tls->session, side, frame);
    } else if (!is_sealed(&tls->session, side, record)) {
        take_content(&tls->session, side, record.data[0], bytes_after(record, TLS_RECORD_HEADER), frame);
        if (tls->waiting && tls->session.early != EARLY_NONE) /* early data waits for the ServerHello */
            replay_waiting(tls);
    } else {
        tls_announce(&tls->session, TLS_OFFERS_NOTHING, frame);
        if (half->epoch == EPOCH_CLEAR && half->missed_records &&
            tls->session.version != TLS_1_3) { /* its ChangeCipherSpec was lost */
            half->epoch = EPOCH_DATA;
            tls_miss_record(half);
        }
        if ((tls->waiting || !take_sealed(tls, side, record, frame)) &&
            !wait_for_key(tls, (struct waiting_record){.record = record, .side = side}, frame))
            take_sealed(tls, side, record, frame);
    }
}

/* Drops bytes up to a confirmed record, or up to the first that may still prove to be one. */
static struct bytes regain_step(struct tls_half *half, struct bytes bytes)
{
    struct bytes hopeful = {0};
    for (; bytes.size >= TLS_RECORD_HEADER; bytes = bytes_after(bytes, 1)) {
        size_t size = record_size(bytes);
        if (size && is_confirmed_record(bytes)) {
            half->out_of_step = false;
            return bytes;
        }
        if (size && size + TLS_RECORD_HEADER > bytes.size && !hopeful.size)
            hopeful = bytes;
    }
    return hopeful.size ? hopeful : bytes;
}

static void lose_step(struct tls *tls, int side, size_t lost)
{
    tls->session.halves[side].out_of_step = tls->session.has_gap = true;
    if (!tls->waiting || !wait_for_key(tls, (struct waiting_record){.lost = lost, .side = side}, NULL))
        tls_miss_bytes(&tls->session.halves[side], lost);
}

void tls_data(struct tls *tls, int side, struct bytes data, const struct frame *frame)
{
    struct tls_half *half = &tls->session.halves[side];
    struct bytes rest = buffer_join(&half->record, data);
    for (;;) {
        if (half->out_of_step)
            rest = regain_step(half, rest);
        size_t size = record_size(rest);
        if (half->out_of_step || rest.size < TLS_RECORD_HEADER || size > rest.size)
            break;
        if (size)
            take_record(tls, side, bytes_first(rest, size), frame);
        else
            lose_step(tls, side, SIZE_MAX);
        rest = bytes_after(rest, size);
    }
    buffer_keep(&half->record, rest);
}

void tls_gap(struct tls *tls, int side, size_t lost)
{
    struct buffer *unfinished = &tls->session.halves[side].record;
    lost += lost == SIZE_MAX ? 0 : unfinished->size;
    buffer_clear(unfinished);
    lose_step(tls, side, lost);
}

bool tls_save(const struct tls *tls, struct buffer *out)
{
    return tls_session_save(&tls->session, out);
}

bool tls_restore(struct tls *tls, struct reader *saved)
{
    return tls_session_restore(&tls->session, saved);
}

size_t tls_weight(const struct tls *tls)
{
    size_t weight = sizeof *tls + tls->session.early_bytes;
    for (int side = 0; side < 2; side++)
        weight += tls->session.halves[side].record.capacity + tls->session.halves[side].handshake.capacity;
    return weight;
}

void tls_free(struct tls *tls)
{
    if (!tls)
        return;
    tls_stop_waiting(tls);
    tls_end_early_data(&tls->session, true);
    for (int side = 0; side < 2; side++) {
        buffer_free(&tls->session.halves[side].record);
        buffer_free(&tls->session.halves[side].handshake);
        tls_cipher_free(&tls->session.halves[side].cipher);
    }
    free(tls);
}
