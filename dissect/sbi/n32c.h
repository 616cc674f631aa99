/* The N32-c handshake (TS 29.573 6.1). */
#pragma once

#include "dissect/core/message.h"

enum n32_security { N32_TLS = 1, N32_PRINS = 2, N32_NONE = 4, N32_OTHER = 8 };

enum ie_location { IE_BODY, IE_HEADER, IE_QUERY, IE_PATH, IE_BINARY };

/* One IE of a protection policy. */
struct n32_policy_ie {
    struct bytes api, method; /* the path may have {variables}; for a callback, its type */
    bool is_callback;
    enum ie_location location;
    struct bytes in_request, in_response; /* its name or JSON Pointer */
    bool is_encrypted;
    bool is_modifiable;               /* by any authorised IPX */
    LIST(struct bytes) modifiable_by; /* or by these */
};

struct n32_ipx_key {
    struct bytes provider;
    struct bytes der; /* a certificate or a SubjectPublicKeyInfo */
};

struct n32c_message {
    struct bytes sender;
    struct plmn_list plmns;
    unsigned securities; /* offered in a request, selected in a response */
    bool supports_target_api_root;
    bool takes_n32f_elsewhere; /* the sender gives a name or a port for it */
    struct bytes redirect_host;
    struct bytes handshake_id; /* which N32-f over TLS repeats in a header, from Release 19 on */

    struct bytes context_id;
    struct bytes cipher_suite;
    bool has_policy;
    LIST(struct n32_policy_ie) policy;
    LIST(struct n32_ipx_key) ipx_keys;

    struct bytes error_type, message_id;
};

struct text n32_security_text(unsigned securities);
unsigned n32_security_parse(struct bytes name);
enum ie_location ie_location_parse(struct bytes name);

struct sbi_reading;

/* In scratch memory; NULL without it. */
const struct n32c_message *n32c_read(struct sbi_reading *reading);
