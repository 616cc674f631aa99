/* Finds the keys and the sequence number that open a record, also after records were lost. */
#include "dissect/tls/gcm_nonce.h"
#include "dissect/tls/session.h"
#include "dissect/tls/work.h"

enum {
    MOST_UPDATES_MISSED = 16,
    MOST_UPDATES_MISSED_IN_A_SEARCH = 1, /* where each set of keys needs a search of its own */
    WORK_FOR_A_SEARCH = 32 << 10,        /* on one record; the next record goes on from there */
    MOST_FAILURES = 24,                  /* after that many in a row, only every so many records are tried */
    TRIED_AFTER_FAILURES = 64
};

void tls_enter_epoch(struct tls_half *half, enum tls_epoch epoch)
{
    tls_cipher_free(&half->cipher);
    half->epoch = epoch;
    half->start = (struct tls_place){0};
    half->loss = (struct tls_loss){0};
}

void tls_update_keys(struct tls_session *session, int side)
{
    struct tls_half *half = &session->halves[side];
    struct tls_cipher next = {0};
    tls_cipher_update_13(&half->cipher, &session->suite, &next);
    tls_enter_epoch(half, EPOCH_DATA);
    half->cipher = next;
}

const struct tls_secrets *tls_find_secrets(struct tls_session *session)
{
    bool is_first_time = !session->asked_for_keys;
    session->asked_for_keys = true;
    return keylog_find(session->dissector->keylog, session->randoms + TLS_RANDOM_SIZE, is_first_time);
}

enum secret_kind tls_secret_kind(enum tls_epoch epoch, bool is_client)
{
    if (epoch == EPOCH_EARLY)
        return SECRET_CLIENT_EARLY;
    if (epoch == EPOCH_HANDSHAKE)
        return is_client ? SECRET_CLIENT_HANDSHAKE : SECRET_SERVER_HANDSHAKE;
    return is_client ? SECRET_CLIENT_TRAFFIC : SECRET_SERVER_TRAFFIC;
}

bool tls_load_keys(struct tls_session *session, int side, enum tls_epoch epoch, struct tls_cipher *cipher)
{
    const struct tls_secrets *secrets = tls_find_secrets(session);
    bool is_client = side == session->client;
    if (!secrets)
        return false;
    if (session->version == TLS_1_3)
        return tls_cipher_start_13(cipher, &session->suite,
                                   tls_secret(secrets, tls_secret_kind(epoch, is_client)));
    return tls_cipher_start_12(cipher, &session->suite, tls_secret(secrets, SECRET_MASTER),
                               (struct bytes){session->randoms, sizeof session->randoms}, is_client);
}

static uint64_t search_width(struct bytes record)
{
    return WORK_FOR_A_SEARCH / 2 / tls_work_of_opening(record);
}

/* Tries the numbers on both sides of `likely` records ahead, beyond those that earlier records have tried. */
static bool search(struct tls_session *session, struct tls_cipher *cipher, const struct tls_loss *loss,
                   uint64_t likely, struct tls_record *record)
{
    uint64_t end = size_min(loss->searched + search_width(record->sealed), loss->most + 1),
             first = cipher->sequence;
    for (uint64_t away = loss->searched;
         away < end && tls_work_spend(session, 2 * tls_work_of_opening(record->sealed)); away++)
        if ((likely + away <= loss->most && tls_cipher_open(cipher, first + likely + away, record)) ||
            (away && away <= likely && tls_cipher_open(cipher, first + likely - away, record)))
            return true;
    return false;
}

/* A sequence number before the expected one is that of a replayed record, which the receiver refuses. */
static bool open_after_loss(struct tls_session *session, struct tls_cipher *cipher,
                            const struct tls_loss *loss, uint64_t likely, struct tls_record *record)
{
    uint64_t sequence = 0;
    if (!cipher->context)
        return false;
    if (cipher->gcm && cipher->is_tls13)
        return tls_work_spend(session, TLS_WORK_OF_KEYS + 2 * tls_work_of_opening(record->sealed)) &&
               gcm_find_sequence(cipher, record->sealed, &sequence) && sequence >= cipher->sequence &&
               tls_cipher_open(cipher, sequence, record);
    if (cipher->gcm) {
        /* TLS 1.2 sends the nonce, and nearly all senders count it up with the sequence number. */
        struct reader reader = reader_of(bytes_after(record->sealed, TLS_RECORD_HEADER));
        sequence = read_u64(&reader) - cipher->nonce_offset;
        if (sequence >= cipher->sequence && tls_cipher_open(cipher, sequence, record))
            return true;
    }
    return search(session, cipher, loss, likely, record);
}

/* The messages that changed the keys may be among the records missed. */
static bool open_with_later_keys(struct tls_session *session, int side, struct tls_record *record,
                                 bool *has_keys)
{
    struct tls_half *half = &session->halves[side];
    struct tls_cipher keys = {0};
    enum tls_epoch epoch = half->epoch;
    int updates = !half->loss.most        ? 0
                  : session->suite.is_gcm ? MOST_UPDATES_MISSED
                                          : MOST_UPDATES_MISSED_IN_A_SEARCH;
    while (epoch < EPOCH_DATA || updates-- > 0) {
        struct tls_cipher next = {0};
        if (epoch < EPOCH_DATA)
            *has_keys |= tls_load_keys(session, side, ++epoch, &next);
        else if (tls_work_spend(session, TLS_WORK_OF_KEYS))
            tls_cipher_update_13(keys.context ? &keys : &half->cipher, &session->suite, &next);
        tls_cipher_free(&keys);
        keys = next;
        if (open_after_loss(session, &keys, &half->loss, half->loss.records_since, record)) {
            half->missed_data |= epoch == EPOCH_DATA && (keys.sequence > 1 || keys.updates);
            half->missed_data |=
                half->epoch == EPOCH_EARLY && half->loss.most && session->early != EARLY_REFUSED;
            tls_enter_epoch(half, epoch);
            half->cipher = keys;
            return true;
        }
        if (epoch == EPOCH_DATA && !keys.context)
            break;
    }
    tls_cipher_free(&keys);
    return false;
}

static bool recover(struct tls_session *session, int side, struct tls_record *record, bool *has_keys)
{
    struct tls_half *half = &session->halves[side];
    struct tls_loss *loss = &half->loss;
    if (loss->failures >= MOST_FAILURES && !loss->searched && loss->records_since % TRIED_AFTER_FAILURES) {
        *has_keys = true;
        return false;
    }
    if (loss->most && open_after_loss(session, &half->cipher, loss, loss->likely, record)) {
        half->missed_data |= half->epoch != EPOCH_HANDSHAKE;
        return true;
    }
    if (session->version == TLS_1_3 && open_with_later_keys(session, side, record, has_keys))
        return true;
    if (!*has_keys)
        return false;
    loss->searched += search_width(record->sealed);
    if (loss->searched > size_min(loss->most, MOST_TLS_WORK / 4) ||
        (session->suite.is_gcm && session->version == TLS_1_3)) {
        loss->searched = 0;
        loss->failures += loss->most > MOST_TLS_WORK / 4 && !session->suite.is_gcm ? MOST_FAILURES : 1;
    }
    return false;
}

static const char *why_unsupported(const struct tls_session *session)
{
    if (!session->suite.cipher)
        return "its cipher suite is not AES-GCM or ChaCha20-Poly1305";
    return session->is_compressed ? "it uses TLS compression" : NULL;
}

static const char *why_not_opened(const struct tls_session *session, const struct tls_half *half,
                                  bool has_keys)
{
    if (half->cipher.context)
        return half->records_opened ? "records were lost or damaged, and its place was not found again"
                                    : "the key log's secrets do not open it";
    if (half->epoch == EPOCH_EARLY && has_keys)
        return "the key log lacks the secret of its early data";
    if (has_keys)
        return "the key log lacks its handshake secrets";
    return session->halves[0].records_opened || session->halves[1].records_opened
               ? "the key log lacks the secrets of one direction"
               : "no key log has its secrets";
}

static bool knows_handshake(const struct tls_session *session)
{
    return session->has_client_random && (session->has_server_random || session->is_joined);
}

static enum tls_opening open_unexpected(struct tls_session *session, int side, struct tls_record *record,
                                        const char **reason)
{
    struct tls_half *half = &session->halves[side];
    if (!knows_handshake(session)) {
        /* Early data comes before the ServerHello, which names the suite. */
        if (half->epoch == EPOCH_EARLY && !session->has_stopped_waiting)
            return TLS_NO_KEY_YET;
        return tls_join(session, side, record, reason) &&
                       tls_cipher_open(&half->cipher, half->cipher.sequence, record)
                   ? TLS_OPENED
                   : TLS_UNREADABLE;
    }
    if ((*reason = why_unsupported(session)))
        return TLS_UNREADABLE;
    bool has_keys = half->cipher.context;
    if (!has_keys && (has_keys = tls_load_keys(session, side, half->epoch, &half->cipher)) &&
        tls_go_to_start(session, half) && tls_cipher_open(&half->cipher, half->cipher.sequence, record))
        return TLS_OPENED;
    if (recover(session, side, record, &has_keys))
        return TLS_OPENED;
    *reason = why_not_opened(session, half, has_keys);
    return has_keys ? TLS_UNREADABLE : TLS_NO_KEY_YET;
}

enum tls_opening tls_open_record(struct tls_session *session, int side, struct tls_record *record,
                                 const char **reason)
{
    struct tls_half *half = &session->halves[side];
    enum tls_opening opening = tls_cipher_open(&half->cipher, half->cipher.sequence, record)
                                   ? TLS_OPENED
                                   : open_unexpected(session, side, record, reason);
    if (opening != TLS_OPENED)
        return opening;
    session->has_opened = true;
    half->loss = (struct tls_loss){0};
    half->records_opened++;
    half->bytes_opened += record->sealed.size;
    return opening;
}

void tls_miss_record(struct tls_half *half)
{
    half->loss.most++;
    half->loss.likely++;
    half->loss.records_since++;
    half->missed_records = true;
    buffer_clear(&half->handshake);
}

void tls_miss_bytes(struct tls_half *half, size_t lost)
{
    enum { LEAST_SEALED_RECORD = 21 };
    struct tls_loss *loss = &half->loss;
    loss->most = size_min(loss->most + lost / LEAST_SEALED_RECORD + 2, UINT32_MAX);
    if (lost != SIZE_MAX && half->records_opened)
        loss->likely += lost / (half->bytes_opened / half->records_opened);
    *loss = (struct tls_loss){.most = loss->most, .likely = size_min(loss->likely, loss->most)};
    half->missed_records = true;
    buffer_clear(&half->handshake);
}
