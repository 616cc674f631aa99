/* The streams of one HTTP/2 connection: each is a request and its response, or a CONNECT tunnel. */
#pragma once

#include "dissect/http/draft.h"
#include "dissect/http/hpack.h"

struct exchanges {
    struct dissector *dissector;
    const struct stream *stream;
    struct http_sink sink;
    struct table open, tunnels;
    struct open_exchange *latest; /* most frames are of the same stream as the one before */
    size_t drafts_weight;
    int client;
    bool is_client_guessed;
    bool is_client_from_body; /* a pseudo-header may still show better */
    bool has_answered;        /* a request and its response have both been read */
};

/* One frame's place: whose it is, and whether it ends that side's message. */
struct stream_part {
    const struct frame *frame;
    uint32_t stream; /* 0 for a header block that only keeps the HPACK table in step */
    int side;
    bool is_last;
};

/* The caller has set the members that say where messages come from and go. */
void exchanges_init(struct exchanges *exchanges);
void exchanges_learn_client(struct exchanges *exchanges, int side);

/* `block` is NULL if a part of it was lost. */
void exchanges_take_headers(struct exchanges *exchanges, const struct stream_part *part, struct hpack *hpack,
                            const struct bytes *block);

/* `data` is NULL for a frame that was lost or skipped. */
void exchanges_take_data(struct exchanges *exchanges, const struct stream_part *part,
                         const struct bytes *data);
void exchanges_declare_malformed(struct exchanges *exchanges, int side, const struct frame *frame,
                                 const char *reason);
void exchanges_reset(struct exchanges *exchanges, uint32_t stream);

/* Bytes of one stream were lost; or of any, with `stream` 0. */
void exchanges_lose(struct exchanges *exchanges, int side, uint32_t stream);
void exchanges_expire(struct exchanges *exchanges, nanos now);
size_t exchanges_weight(const struct exchanges *exchanges);

/* Emits what there is of unfinished messages, and closes the tunnels. */
void exchanges_finish(struct exchanges *exchanges);
