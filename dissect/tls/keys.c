/* Finds the key and the sequence number that open a record, also after records were lost. */
#include "dissect/tls/session.h"

enum { MOST_TRIALS = 256, MOST_FAILURES = 24 };

void tls_enter_epoch(struct tls_half *half, enum tls_epoch epoch)
{
    tls_cipher_free(&half->cipher);
    half->epoch = epoch;
    half->unopened = half->failures = 0;
}

void tls_update_keys(struct tls_session *session, int side)
{
    struct tls_half *half = &session->halves[side];
    struct tls_cipher next = {0};
    tls_cipher_update_13(&half->cipher, &session->suite, &next);
    tls_enter_epoch(half, EPOCH_DATA);
    half->cipher = next;
}

static bool load_keys(struct tls_session *session, int side, enum tls_epoch epoch, struct tls_cipher *cipher)
{
    const struct tls_secrets *secrets =
        keylog_find(session->dissector->keylog, session->randoms + TLS_RANDOM_SIZE, !session->asked_for_keys);
    session->asked_for_keys = true;
    if (!secrets)
        return false;
    bool is_client = side == session->client;
    size_t kind = session->version != TLS_1_3
                      ? SECRET_MASTER
                      : (epoch == EPOCH_HANDSHAKE ? SECRET_CLIENT_HANDSHAKE : SECRET_CLIENT_TRAFFIC) +
                            (size_t)!is_client;
    struct bytes secret = {secrets->values[kind], secrets->sizes[kind]};
    if (session->version == TLS_1_3)
        return tls_cipher_start_13(cipher, &session->suite, secret);
    return tls_cipher_start_12(cipher, &session->suite, secret,
                               (struct bytes){session->randoms, sizeof session->randoms}, is_client);
}

/* Tries the next numbers; of a long range, its two ends: a gap holds few records, and a wait for the key all.
 */
static bool search(struct tls_cipher *cipher, size_t unopened, struct bytes record, uint8_t *out,
                   size_t *size)
{
    for (size_t ahead = 0; cipher->context && ahead <= unopened; ahead++) {
        if (ahead == MOST_TRIALS && unopened - ahead > MOST_TRIALS)
            ahead = unopened - MOST_TRIALS;
        if (tls_cipher_open(cipher, cipher->sequence + ahead, record, out, size))
            return true;
    }
    return false;
}

/* The Finished or KeyUpdate that changed the keys may be among the records missed. */
static bool open_with_next_keys(struct tls_session *session, int side, struct bytes record, uint8_t *out,
                                size_t *size, bool *has_keys)
{
    struct tls_half *half = &session->halves[side];
    struct tls_cipher next = {0};
    *has_keys |= half->epoch == EPOCH_HANDSHAKE ? load_keys(session, side, EPOCH_DATA, &next)
                                                : tls_cipher_update_13(&half->cipher, &session->suite, &next);
    if (!search(&next, half->unopened, record, out, size)) {
        tls_cipher_free(&next);
        return false;
    }
    half->missed_data = next.sequence > 1 || (half->epoch == EPOCH_DATA && half->missed_data);
    tls_enter_epoch(half, EPOCH_DATA);
    half->cipher = next;
    return true;
}

enum tls_opening tls_open_record(struct tls_session *session, int side, struct bytes record, uint8_t *out,
                                 size_t *size, const char **reason)
{
    struct tls_half *half = &session->halves[side];
    *reason = !session->has_client_random || !session->has_server_random
                  ? "its handshake is not in the capture"
              : !session->suite.cipher          ? "its cipher suite is not AES-GCM or ChaCha20-Poly1305"
              : session->is_compressed          ? "it uses TLS compression"
              : half->failures >= MOST_FAILURES ? "the key log's secrets do not open it"
                                                : NULL;
    if (*reason)
        return TLS_UNREADABLE;
    bool has_keys = half->cipher.context || load_keys(session, side, half->epoch, &half->cipher);
    if (search(&half->cipher, half->unopened, record, out, size) ||
        (session->version == TLS_1_3 && open_with_next_keys(session, side, record, out, size, &has_keys))) {
        half->unopened = half->failures = 0;
        return TLS_OPENED;
    }
    *reason = half->cipher.context ? "the key log's secrets do not open it"
              : has_keys           ? "the key log lacks its handshake secrets"
                                   : "no key log has its secrets";
    half->failures += has_keys;
    return has_keys ? TLS_UNREADABLE : TLS_NO_KEY_YET;
}
