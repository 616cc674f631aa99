/* One SBI message while it is read, and the readers of its parts. Not for other layers. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/uri.h"
#include "dissect/json/json.h"
#include "dissect/sbi/sbi.h"

struct sbi_reading {
    struct dissector *dissector;
    struct message *message;
    struct sbi_message *sbi;
    struct http_message *http;
    json_t *json;   /* in the JSON arena, like every value made while the message is read */
    struct uri uri; /* of a request; the path is decoded */
};

/* sbi_parties.c: the subscriber, the network addressed, and the PLMNs that a request gives as its sender's.
 */
void sbi_read_parties(struct sbi_reading *reading);

/* sbi_session.c: access, tunnels, the names of resources, and the result. */
void sbi_read_session(struct sbi_reading *reading);

/* sbi_qos.c: what the home network grants or asks for, wherever in the body it stands. */
void sbi_read_qos(struct sbi_reading *reading);

/* sbi_secrets.c: overwrites tokens, keys and authentication vectors. Comes last. */
void sbi_mask_secrets(struct sbi_reading *reading);

/* sbi_values.c: a member that is absent, null or encrypted gives nothing; one that is wrong is also a fault.
 */
void sbi_fault(struct sbi_reading *reading, const char *member, const json_t *value, const char *expected);
bool sbi_is_given(const json_t *value);
bool sbi_number(struct sbi_reading *reading, const json_t *object, const char *member, unsigned least,
                unsigned most, uint8_t *number);
uint64_t sbi_bitrate(struct sbi_reading *reading, const json_t *object, const char *member);
struct plmn sbi_plmn(struct sbi_reading *reading, const json_t *plmn_id, const char *member);

/* A copy in scratch memory, for text whose JSON is freed before the message is emitted. */
struct bytes sbi_keep(struct sbi_reading *reading, struct bytes text);
