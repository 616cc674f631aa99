#include "dissect/tls/tls.h"

#include "base/memory.h"
#include "dissect/tls/session.h"

enum { MOST_RECORD = 16384 + 2048, LEAST_SEALED_RECORD = 21, ALERT_SIZE = 2 };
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
    struct plain_text_sink sink;
    struct waiting_record *waiting, **waiting_end;
    size_t waiting_bytes;
    uint64_t keylog_version; /* when the waiting records were last tried */
    bool has_stopped_waiting;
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
                     version >= 0x0300 && version <= TLS_1_2 && length <= MOST_RECORD;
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

struct tls *tls_new(struct dissector *dissector, const struct stream *stream, int client,
                    struct plain_text_sink sink)
{
    struct tls *tls = memory_zeroed(sizeof *tls);
    if (!tls)
        return NULL;
    tls->session.dissector = dissector;
    tls->session.stream = stream;
    tls->session.client = client;
    tls->sink = sink;
    tls->waiting_end = &tls->waiting;
    return tls;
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

static void miss_records(struct tls_half *half, size_t count)
{
    half->unopened += count;
    half->missed_records = true;
    half->missed_data |= half->epoch == EPOCH_DATA;
    buffer_clear(&half->handshake);
}

static void take_content(struct tls *tls, int side, uint8_t type, struct bytes content,
                         const struct frame *frame)
{
    struct tls_half *half = &tls->session.halves[side];
    if (type == RECORD_HANDSHAKE)
        tls_take_handshake(&tls->session, side, content, frame);
    if (type == RECORD_ALERT)
        tls_take_alert(&tls->session, side, content, frame);
    if (type != RECORD_DATA)
        return;
    if (half->missed_data)
        tls->sink.on_gap(tls->sink.context, side);
    half->missed_data = false;
    struct dissector *dissector = tls->session.dissector;
    const struct tls_session *outer = dissector->tls_session;
    dissector->tls_session = &tls->session;
    tls->sink.on_data(tls->sink.context, side, content, frame);
    dissector->tls_session = outer;
}

/* False if the record should wait for its key. */
static bool take_sealed(struct tls *tls, int side, struct bytes record, const struct frame *frame)
{
    struct tls_session *session = &tls->session;
    uint8_t plain[MOST_RECORD], type = record.data[0];
    size_t size = 0;
    const char *reason = NULL;
    enum tls_opening opening = tls_open_record(session, side, record, plain, &size, &reason);
    if (opening == TLS_NO_KEY_YET && !tls->has_stopped_waiting)
        return false;
    if (opening != TLS_OPENED) {
        session->dissector->counters->tls_not_decrypted++;
        notify_encrypted(tls, 1, reason, frame);
        miss_records(&session->halves[side], 1);
        return true;
    }
    session->dissector->counters->tls_decrypted++;
    if (session->version == TLS_1_3) {
        while (size && plain[size - 1] == 0)
            size--;
        type = size ? plain[--size] : 0;
    }
    take_content(tls, side, type, (struct bytes){plain, size}, frame);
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
            miss_records(&tls->session.halves[waiting->side], waiting->lost);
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

static void stop_waiting(struct tls *tls)
{
    if (tls->waiting)
        keylog_refresh(tls->session.dissector->keylog);
    tls->has_stopped_waiting = true;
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
        stop_waiting(tls);
        return false;
    }
    if (!tls->waiting) {
        tls->keylog_version = dissector->keylog->version;
        table_obtain(&dissector->awaiting_keys, &tls, 0);
        notify_encrypted(tls, 0, NULL, frame);
    }
    *waiting = record;
    *tls->waiting_end = waiting;
    tls->waiting_end = &waiting->next;
    tls->waiting_bytes += cost;
    dissector->waiting_bytes += cost;
    return true;
}

bool tls_is_waiting(const struct tls *tls)
{
    return tls->waiting != NULL;
}

void tls_retry_waiting(struct dissector *dissector)
{
    if (dissector->awaiting_keys.count == 0)
        return;
    keylog_refresh(dissector->keylog);
    struct awaiting_entry *entry = table_oldest(&dissector->awaiting_keys);
    if (entry->key->keylog_version == dissector->keylog->version)
        return; /* the oldest was tried longest ago */
    for (struct awaiting_entry *next; entry; entry = next) {
        next = table_newer(entry);
        replay_waiting(entry->key);
    }
}

static bool is_sealed(const struct tls_session *session, int side, struct bytes record)
{
    uint8_t type = record.data[0];
    if (type == RECORD_DATA)
        return true;
    if (type == RECORD_CHANGE_CIPHER || session->version == TLS_1_3)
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
        take_content(tls, side, record.data[0], bytes_after(record, TLS_RECORD_HEADER), frame);
    } else {
        if (half->epoch == EPOCH_CLEAR && half->missed_records &&
            tls->session.version != TLS_1_3) { /* its ChangeCipherSpec was lost */
            half->epoch = EPOCH_DATA;
            half->unopened++;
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
    size_t records = lost / LEAST_SEALED_RECORD + 2;
    tls->session.halves[side].out_of_step = true;
    if (!tls->waiting || !wait_for_key(tls, (struct waiting_record){.lost = records, .side = side}, NULL))
        miss_records(&tls->session.halves[side], records);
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
            lose_step(tls, side, 0);
        rest = bytes_after(rest, size);
    }
    buffer_keep(&half->record, rest);
}

void tls_gap(struct tls *tls, int side, size_t lost)
{
    buffer_clear(&tls->session.halves[side].record);
    lose_step(tls, side, lost);
}

size_t tls_weight(const struct tls *tls)
{
    size_t weight = sizeof *tls;
    for (int side = 0; side < 2; side++)
        weight += tls->session.halves[side].record.capacity + tls->session.halves[side].handshake.capacity;
    return weight;
}

void tls_free(struct tls *tls)
{
    if (!tls)
        return;
    stop_waiting(tls);
    for (int side = 0; side < 2; side++) {
        buffer_free(&tls->session.halves[side].record);
        buffer_free(&tls->session.halves[side].handshake);
        tls_cipher_free(&tls->session.halves[side].cipher);
    }
    free(tls);
}
