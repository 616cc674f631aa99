/* IMS: SIP between networks and in the IMS DNN's tunnels, and the calls that it sets up. */
#pragma once

#include "base/table.h"
#include "dissect/gtp/gtpu.h"
#include "rules/sessions.h"

enum { MOST_PCSCFS = 4 };

/* RFC 3550 A.3 and A.8. */
struct rtp_stream {
    uint32_t source, packets, first, highest, transit;
    double jitter; /* in ticks of its clock */
    uint32_t clock_rate;
};

struct call {
    uint64_t key;                 /* of its Call-ID */
    struct rtp_stream streams[2]; /* of its speech, by direction */
    bool has_video;
    uint64_t origin_ioi;
    uint64_t answer, answer_modes; /* fingerprints of the last SDP answer's place, and of its mode sets */
};

/* An address and port at which SDP said that media are received. */
struct media_end {
    uint64_t key;
    uint64_t call;
    uint32_t clock_rate; /* 0 where no quality is measured */
};

/* What is kept for a session of the IMS DNN. */
struct ims_access {
    uint64_t key; /* the session's */
    struct address pcscfs[MOST_PCSCFS];
    size_t pcscf_count;
    bool has_hidden_signalling;
    struct pieces {
        struct buffer bytes;
        uint32_t next; /* the IP id that they share, or the TCP sequence number that follows them */
    } fragments[2], streams[2];
};

struct ims {
    struct table calls, media, accesses;
};

void ims_init(struct engine *engine);
void ims_expire(struct engine *engine);
void ims_finish(struct engine *engine);

/* A message outside any tunnel, or one whose observation has its session. */
void ims_take(struct observation *observation);
void ims_take_g_pdu(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                    const struct flow *flow);

/* `session` keeps one roamer's private addresses apart from another's. */
uint64_t media_key(uint64_t session, const struct address *address, uint16_t port);
void rtp_count(struct rtp_stream *stream, struct bytes packet, nanos time, uint32_t clock_rate);

/* check_sip.c. `call` may be NULL. */
void check_sip(const struct observation *observation, struct call *call);
