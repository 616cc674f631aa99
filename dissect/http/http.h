/* One HTTP request or response, of either version. */
#pragma once

#include "dissect/core/message.h"
#include "dissect/http/hpack.h"

struct http_message {
    bool is_request;
    bool is_role_guessed;  /* nothing on the connection has yet shown which side is the client */
    bool lacks_headers;    /* some or all were lost, or are unknown entries of the HPACK table */
    bool lacks_body_bytes; /* `body` is not all of it */
    uint32_t stream;
    unsigned status; /* 0 if not known */
    struct bytes method, path, authority;
    LIST(struct header) headers; /* with the pseudo-headers */
    struct bytes body;
};

/* What the reader of a response needs to know of its request. All zeros if that was not seen. */
struct request_note {
    const struct sbi_api *api;
    const struct sbi_operation *operation;
    bool is_service;
};

struct dissector;

/* `message` has its place and its transaction. The reader may correct a role that was guessed. */
typedef void http_reader(struct dissector *dissector, struct message *message, struct http_message *http,
                         struct request_note *note);

/* What a connection hands its messages and tunnels to. Only `on_message` is required. */
struct http_sink {
    http_reader *on_message;
    void *context;
    /* The exporter of the TLS below (RFC 8446 7.5), with an empty context. False without its keys. */
    bool (*export_key)(void *context, const char *label, uint8_t *out, size_t size);
    /* For an HTTP/2 CONNECT stream. The bytes of a tunnel for which this gives NULL are dropped. */
    void *(*open_tunnel)(void *context, uint32_t stream, int client);
    void (*tunnel_data)(void *tunnel, int side, struct bytes data, const struct frame *frame);
    void (*tunnel_gap)(void *tunnel, int side);
    void (*close_tunnel)(void *tunnel);
};

/* The first under that name, or NULL. */
const struct header *http_find_header(const struct http_message *http, struct bytes name);

/* Its value; `data` is NULL if there is none. Inline, so that the name is measured when it is compiled. */
static inline struct bytes http_header(const struct http_message *http, const char *name)
{
    const struct header *header = http_find_header(http, bytes_of(name));
    return header ? bytes_trim(header->value) : (struct bytes){0};
}

/* Also if its value is unknown. */
static inline bool http_has_header(const struct http_message *http, const char *name)
{
    return http_find_header(http, bytes_of(name)) != NULL;
}
