/* One header field. The names that are read have an id, so that nothing is looked up by text twice. */
#pragma once

#include <stdlib.h>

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
    X(TARGET_NF_SET, "3gpp-sbi-discovery-target-nf-set-id") \
    X(BINDING, "3gpp-sbi-binding") \
    X(ROUTING_BINDING, "3gpp-sbi-routing-binding") \
    X(TARGET_PLMNS, "3gpp-sbi-discovery-target-plmn-list") \
    X(REQUESTER_PLMNS, "3gpp-sbi-discovery-requester-plmn-list")
/* clang-format on */

#define AS_HEADER_ID(id, name) HEADER_##id,
enum header_id {
    HEADER_OTHER,
    HEADER_OTHER_SECRET, /* it holds a token or a cookie, as Authorization does */
    HEADER_NAMES(AS_HEADER_ID) HEADER_ID_COUNT
};
#undef AS_HEADER_ID

/* The bytes of a header, shared by the HPACK table and the messages that have it. */
struct header_text {
    size_t references;
    void *parsed; /* what a reader made of the value, for the next message; one block for free() */
    uint8_t bytes[];
};

/* A name or value that was not known has `data` NULL. */
struct header {
    struct bytes name, value;
    struct header_text *text; /* NULL if the bytes are not its own */
    enum header_id id;
    bool is_sbi; /* its name begins with 3gpp-Sbi- */
};

/* These borrow the bytes. */
struct header header_of(struct bytes name, struct bytes value);
static inline struct header header_with_value(const struct header *named, struct bytes value)
{
    return (struct header){.name = named->name, .value = value, .id = named->id, .is_sbi = named->is_sbi};
}

/* These have one reference. NULL, or false, without memory. */
struct header_text *header_text_new(size_t size);
bool header_copy(struct bytes name, struct bytes value, struct header *header);

static inline struct header header_share(const struct header *header)
{
    if (header->text)
        header->text->references++;
    return *header;
}

static inline void header_release(const struct header *header)
{
    if (!header->text || --header->text->references)
        return;
    if (header->text->parsed)
        free(header->text->parsed);
    free(header->text);
}

/* Whether its value is a token or a cookie. Where the name was lost, the value's form decides. */
static inline bool header_is_secret(const struct header *header)
{
    if (header->name.data)
        return header->id == HEADER_AUTHORIZATION || header->id == HEADER_OTHER_SECRET;
    return bytes_starts_nocase(header->value, "Bearer ") || bytes_starts(header->value, "eyJ");
}
