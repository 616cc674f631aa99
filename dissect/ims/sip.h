/* SIP (RFC 3261) and SDP, read in place. */
#pragma once

#include "dissect/core/message.h"

struct sip_message {
    struct bytes method, uri; /* a response has the method of its CSeq, and no URI */
    unsigned status;          /* 0 for a request */
    struct bytes headers, body, call_id;
};

struct sdp_medium {
    struct address address;
    uint32_t clock_rate; /* of its first format */
    uint16_t port;
    bool is_video;
};

struct dissector;

/* The size of the message that a stream's bytes begin; 0 if they begin none, SIZE_MAX if too few to tell. */
size_t sip_size(struct bytes bytes);

/* Fills in all but the message's frame and ends. False if the bytes are no SIP. */
bool sip_parse(struct bytes bytes, struct message *message, struct sip_message *sip);
enum fate sip_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                   struct bytes bytes);

/* The value of the next header of that name, long or compact, in `rest`; without data if there is none. */
struct bytes sip_next_header(struct bytes *rest, const char *name);
struct bytes sip_header(const struct sip_message *sip, const char *name);

/* A request that begins a dialogue, or stands alone. */
bool sip_is_initial(const struct sip_message *sip);

struct bytes sip_trim(struct bytes value);

/* The value of a `;name=value`, without quotes; without data if there is none. */
struct bytes sip_parameter(struct bytes value, const char *name);

/* The user part of the first URI in a header's value, or the number of a tel URI. */
struct bytes sip_user(struct bytes value);

/* Whether an SDP body has a voice stream that is not turned off, and whether it lists a codec by that name.
 */
bool sdp_offers_voice(struct bytes body);
bool sdp_has_codec(struct bytes body, const char *name);

/* Returns how many media it has, up to `most`. */
size_t sdp_media(struct bytes body, struct sdp_medium *media, size_t most);
