/* One SBI message while it is read, and the readers of its parts. Not for other layers. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/http/uri.h"
#include "dissect/sbi/route.h"
#include "dissect/sbi/sbi_message.h"

/* The messages in which a member is read; a bit for each. */
enum {
    IN_REQUEST = 1 << 0,
    IN_RESPONSE = 1 << 1,
    IN_ANY = IN_REQUEST | IN_RESPONSE,
    IN_REQUEST_TO_HOME = 1 << 2, /* or for a local session, which names its serving network too */
    IN_CREATE_REQUEST = 1 << 3,  /* for a session, home-routed or local */
    IN_OTHER_REQUEST = 1 << 4,   /* any but the one for a home-routed session */
    IN_TOKEN_REQUEST = 1 << 5,
    IN_REGISTRATION = 1 << 6,
    IN_SUBSCRIPTION = 1 << 7,
    IN_SESSION = 1 << 8,        /* any message of N16 */
    IN_SESSION_CHANGE = 1 << 9, /* those after the creation */
    IN_GRANT = 1 << 10,         /* what the home network grants or asks for, unless it refuses */
};

struct sbi_reading {
    struct dissector *dissector;
    struct message *message;
    struct content *content;
    struct sbi_message *sbi;
    struct http_message *http;
    struct request_note *note;
    struct tape *json;
    struct uri uri; /* of a request; the path is decoded */
    struct sbi_route route;
    unsigned where;
    struct bytes lower_host;  /* the target's, in lower case */
    struct bytes path_prefix; /* of the target's apiRoot */
    bool has_home_slice;
    /* While subscription data is read: what the members at hand are for. */
    const struct tape *parent;
    struct slice slice;
    uint16_t dnn_number;
    bool is_partial; /* a slice or a DNN could not be read */
};

typedef void member_reader(struct sbi_reading *reading, const struct tape *value);

#define NAME(name)
#define READ(name, where, reader) member_reader sbi_read_##reader;
#include "dissect/sbi/members.def"
#undef NAME
#undef READ

/* walk.c: gives each member of an object to its reader. */
void sbi_read_members(struct sbi_reading *reading, const struct tape *value);

/* The same for the members with IN_GRANT, at any depth; an object with `arp` or `5qi` is a QoS flow. */
void sbi_read_grants(struct sbi_reading *reading, const struct tape *value);

/* parties.c: what the path, the query and the headers say of the subscriber and the networks. */
void sbi_read_subscriber_in_path(struct sbi_reading *reading, struct bytes path);
void sbi_read_parties_before_body(struct sbi_reading *reading);
void sbi_read_parties_after_body(struct sbi_reading *reading);

/* headers.c: the values that are parsed once for each HPACK entry. */
void sbi_read_target(struct sbi_reading *reading);
void sbi_read_token(struct sbi_reading *reading);

/* resources.c: the resource that a request goes to, or that a response names. */
void sbi_read_resources(struct sbi_reading *reading);

/* session.c: what follows from several members of an N16 message together. */
void sbi_finish_session(struct sbi_reading *reading);

/* qos.c: `item` holds the QFI, `profile` the rest. Subscription data has no item, and gives the default flow.
 */
void sbi_read_flow(struct sbi_reading *reading, const struct tape *item, const struct tape *profile);

/* subscription.c: whether the slices and DNNs of a response are all that the subscriber has. */
void sbi_finish_subscription(struct sbi_reading *reading);

/* result.c */
void sbi_read_result(struct sbi_reading *reading);

/* secrets.c: overwrites tokens, keys and authentication vectors. Comes last. */
void sbi_mask_secrets(struct sbi_reading *reading);
