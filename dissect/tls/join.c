/* Finds the secrets of a TLS 1.3 connection whose handshake is not in the capture, or only one side of it, by
 * trying the key log's sessions on a record. */
#include "dissect/tls/gcm_nonce.h"
#include "dissect/tls/session.h"
#include "dissect/tls/work.h"

enum { AES_128_GCM = 0x1301, AES_256_GCM = 0x1302, CHACHA20_POLY1305 = 0x1303, SHA_384_SIZE = 48 };
enum {
    WORK_FOR_A_RECORD = 256 << 10, /* the next record goes on from there */
    WORK_FOR_A_DEEP_PASS = 64 << 10,
    MOST_UPDATES_TRIED = 16
};

/* The quick pass tries AES-GCM's first keys, which need one step each. The deep pass tries the keys after
 * updates, and ChaCha20, whose sequence numbers must be tried one by one. */
enum pass { QUICK_PASS, DEEP_PASS };

struct trial {
    struct tls_session *session;
    struct tls_record *record;
    enum pass pass;
    uint64_t depth; /* the work that the deep pass may spend on one secret */
    uint64_t work;  /* on this record so far */
    struct tls_suite suite;
    struct tls_cipher cipher;
};

static bool spend(struct trial *trial, uint64_t units)
{
    bool is_allowed = tls_work_spend(trial->session, units);
    trial->work += is_allowed ? units : WORK_FOR_A_RECORD;
    return is_allowed;
}

static bool start(struct trial *trial, uint16_t suite, struct bytes secret)
{
    if (trial->suite.id != suite)
        trial->suite = tls_suite_find(&trial->session->dissector->tls_suites, suite);
    return spend(trial, TLS_WORK_OF_KEYS) && tls_cipher_start_13(&trial->cipher, &trial->suite, secret);
}

static bool try_gcm(struct trial *trial, struct bytes secret)
{
    uint64_t step = TLS_WORK_OF_KEYS + 2 * tls_work_of_opening(trial->record->sealed), sequence = 0;
    uint64_t updates =
        trial->pass == DEEP_PASS ? size_min(1 + trial->depth / step / 4, MOST_UPDATES_TRIED) : 0;
    if (!start(trial, secret.size == SHA_384_SIZE ? AES_256_GCM : AES_128_GCM, secret))
        return false;
    while (spend(trial, step) && !gcm_find_sequence(&trial->cipher, trial->record->sealed, &sequence)) {
        struct tls_cipher next = {0};
        if (!updates-- || !tls_cipher_update_13(&trial->cipher, &trial->suite, &next))
            return false;
        tls_cipher_free(&trial->cipher);
        trial->cipher = next;
    }
    return tls_cipher_open(&trial->cipher, sequence, trial->record);
}

static bool try_chacha(struct trial *trial, struct bytes secret)
{
    uint64_t step = tls_work_of_opening(trial->record->sealed);
    if (trial->pass != DEEP_PASS || secret.size == SHA_384_SIZE || !start(trial, CHACHA20_POLY1305, secret))
        return false;
    for (uint64_t sequence = 0; sequence <= trial->depth / step && spend(trial, step); sequence++)
        if (tls_cipher_open(&trial->cipher, sequence, trial->record))
            return true;
    return false;
}

/* The record is then opened again in the usual way, with the place that the trial found. */
static void adopt(struct trial *trial, const struct tls_secrets *secrets, int side, bool is_client,
                  enum tls_epoch epoch)
{
    struct tls_session *session = trial->session;
    struct tls_half *half = &session->halves[side], *other = &session->halves[!side];
    uint64_t sequence = trial->cipher.sequence - 1;
    memcpy(session->randoms + TLS_RANDOM_SIZE, secrets->key, TLS_RANDOM_SIZE);
    session->has_client_random = session->is_joined = true;
    session->client = is_client ? side : !side;
    session->version = TLS_1_3;
    session->suite = trial->suite;
    tls_enter_epoch(half, epoch);
    half->cipher = trial->cipher;
    half->cipher.sequence = sequence;
    half->missed_data = epoch == EPOCH_DATA && (sequence || half->cipher.updates);
    half->missed_records |= epoch == EPOCH_DATA;
    trial->cipher = (struct tls_cipher){0};
    tls_enter_epoch(other, epoch);
    tls_miss_bytes(other, SIZE_MAX);
    other->loss.likely = sequence; /* an answer for each request */
}

static bool try_session(struct trial *trial, const struct tls_secrets *secrets, int side)
{
    const struct tls_session *session = trial->session;
    bool knows_roles = session->has_client_random || session->has_server_random;
    for (enum tls_epoch epoch = knows_roles ? EPOCH_HANDSHAKE : EPOCH_DATA; epoch <= EPOCH_DATA; epoch++)
        for (int is_client = 0; is_client < 2; is_client++) {
            struct bytes secret = tls_secret(secrets, tls_secret_kind(epoch, is_client));
            if (!secret.size || (knows_roles && is_client != (side == session->client)))
                continue;
            if (try_gcm(trial, secret) || try_chacha(trial, secret)) {
                adopt(trial, secrets, side, is_client, epoch);
                return true;
            }
        }
    return false;
}

static bool run_pass(struct trial *trial, int side)
{
    struct tls_session *session = trial->session;
    struct keylog *keylog = session->dissector->keylog;
    struct keylog_cursor *cursor = &session->cursors[trial->pass];
    uint64_t records = session->records_tried;
    /* A finished pass is repeated now and then, since its record may have been one of the handshake. */
    if (cursor->version == keylog->version && (records & (records - 1)) == 0 &&
        __builtin_ctzll(records) % 3 == 0)
        *cursor = (struct keylog_cursor){0};
    while (trial->work < WORK_FOR_A_RECORD && (trial->pass == QUICK_PASS || tls_work_is_plentiful(session))) {
        struct keylog_cursor after = *cursor;
        const struct tls_secrets *secrets = keylog_next(keylog, &after);
        bool may_fit =
            secrets && (!session->has_client_random ||
                        memcmp(secrets->key, session->randoms + TLS_RANDOM_SIZE, TLS_RANDOM_SIZE) == 0);
        if (may_fit && try_session(trial, secrets, side))
            return true;
        if (++trial->work < WORK_FOR_A_RECORD)
            *cursor = after;
        if (!secrets)
            break;
    }
    return false;
}

static const char *why_not_joined(const struct tls_session *session)
{
    bool saw_start = session->stream->from_start[0] && session->stream->from_start[1];
    if (session->has_client_random || session->has_server_random)
        return "only one side of its handshake is in the capture";
    if (saw_start && !session->has_gap)
        return "it does not begin with a handshake that can be read";
    return session->dissector->keylog->sessions.count
               ? "its handshake is not in the capture, and no TLS 1.3 secret of the key log opens it"
               : "its handshake is not in the capture";
}

bool tls_join(struct tls_session *session, int side, struct tls_record *record, const char **reason)
{
    struct keylog *keylog = session->dissector->keylog;
    bool may_be_13 = !session->version || session->version == TLS_1_3;
    bool lacks_session = may_be_13 && !tls_find_secrets(session) && session->has_client_random;
    size_t candidates = session->has_client_random ? 1 : keylog->sessions.count;
    struct trial trial = {.session = session,
                          .record = record,
                          .depth = candidates ? WORK_FOR_A_DEEP_PASS / 2 / candidates : 0};
    bool is_found = false;
    session->records_tried++;
    for (; may_be_13 && !lacks_session && candidates && !is_found && trial.pass <= DEEP_PASS; trial.pass++)
        is_found = run_pass(&trial, side);
    tls_cipher_free(&trial.cipher);
    *reason = why_not_joined(session);
    return is_found;
}
