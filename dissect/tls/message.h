/* The TLS messages that matter to the rules. */
#pragma once

#include "dissect/core/message.h"

enum tls_event {
    TLS_CLIENT_HELLO,
    TLS_SERVER_HELLO,
    TLS_CERTIFICATE_REQUEST,
    TLS_CERTIFICATE,
    TLS_FINISHED,
    TLS_ALERT
};

enum { TLS_1_2 = 0x0303, TLS_1_3 = 0x0304 };

struct tls_message {
    enum tls_event event;
    bool from_client;
    uint8_t
        record_type; /* that carries its `wire` in the clear; 0 for a handshake message that is encrypted */

    /* ClientHello */
    struct bytes server_name;

    /* ServerHello */
    uint16_t version;
    struct text suite;
    bool is_aead, has_forward_secrecy;

    /* Certificate: in DER, one after another, the sender's own first */
    struct bytes chain;

    /* Finished: all of this side's handshake was read, and it was a full one, not a resumption */
    bool saw_full_handshake;

    /* Alert */
    bool is_fatal, is_decode_error;
    struct text alert;
};

struct text tls_version_text(uint16_t version);
