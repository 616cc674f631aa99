/* GTP's control plane: version 1 on Gp (TS 29.060), and version 2 on S8 (TS 29.274). */
#pragma once

#include "dissect/core/message.h"

enum { GTPV0_PORT = 3386 };

struct gtpc_message {
    uint8_t version;
    uint32_t teid, sequence;
    struct tunnel_key own; /* the sender's end of the control tunnel, if it names one */
    bool is_to_gateway;    /* `own` is an SGSN's or a serving gateway's, on Gp or S8 */
    bool has_location, allows_upgrade, uses_direct_tunnel, has_restart_counter;
    uint8_t restart_counter, cause;
    uint8_t apn_restriction; /* in a request, the most that the UE's other contexts have */
    struct bitrates maximum; /* of a version 1 QoS profile */
    LIST(uint8_t) bearers;   /* the ids in its bearer contexts, in order */
    struct {
        size_t offset, size;
    } passwords[2]; /* where PAP's and CHAP's lie in the message */
};

static inline bool gtpc_has_password(const struct gtpc_message *gtpc)
{
    return gtpc->passwords[0].size || gtpc->passwords[1].size;
}

struct dissector;

/* False if the datagram is no GTP-C. */
bool gtpc_dissect(struct dissector *dissector, const struct packet *packet);

/* For gtpc.c. Each is false if an IE runs past the end. */
bool gtpv1_read_ies(struct dissector *dissector, struct bytes ies, struct message *message,
                    struct gtpc_message *gtpc);
bool gtpv2_read_ies(struct dissector *dissector, struct bytes ies, struct message *message,
                    struct gtpc_message *gtpc);

/* For those two. */
enum rat gtpc_rat(uint8_t type);
void gtpc_add_claim(struct dissector *dissector, struct content *content, struct reader *value,
                    const char *place);
void gtpc_find_passwords(struct reader *options, const struct message *message, struct gtpc_message *gtpc);
void gtpc_add_ambr(struct dissector *dissector, struct content *content, struct reader *value);
