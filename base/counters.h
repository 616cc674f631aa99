/* What a run counts. Every layer adds to one such struct, so that nothing is skipped in silence. */
#pragma once

#include <stdint.h>

/* clang-format off */
#define PROTOCOLS(X) \
    X(HTTP2, "http2") \
    X(HTTP1, "http") \
    X(TLS, "tls") \
    X(PFCP, "pfcp") \
    X(GTPV1, "gtpv1") \
    X(GTPV2, "gtpv2") \
    X(DIAMETER, "diameter") \
    X(MAP, "map") \
    X(SIP, "sip") \
    X(DNS, "dns") \
    X(IKE, "ike")
/* clang-format on */

/* A field of struct counters, under the same name in --stats. */
/* clang-format off */
#define COUNTERS(X) \
    X(packets) \
    X(bytes) \
    X(dropped) /* by the capturing host: as the file says, or by the kernel or a full queue */ \
    X(shed) /* G-PDUs that an overloaded `watch` passed over, to keep up with the signalling */ \
    X(files_cut) /* that end inside a packet, or are damaged */ \
    X(duplicates) /* copies that the tap made */ \
    X(truncated) /* cut by the snap length */ \
    X(undecodable) /* unknown link type, or broken IP, UDP or TCP headers */ \
    X(fragments_incomplete) /* datagrams that never became whole */ \
    X(tcp_connections) \
    X(tcp_gaps) \
    X(clock_corrections) /* times that the offset between two taps was estimated */ \
    X(tls_decrypted) \
    X(tls_not_decrypted) \
    X(malformed) /* signalling that does not parse */ \
    X(n32_connections) \
    X(roaming_messages) \
    X(g_pdus) /* like `packets`, with the tap's copies */ \
    X(g_pdus_matched) \
    X(g_pdus_flat) /* of those, the ones that took the flat path */ \
    X(g_pdu_copies) \
    X(sessions)
/* clang-format on */

/* The kinds of other traffic: a name for --stats, and one for people. */
/* clang-format off */
#define TRAFFIC_KINDS(X) \
    X(LINK, "link_control", "ARP and link control") \
    X(ICMP, "icmp", "ICMP") \
    X(ROUTING, "routing", "routing protocols") \
    X(MANAGEMENT, "management", "network management") \
    X(ESP, "esp", "ESP") \
    X(TLS, "tls", "TLS without keys") \
    X(TCP, "tcp", "other TCP") \
    X(UDP, "udp", "other UDP") \
    X(SCTP, "sctp", "other SCTP") \
    X(IP, "ip", "other IP protocols")
/* clang-format on */

#define AS_TRAFFIC(id, name, words) TRAFFIC_##id,
enum traffic_kind { TRAFFIC_KINDS(AS_TRAFFIC) TRAFFIC_COUNT };
#undef AS_TRAFFIC

#define AS_PROTOCOL(id, name) PROTOCOL_##id,
enum protocol { PROTOCOLS(AS_PROTOCOL) PROTOCOL_COUNT };
#undef AS_PROTOCOL

/* What became of a packet. Each packet is counted under exactly one fate, so nothing is skipped in silence.
 */
enum fate {
    FATE_OTHER,  /* not roaming traffic; from a decoder, "this is not my protocol" */
    FATE_READ,   /* it completed a message or a G-PDU that was handed on */
    FATE_PIECE,  /* a fragment, segment, acknowledgement or repeat of something that is read */
    FATE_COPY,   /* the tap captured it twice */
    FATE_UNREAD, /* it should have been read and was not; a notice gives the reason */
    FATE_COUNT
};

/* The fate of a packet that has two parts, such as two SCTP chunks. Begin with FATE_OTHER. */
static inline enum fate fate_of_both(enum fate a, enum fate b)
{
    if (a == FATE_UNREAD || b == FATE_UNREAD)
        return FATE_UNREAD;
    return a == FATE_READ || b == FATE_OTHER ? a : b;
}

enum limit {
#define LIMIT(id, what, most) LIMIT_##id,
#include "base/limits.def"
#undef LIMIT
    LIMIT_COUNT
};

enum {
#define LIMIT(id, what, most) MOST_##id = (most),
#include "base/limits.def"
#undef LIMIT
};

struct counters {
#define AS_FIELD(name) uint64_t name;
    COUNTERS(AS_FIELD)
#undef AS_FIELD
    uint64_t fates[FATE_COUNT];    /* they add up to `packets` when the run ends */
    uint64_t other[TRAFFIC_COUNT]; /* they add up to fates[FATE_OTHER] */
    uint64_t messages[PROTOCOL_COUNT];
    uint64_t limit_hits[LIMIT_COUNT];
};

/* Of several packets that were read as one, the last counts as read and the rest as its pieces. For
 * FATE_OTHER, use count_other. */
static inline void count_fate(struct counters *counters, enum fate fate, uint64_t packets)
{
    uint64_t pieces = fate == FATE_READ && packets ? packets - 1 : 0;
    counters->fates[FATE_PIECE] += pieces;
    counters->fates[fate] += packets - pieces;
}

static inline void count_other(struct counters *counters, enum traffic_kind kind, uint64_t packets)
{
    counters->fates[FATE_OTHER] += packets;
    counters->other[kind] += packets;
}

/* Other traffic that turns out to cross the border should have been read. */
static inline void recount_as_unread(struct counters *counters, enum traffic_kind kind, uint64_t packets)
{
    count_other(counters, kind, -packets);
    count_fate(counters, FATE_UNREAD, packets);
}

/* Packets whose fate is not yet known, such as fragments that wait for the rest. */
uint64_t counters_pending(const struct counters *counters);

/* For a struct table_spec. */
#define BOUNDED_BY(counters, id) .limit = MOST_##id, .evictions = &(counters)->limit_hits[LIMIT_##id]

/* Adds them to others, and leaves zeros. */
void counters_move(struct counters *from, struct counters *to);
const char *protocol_name(enum protocol protocol);
const char *fate_name(enum fate fate);
const char *traffic_name(enum traffic_kind kind);
const char *traffic_words(enum traffic_kind kind);
const char *limit_subject(enum limit limit);
uint64_t limit_value(enum limit limit);
