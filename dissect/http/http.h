/* One HTTP request or response, of either version. */
#pragma once

#include "dissect/core/message.h"
#include "dissect/http/header.h"

struct http_message {
    bool is_request;
    bool is_role_guessed;  /* nothing on the connection has yet shown which side is the client */
    bool lacks_headers;    /* some or all were lost, or are unknown entries of the HPACK table */
    bool lacks_body_bytes; /* `body` is not all of it */
    uint32_t stream;
    unsigned status; /* 0 if not known */
    struct bytes method, path, authority;
    LIST(struct header) headers;     /* with the pseudo-headers */
    uint16_t first[HEADER_ID_COUNT]; /* for each id, 1 + the place of the first such header; 0 for none */
    bool has_sbi_header;
    struct bytes body;
    struct frame
        header_frame; /* without its bytes; all zeros unless the headers came before the last frame */
};

/* What the reader of a response needs to know of its request. All zeros if that was not seen. */
struct request_note {
    const struct sbi_service *service;
    const struct sbi_operation *operation;
    bool is_service;
    uint8_t host_size, path_size;
    uint8_t target[189]; /* its host and then its path, against which a relative Location is read */
};

struct dissector;

/* `message` has its place and its transaction. The reader may correct a role that was guessed. */
typedef void http_reader(struct dissector *dissector, struct message *message, struct http_message *http,
                         struct request_note *note);

/* What a connection hands its messages and tunnels to. Only `on_message` is required. */
struct http_sink {
    http_reader *on_message;
    void *context;
    /* For an HTTP/2 CONNECT stream. The bytes of a tunnel for which this gives NULL are dropped. */
    void *(*open_tunnel)(void *context, uint32_t stream, int client);
    void (*tunnel_data)(void *tunnel, int side, struct bytes data, const struct frame *frame);
    void (*tunnel_gap)(void *tunnel, int side);
    void (*close_tunnel)(void *tunnel);
};

/* Once the headers are there, fills in what they say: `first`, the method, the path, and so on. */
void http_index_headers(struct http_message *http);

/* NULL if there is none. */
static inline const struct header *http_header_by_id(const struct http_message *http, enum header_id id)
{
    return http->first[id] ? &http->headers.items[http->first[id] - 1] : NULL;
}

/* `data` is NULL if there is none, or if it is unknown. */
static inline struct bytes http_value(const struct http_message *http, enum header_id id)
{
    return http->first[id] ? bytes_trim(http->headers.items[http->first[id] - 1].value) : (struct bytes){0};
}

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
