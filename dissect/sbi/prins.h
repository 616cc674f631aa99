/* N32-f under PRINS (TS 29.573 6.2). What is only integrity protected can be read without keys, so the inner
 * message is rebuilt from that, with the IPX providers' changes applied. With the keys, the encrypted values
 * are filled in. */
#pragma once

#include "dissect/sbi/n32c.h"
#include "dissect/sbi/sbi_message.h"

/* One operation of an IPX provider's patch. */
struct prins_change {
    struct bytes operation;
    enum ie_location location;
    struct bytes ie;      /* its name or JSON Pointer; else the place in the message that was changed */
    bool moves_encrypted; /* it puts an encrypted value in another place */
};

struct prins_patch {
    struct bytes provider;
    LIST(struct prins_change) changes;
    bool is_for_this_message; /* it repeats the JWE's tag */
    bool is_es256;
    struct bytes signed_text, signature;
};

/* What the JWE's tag showed. */
enum prins_seal {
    PRINS_NO_KEY, /* the key log has no exporter secret for its N32-c connection, or that was not seen */
    PRINS_KEY_UNPROVEN, /* the tag does not fit, but the keys have opened no message yet: this accuses no one
                         */
    PRINS_OPENED,
    PRINS_TAG_WRONG, /* the same keys have opened another message between the same addresses */
};

/* What must be encrypted whatever the policy says (TS 33.501 5.9.3.3). */
enum prins_secret { PRINS_VECTOR, PRINS_KEY, PRINS_TOKEN, PRINS_LOCATION };

struct prins_exposure {
    enum prins_secret kind;
    struct bytes name; /* of the member or the header */
};

struct prins_message {
    struct bytes context_id; /* the receiving SEPP's: hex digits in either case */
    struct bytes message_id, authorised_provider;
    LIST(struct prins_patch) patches;
    bool is_from_hub; /* a roaming hub's own error: its patch builds all of the message
                         (TS 33.501 13.2.4.5.2a) */
    enum prins_seal seal;
    LIST(struct prins_exposure) exposed;
    /* The inner message as it crossed the IPX, without what was decrypted. */
    const struct http_message *clear_http;
    const struct tape *clear_json;
};

/* Whether an IE of the inner message can be read without keys. `api` is the policy's path, for an IE in the
 * path. */
bool prins_is_in_clear(const struct sbi_message *sbi, enum ie_location location, struct bytes ie,
                       struct bytes api);

/* Whether a path is of an API as a policy writes it, with {apiRoot} and other {variables}. */
bool prins_api_fits(struct bytes api, struct bytes path);

struct sbi_reading;

/* For a body that has `reformattedData`: makes `reading` about the inner message. */
void prins_unwrap(struct sbi_reading *reading);
