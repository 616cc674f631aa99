/* The state that TLS's record layer, its keys and its handshake share. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/tls/cipher.h"
#include "dissect/tls/message.h"

enum { RECORD_CHANGE_CIPHER = 20, RECORD_ALERT, RECORD_HANDSHAKE, RECORD_DATA, RECORD_HEARTBEAT };

enum tls_epoch { EPOCH_CLEAR, EPOCH_HANDSHAKE /* TLS 1.3 only */, EPOCH_DATA };

struct tls_half {
    struct buffer record, handshake; /* the unfinished ones */
    struct tls_cipher cipher;
    enum tls_epoch epoch;
    size_t unopened;     /* records since the last one opened, at most */
    unsigned failures;   /* in a row */
    bool out_of_step;    /* where the next record begins is not known */
    bool missed_records; /* ever */
    bool missed_data;    /* since plain text was last handed on */
};

struct tls_session {
    struct dissector *dissector;
    const struct stream *stream;
    struct tls_half halves[2];
    int client;         /* which side */
    struct bytes taken; /* the message being read, */
    uint8_t taken_type; /* and its record's type */
    uint16_t version;
    struct tls_suite suite;
    uint8_t randoms[2 * TLS_RANDOM_SIZE]; /* the server's, then the client's */
    bool has_client_random, has_server_random;
    bool is_full_handshake; /* the server showed a certificate */
    bool is_compressed;
    bool asked_for_keys;
};

enum tls_opening { TLS_OPENED, TLS_NO_KEY_YET, TLS_UNREADABLE };

/* tls_keys.c. `out` has room for the record; `reason` says why it was not opened. */
enum tls_opening tls_open_record(struct tls_session *session, int side, struct bytes record, uint8_t *out,
                                 size_t *size, const char **reason);
void tls_enter_epoch(struct tls_half *half, enum tls_epoch epoch);
void tls_update_keys(struct tls_session *session, int side);

/* tls_handshake.c */
void tls_take_handshake(struct tls_session *session, int side, struct bytes fragment,
                        const struct frame *frame);
void tls_take_alert(struct tls_session *session, int side, struct bytes alert, const struct frame *frame);
void tls_take_change_cipher(struct tls_session *session, int side, const struct frame *frame);
