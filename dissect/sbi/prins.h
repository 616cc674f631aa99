/* N32-f under PRINS (TS 29.573 6.2). What is only integrity protected can be read without keys, so the inner
 * message is rebuilt from that, with the IPX providers' changes applied. */
#pragma once

#include "dissect/sbi/n32c.h"
#include "dissect/sbi/sbi.h"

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

struct prins_message {
    struct bytes context_id, message_id, authorised_provider;
    LIST(struct prins_patch) patches;
};

/* Whether an IE of the inner message can be read. `api` is the policy's path, for an IE in the path. */
bool prins_is_in_clear(const struct sbi_message *sbi, enum ie_location location, struct bytes ie,
                       struct bytes api);

/* Whether a path is of an API as a policy writes it, with {apiRoot} and other {variables}. */
bool prins_api_fits(struct bytes api, struct bytes path);

struct sbi_reading;

/* If the body is a PRINS message, makes `reading` about the inner one, which it builds in `inner`. */
void prins_unwrap(struct sbi_reading *reading, struct prins_message *prins, struct http_message *inner);

/* prins_patch.c: records the patches, and applies them to the protected block. */
void prins_apply_patches(struct sbi_reading *reading, json_t *block, struct prins_message *prins);
