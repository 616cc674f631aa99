/* G-PDUs against the state that signalling has given their session (NG.113 7.6.4, 8.3.5, 8.3.6; the UPF
 * guide). Each verdict waits until the ledger of loss can say that none of that signalling was missed. */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

struct state_checks {
    struct reporter *reporter;
    const struct sessions *sessions;
    struct grace_list waiting; /* by rule */
};

void state_checks_init(struct state_checks *checks, struct reporter *reporter,
                       const struct sessions *sessions);

void check_against_state(struct state_checks *checks, const struct tunnel_packet *packet);
void check_high_rate(struct state_checks *checks, const struct tunnel_packet *packet,
                     const struct high_rate *high);

/* `tunnel` is the one that it complains of, or NULL. */
void check_error_indication(struct state_checks *checks, const struct observation *observation,
                            const struct tunnel *tunnel);

/* The packet ends another minute in which the session has sent and received nothing. */
void check_one_way(struct state_checks *checks, const struct tunnel_packet *packet);
