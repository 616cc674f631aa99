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
    X(tls_decrypted) \
    X(tls_not_decrypted) \
    X(malformed) /* signalling that does not parse */ \
    X(n32_connections) \
    X(roaming_messages) \
    X(g_pdus) /* like `packets`, with the tap's copies */ \
    X(g_pdus_matched) \
    X(g_pdu_copies) \
    X(sessions)
/* clang-format on */

/* Id, what is limited, and the limit. */
#define LIMITS(X)                                                                                            \
    X(FRAGMENTS, "IP datagrams in reassembly", 4096)                                                         \
    X(CONNECTIONS, "TCP connections", 262144)                                                                \
    X(FRAGMENT_BYTES, "bytes of IP fragments, or of SCTP fragments, in reassembly", 32 << 20)                \
    X(OPENING, "TCP connections that have carried nothing yet", 65536)                                       \
    X(HELD_BYTES, "bytes held out of order for all TCP connections", 64 << 20)                               \
    X(HELD_SEGMENTS, "segments held out of order for one TCP connection", 4096)                              \
    X(UNCONFIRMED, "unacknowledged TCP bytes kept to compare with a retransmission", 1 << 20)                \
    X(TLS_SECRETS, "TLS sessions in the key log", 1 << 20)                                                   \
    X(TLS_HANDSHAKE, "bytes in a TLS handshake message", 256 << 10)                                          \
    X(STREAMS, "open requests on one HTTP connection", 16384)                                                \
    X(BUFFERED_BYTES, "bytes of unfinished messages for all connections", 96 << 20)                          \
    X(CONNECTION_BYTES, "bytes of unfinished messages on one HTTP/2 connection", 32 << 20)                   \
    X(HEADER_BYTES, "bytes in a header list", 256 << 10)                                                     \
    X(BODY_BYTES, "bytes in a body, also once decompressed", 4 << 20)                                        \
    X(INFLATION, "bytes by which gzip and HPACK outgrow 32 times their size", 16 << 20)                      \
    X(FRAMED_BYTES, "bytes in a Diameter or SIP message over TCP", 64 << 10)                                 \
    X(MESSAGE_ITEMS, "headers, QoS flows, rules or IEs of one kind in a message", 1024)                      \
    X(PRINS_OPERATIONS, "IPX operations on one PRINS message", 64)                                           \
    X(TRANSACTIONS, "requests that await an answer", 262144)                                                 \
    X(NETWORKS, "networks learnt from traffic", 4096)                                                        \
    X(NODES, "SEPP pairs, UPFs and paths", 65536)                                                            \
    X(SUBSCRIBERS, "roamers", 2 << 20)                                                                       \
    X(RESOURCES, "learnt URIs and session handles", 8 << 20)                                                 \
    X(SESSIONS, "sessions", 2 << 20)                                                                         \
    X(SESSION_ITEMS, "tunnels, QoS flows or PFCP rules of one kind in a session", 64)                        \
    X(MEMORY, "memory", 0)                                                                                   \
    X(SPOOL, "bytes of rows that wait for the store", 128 << 20)

#define AS_PROTOCOL(id, name) PROTOCOL_##id,
enum protocol { PROTOCOLS(AS_PROTOCOL) PROTOCOL_COUNT };
#undef AS_PROTOCOL

#define AS_LIMIT(id, what, most) LIMIT_##id,
enum limit { LIMITS(AS_LIMIT) LIMIT_COUNT };
#undef AS_LIMIT

#define AS_MOST(id, what, most) MOST_##id = (most),
enum { LIMITS(AS_MOST) };
#undef AS_MOST

struct counters {
#define AS_FIELD(name) uint64_t name;
    COUNTERS(AS_FIELD)
#undef AS_FIELD
    uint64_t messages[PROTOCOL_COUNT];
    uint64_t limit_hits[LIMIT_COUNT];
};

/* For a struct table_spec. */
#define BOUNDED_BY(counters, id) .limit = MOST_##id, .evictions = &(counters)->limit_hits[LIMIT_##id]

/* Adds them to others, and leaves zeros. */
void counters_move(struct counters *from, struct counters *to);
const char *protocol_name(enum protocol protocol);
const char *limit_subject(enum limit limit);
uint64_t limit_value(enum limit limit);
