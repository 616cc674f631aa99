/* One header field. The names that are read have an id, so that nothing is looked up by text twice. */
#pragma once

#include "base/bytes.h"

/* clang-format off */
#define HEADER_NAMES(X) \
    X(METHOD, ":method") \
    X(PATH, ":path") \
    X(AUTHORITY, ":authority") \
    X(STATUS, ":status") \
    X(HOST, "host") \
    X(LOCATION, "location") \
    X(USER_AGENT, "user-agent") \
    X(SERVER, "server") \
    X(CONTENT_TYPE, "content-type") \
    X(CONTENT_LENGTH, "content-length") \
    X(CONTENT_ENCODING, "content-encoding") \
    X(TRANSFER_ENCODING, "transfer-encoding") \
    X(AUTHORIZATION, "authorization") \
    X(CALLBACK, "3gpp-sbi-callback") \
    X(TARGET_API_ROOT, "3gpp-sbi-target-apiroot") \
    X(ORIGINATING_NETWORK, "3gpp-sbi-originating-network-id") \
    X(CORRELATION_INFO, "3gpp-sbi-correlation-info") \
    X(N32_HANDSHAKE_ID, "3gpp-sbi-n32-handshake-id") \
    X(BINDING, "3gpp-sbi-binding") \
    X(ROUTING_BINDING, "3gpp-sbi-routing-binding") \
    X(TARGET_PLMNS, "3gpp-sbi-discovery-target-plmn-list") \
    X(REQUESTER_PLMNS, "3gpp-sbi-discovery-requester-plmn-list")
/* clang-format on */

#define AS_HEADER_ID(id, name) HEADER_##id,
enum header_id {
    HEADER_OTHER,
    HEADER_OTHER_SBI,    /* 3gpp-Sbi-* */
    HEADER_OTHER_SECRET, /* it holds a token or a cookie, as Authorization does */
    HEADER_NAMES(AS_HEADER_ID) HEADER_ID_COUNT
};
#undef AS_HEADER_ID

/* A name or value that was not known has `data` NULL. */
struct header {
    struct bytes name, value;
    uint64_t fingerprint; /* of the name and the value as it is shown */
    enum header_id id;
};

struct header header_of(struct bytes name, struct bytes value);
