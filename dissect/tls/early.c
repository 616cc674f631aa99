/* Early data (RFC 8446 4.2.10) is kept until the server has said whether it takes it. If it does not, the
 * client sends the same again, and only that counts. */
#include "base/memory.h"
#include "dissect/tls/session.h"

enum { MOST_EARLY_BYTES = 256 << 10 };

struct early_data {
    struct early_data *next;
    struct frame *frame;
    struct bytes plain;
};

void tls_end_early_data(struct tls_session *session, bool is_accepted)
{
    session->early = is_accepted ? EARLY_ACCEPTED : EARLY_REFUSED;
    session->early_bytes = 0;
    for (struct early_data *data; (data = session->early_data);) {
        session->early_data = data->next;
        if (is_accepted)
            tls_hand_on(session, session->client, data->plain, data->frame);
        free(data->frame);
        free(data);
    }
}

void tls_take_early_data(struct tls_session *session, struct bytes plain, const struct frame *frame)
{
    struct early_data *data = session->early == EARLY_OFFERED && session->early_bytes < MOST_EARLY_BYTES
                                  ? memory_take(sizeof *data)
                                  : NULL;
    if (data && (data->frame = frame_copy_with(frame, &plain))) {
        struct early_data **end = &session->early_data;
        while (*end)
            end = &(*end)->next;
        *end = data;
        data->next = NULL;
        data->plain = plain;
        session->early_bytes += sizeof *data + sizeof *frame + frame->data.size + plain.size;
        return;
    }
    free(data);
    if (session->early == EARLY_REFUSED)
        return;
    tls_end_early_data(session, true);
    tls_hand_on(session, session->client, plain, frame);
}
