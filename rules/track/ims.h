/* IMS: SIP between networks and in the IMS DNN's tunnels, and the calls that it sets up. */
#pragma once

#include "base/table.h"
#include "dissect/gtp/gtpu.h"
#include "rules/track/sessions.h"

#define CALL_TIME (12 * HOUR)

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
};

/* An address and port at which SDP said that media are received. */
struct media_end {
    uint64_t key;
    uint64_t call;
    uint32_t clock_rate; /* 0 where no quality is measured */
};

/* The way that a packet took. */
struct ims_route {
    struct address src;
    struct tunnel_key tunnel;
    uint8_t qfi;
};

/* What is kept for a session of the IMS DNN. */
struct ims_access {
    uint64_t key; /* the session's */
    struct address pcscfs[MOST_PCSCFS];
    size_t pcscf_count;
    bool has_hidden_signalling;
    struct address ue[2];     /* as its packets last had them: IPv6, then IPv4 */
    struct ims_route last[2]; /* by direction */
};

struct ims {
    const struct run *run;
    struct table calls, media, accesses;
    struct text quality; /* room for an observation's remark */
};

void ims_init(struct ims *ims, const struct run *run);
void ims_expire(struct ims *ims);
void ims_finish(struct ims *ims);

/* Learns where the message's media go. Returns its call, or NULL. */
struct call *ims_take_sip(struct ims *ims, const struct observation *observation);

/* A BYE gets the call's quality as its remark, and its answer ends the call. */
void ims_take_bye(struct ims *ims, struct observation *observation, struct call *call);

/* Counts a UDP packet for its call. False if it is not RTP that SDP named. */
bool ims_take_media(struct ims *ims, uint64_t session, enum direction direction, const struct packet *packet);
bool ims_knows_media(const struct ims *ims, uint64_t session, const struct address *address);

/* A G-PDU of a session of the IMS DNN. NULL without memory. */
struct ims_access *ims_take_packet(struct ims *ims, const struct tunnel *tunnel, const struct g_pdu *pdu);
TRACKED struct ims_access *ims_find_access(const struct ims *ims, uint64_t session);
bool ims_access_has_pcscf(const struct ims_access *access, const struct address *address);
void ims_access_add_pcscf(struct ims_access *access, const struct address *address);
