/* The state that TLS's record layer, its keys and its handshake share. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/tls/cipher.h"
#include "dissect/tls/message.h"
#include "dissect/tls/tls.h"

enum { RECORD_CHANGE_CIPHER = 20, RECORD_ALERT, RECORD_HANDSHAKE, RECORD_DATA, RECORD_HEARTBEAT };

/* Only TLS 1.3 has the two in the middle. */
enum tls_epoch { EPOCH_CLEAR, EPOCH_EARLY, EPOCH_HANDSHAKE, EPOCH_DATA };

enum tls_early { EARLY_NONE, EARLY_OFFERED, EARLY_ACCEPTED, EARLY_REFUSED };

/* What is known of the records since the last one that was opened. */
struct tls_loss {
    uint64_t most, likely;  /* their number */
    uint64_t records_since; /* those that came after the last gap */
    uint64_t searched;      /* how far from `likely` the sequence numbers have been tried */
    unsigned failures;      /* searches that ended in vain */
};

struct tls_place {
    uint64_t sequence, nonce_offset;
    uint32_t updates;
};

struct tls_half {
    struct buffer record, handshake; /* the unfinished ones */
    struct tls_cipher cipher;
    enum tls_epoch epoch;
    struct tls_loss loss;
    struct tls_place start; /* where the cipher begins once it has its keys; zeros but after a restart */
    uint64_t records_opened, bytes_opened;
    bool out_of_step;    /* where the next record begins is not known */
    bool missed_records; /* ever */
    bool missed_data;    /* since plain text was last handed on */
};

struct tls_session {
    struct dissector *dissector;
    const struct stream *stream;
    struct tls_sink sink;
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
    bool asked_for_keys, has_stopped_waiting;
    bool is_announced, has_gap, has_opened;
    bool is_joined;                  /* its secrets were found without its handshake */
    struct keylog_cursor cursors[2]; /* see join.c */
    uint64_t records_tried;
    enum tls_early early;
    struct early_data *early_data;
    size_t early_bytes;
};

enum tls_opening { TLS_OPENED, TLS_NO_KEY_YET, TLS_UNREADABLE };

/* tls.c */
void tls_announce(struct tls_session *session, enum tls_offer offer, const struct frame *frame);
void tls_hand_on(struct tls_session *session, int side, struct bytes plain, const struct frame *frame);

/* keys.c. `reason` says why the record was not opened. */
enum tls_opening tls_open_record(struct tls_session *session, int side, struct tls_record *record,
                                 const char **reason);
void tls_miss_record(struct tls_half *half);
void tls_miss_bytes(struct tls_half *half, size_t lost);
const struct tls_secrets *tls_find_secrets(struct tls_session *session);
enum secret_kind tls_secret_kind(enum tls_epoch epoch, bool is_client);
bool tls_load_keys(struct tls_session *session, int side, enum tls_epoch epoch, struct tls_cipher *cipher);
void tls_enter_epoch(struct tls_half *half, enum tls_epoch epoch);
void tls_update_keys(struct tls_session *session, int side);

/* join.c. True if the side's cipher now opens the record. */
bool tls_join(struct tls_session *session, int side, struct tls_record *record, const char **reason);

/* place.c */
bool tls_session_save(const struct tls_session *session, struct buffer *out);
bool tls_session_restore(struct tls_session *session, struct reader *saved);
bool tls_go_to_start(struct tls_session *session, struct tls_half *half);

/* early.c */
void tls_take_early_data(struct tls_session *session, struct bytes plain, const struct frame *frame);
void tls_end_early_data(struct tls_session *session, bool is_accepted);

/* handshake.c */
void tls_take_handshake(struct tls_session *session, int side, struct bytes fragment,
                        const struct frame *frame);
void tls_take_alert(struct tls_session *session, int side, struct bytes alert, const struct frame *frame);
void tls_take_change_cipher(struct tls_session *session, int side, const struct frame *frame);
