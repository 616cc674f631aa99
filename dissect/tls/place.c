/* A connection's place, from which a later run goes on with the same key log. It holds no secret. */
#include "dissect/tls/session.h"
#include "dissect/tls/work.h"

bool tls_session_save(const struct tls_session *session, struct buffer *out)
{
    if (!session->has_opened || session->halves[0].epoch != EPOCH_DATA ||
        session->halves[1].epoch != EPOCH_DATA)
        return false;
    buffer_append_number(out, session->version, 2);
    buffer_append_number(out, session->suite.id, 2);
    buffer_append_number(out, (uint64_t)session->client, 1);
    buffer_append(out, (struct bytes){session->randoms, sizeof session->randoms});
    for (const struct tls_half *half = session->halves; half < session->halves + 2; half++) {
        const struct tls_cipher *cipher = &half->cipher;
        struct tls_place place =
            cipher->context ? (struct tls_place){cipher->sequence, cipher->nonce_offset, cipher->updates}
                            : half->start;
        buffer_append_number(out, place.sequence, 8);
        buffer_append_number(out, place.nonce_offset, 8);
        buffer_append_number(out, place.updates, 4);
        buffer_append_number(out, half->missed_data, 1);
    }
    return true;
}

bool tls_session_restore(struct tls_session *session, struct reader *saved)
{
    session->version = read_u16(saved);
    session->suite = tls_suite_find(&session->dissector->tls_suites, read_u16(saved));
    session->client = read_u8(saved) & 1;
    read_copy(saved, session->randoms, sizeof session->randoms);
    session->has_client_random = session->has_server_random = session->has_opened = true;
    for (struct tls_half *half = session->halves; half < session->halves + 2; half++) {
        tls_enter_epoch(half, EPOCH_DATA);
        half->start.sequence = read_u64(saved);
        half->start.nonce_offset = read_u64(saved);
        half->start.updates = read_u32(saved);
        half->missed_data = read_u8(saved);
        half->out_of_step = true;
        tls_miss_bytes(half, SIZE_MAX);
    }
    return !saved->failed;
}

bool tls_go_to_start(struct tls_session *session, struct tls_half *half)
{
    while (half->cipher.context && half->cipher.updates < half->start.updates) {
        struct tls_cipher next = {0};
        if (tls_work_spend(session, TLS_WORK_OF_KEYS))
            tls_cipher_update_13(&half->cipher, &session->suite, &next);
        tls_cipher_free(&half->cipher);
        half->cipher = next;
    }
    half->cipher.sequence = half->start.sequence;
    half->cipher.nonce_offset = half->start.nonce_offset;
    return half->cipher.context;
}
