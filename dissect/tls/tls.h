/* TLS's record layer: stream bytes in; handshake messages and plain text out. */
#pragma once

#include "dissect/core/context.h"

/* What a ClientHello offers by ALPN. */
enum tls_offer { TLS_OFFERS_NOTHING, TLS_OFFERS_HTTP, TLS_OFFERS_OTHER };

struct tls_sink {
    void *context;
    /* Called once, before any message or notice of the connection. */
    void (*on_start)(void *context, enum tls_offer offer, const struct frame *frame);
    void (*on_data)(void *context, int side, struct bytes data, const struct frame *frame);
    void (*on_gap)(void *context, int side);
};

struct tls;

void tls_init(struct dissector *dissector);

/* Whether the bytes begin with a hello, or with whole records up to their end. */
bool tls_recognise(struct bytes bytes);

/* Whether they begin like an encrypted record, so that more bytes may confirm it. */
bool tls_may_be_unfinished_record(struct bytes bytes);

/* NULL without memory. `client` is a guess, which a hello corrects. */
struct tls *tls_new(struct dissector *dissector, const struct stream *stream, int client,
                    struct tls_sink sink);
void tls_data(struct tls *tls, int side, struct bytes data, const struct frame *frame);

/* `lost` is SIZE_MAX where the number of bytes is not known. */
void tls_gap(struct tls *tls, int side, size_t lost);

enum tls_reading {
    TLS_READING,
    TLS_WAITING,    /* for its secrets */
    TLS_NOT_READING /* its last record could not be opened */
};

enum tls_reading tls_reading(const struct tls *tls);

/* The side that is the client. Once plain text has come, that is certain. */
int tls_client(const struct tls *tls);

/* Reads what it can of the records that wait, and gives up the rest. */
void tls_stop_waiting(struct tls *tls);

/* Appends the connection's place, which holds no secret; false if it has none yet. */
bool tls_save(const struct tls *tls, struct buffer *out);

/* On a new one. */
bool tls_restore(struct tls *tls, struct reader *saved);

/* The memory that it holds, but for the records that wait for a key, which have a limit of their own. */
size_t tls_weight(const struct tls *tls);

/* Opens the records that waited for secrets which the key log now has. */
void tls_retry_waiting(struct dissector *dissector);

/* Gives up the connections that have waited longest, so that a flood cannot keep a new one from waiting. Call
 * it between packets. */
void tls_make_room_to_wait(struct dissector *dissector);
void tls_free(struct tls *tls);
