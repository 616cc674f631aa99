/* The encoding of a saved session: a version byte, then records.
 *
 * A record is its kind, its fields and a zero. A field is its tag, its length and its value, which has its
 * lowest byte first if it is a number, and no zeros at its end. A field that is all zeros is left out.
 * Readers skip the kinds and tags that they do not know, so either can be added without a new version;
 * neither is ever reused. */
#pragma once

#include "base/buffer.h"
#include "base/reader.h"
#include "rules/track/eps_interworking.h"
#include "rules/track/n4_rules.h"

enum { SAVED_SESSION_VERSION = 1 };

/* A record belongs to the last one of the kind that holds it: a rule to a context, a context to the session.
 */
enum record_kind {
    RECORD_SESSION = 1,
    RECORD_NETWORK,
    RECORD_DNN,
    RECORD_FLOW,
    RECORD_ROUTE,
    RECORD_TUNNEL,
    RECORD_CONTEXT,
    RECORD_HANDLE,
    RECORD_TUNNEL_REF,
    RECORD_NODES,
    RECORD_RULE,
    RECORD_SECOND_TUNNEL, /* of the last rule */
    RECORD_EPS_CONTROL,
    RECORD_EPS_BEARER,
    RECORD_KINDS
};

enum network_place {
    PLACE_HOME,
    PLACE_VISITED,
    PLACE_PARTNER,
    PLACE_COUNTERPART,
    PLACE_CARRIER,
    NETWORK_PLACES
};

union record {
    struct saved_session {
        struct session own; /* without what it points to */
        struct subscriber subscriber;
        struct roaming roaming;
    } session;
    struct saved_network {
        struct plmn plmn;
        uint8_t place;
        uint64_t name_mark;
    } network;
    struct text dnn;
    struct saved_flow {
        struct qos qos;
        struct meter meters[2];
        nanos released;
    } flow;
    struct prefix route;
    struct tunnel tunnel;
    struct session_context context;
    struct saved_handle {
        uint64_t key;
        bool is_callback;
    } handle;
    struct tunnel_ref ref;
    struct saved_nodes {
        struct address addresses[2]; /* the UPF and the SMF; or the serving node and the gateway */
        bool is_established;
    } nodes;
    struct saved_rule {
        struct pfcp_rule change;
        uint8_t kind, side;
        bool buffers, drops;
    } rule;
    struct pfcp_tunnel second_tunnel;
    struct eps_bearer eps_bearer;
};

/* `record` is the member of the union that its kind names; a struct saved_handle for RECORD_EPS_CONTROL. */
void record_write(struct buffer *out, enum record_kind kind, const void *record);

/* Returns its kind. A value that is out of range fails the reader. */
enum record_kind record_read(struct reader *in, union record *record);

/* From the memory image of the struct that store format 2 saved. */
void record_from_format_2(enum record_kind kind, struct bytes image, union record *record);
