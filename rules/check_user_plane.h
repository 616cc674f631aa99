/* The checks on G-PDUs. The packet path calls one of these only when a cheap test has failed. */
#pragma once

#include "rules/sessions.h"
#include "rules/suspects.h"

/* What the packet path tests for a tunnel, besides the QFI and the UE's address. */
enum tunnel_check {
    CHECK_ROAMER = 1, /* what the user's packet is, and where it goes */
    CHECK_BORDER = 2, /* the outer header */
    CHECK_BUFFER = 4, /* its UPF holds the packets back */
};

/* check_teid.c */
void check_unknown_teid(struct engine *engine, const struct g_pdu *pdu);
void check_stale_teid(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel);

/* check_g_pdu.c */
bool check_source(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel);
void check_qfi(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel);
void check_ue_address(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel);
void check_inner_packet(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel);
void check_outer_header(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                        const struct flow *flow);
void check_ipsec(const struct observation *observation);
void check_buffering(struct engine *engine, const struct g_pdu *pdu, struct tunnel *tunnel);
void report_malformed(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel);

/* A second of the meter has ended; `flow` is NULL for the session's. */
void check_rate(struct engine *engine, const struct g_pdu *pdu, const struct tunnel *tunnel,
                struct meter *meter, const struct flow *flow);

/* check_gtpu_path.c: echoes and Error Indications. */
void check_gtpu_message(const struct observation *observation, const struct tunnel *tunnel);
void check_teid_refused(const struct observation *error_indication, struct suspect *suspect);
