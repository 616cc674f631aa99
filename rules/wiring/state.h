/* The whole engine. Only the files of this folder see it: they hand each message to the trackers and then to
 * the checks, and carry the trackers' events. */
#pragma once

#include "rules/check/coverage.h"
#include "rules/check/gtpu_path.h"
#include "rules/check/n4_state.h"
#include "rules/check/prins.h"
#include "rules/check/qos_negotiation.h"
#include "rules/check/signalled_state.h"
#include "rules/check/sip.h"
#include "rules/check/tls.h"
#include "rules/engine.h"
#include "rules/track/dns_answers.h"
#include "rules/track/gtpc_nodes.h"
#include "rules/track/ims.h"
#include "rules/track/n4.h"
#include "rules/track/parties.h"
#include "rules/track/user_plane.h"
#include "rules/wiring/ims_tunnel.h"
#include "rules/wiring/listener.h"
#include "rules/wiring/live.h"

struct engine {
    struct engine_sink sink;
    struct run run;
    const struct frame *frame; /* of the message being taken; else NULL */

    struct networks networks;
    struct loss loss;
    struct subscribers subscribers;
    struct links links;
    struct peers peers;
    struct sessions sessions;
    struct transactions transactions;
    struct nodes nodes;
    struct gtpc_nodes gtpc_nodes;
    struct associations associations;
    struct unseen_tunnels unseen_tunnels;
    struct n4 n4;
    struct unmatched unmatched;
    struct user_plane user_plane;
    struct dns_answers dns_answers;
    struct ims ims;

    struct reporter reporter;
    struct coverage coverage;
    struct tls_checks tls_checks;
    struct prins_checks prins_checks;
    struct qos_negotiation qos_negotiation;
    struct n4_state_checks n4_state_checks;
    struct state_checks state_checks;
    struct path_checks path_checks;
    struct sip_checks sip_checks;

    struct started_listener listeners[LISTENER_COUNT];
    struct kpi kpi;
    struct ims_tunnel ims_tunnel;
    struct live live;
};

/* messages.c: tracks a message, checks it and passes it on. The observation has what its transport shows. */
void engine_take_message(struct engine *engine, struct observation *observation,
                         const struct message *message);
void wire_transactions(struct engine *engine);

/* A file for each protocol family. `route_` takes one message; `wire_` sets up the family's trackers and
 * checks. */
void route_sbi(struct engine *engine, struct observation *observation);
void wire_n32(struct engine *engine);
void finish_n32(struct engine *engine);

void route_pfcp(struct engine *engine, struct observation *observation);
void wire_pfcp(struct engine *engine);

void route_gtpu(struct engine *engine, struct observation *observation);
void route_g_pdus(struct engine *engine, const struct g_pdu *batch, size_t count);
uint64_t route_flat_run(struct engine *engine, const struct flat_run *run);
void wire_user_plane(struct engine *engine);
void expire_user_plane(struct engine *engine);
void judge_waiting_packets(struct engine *engine);

void route_gtpc(struct engine *engine, struct observation *observation);
void route_mobility(struct engine *engine, struct observation *observation);
void route_sip(struct engine *engine, struct observation *observation);
void route_dns(struct engine *engine, struct observation *observation);
void route_connection_attempt(struct engine *engine, const struct notice *opened);
void route_ike(struct engine *engine, struct observation *observation);
void route_nwu_packet(struct engine *engine, const struct nwu_packet *packet);

/* loss.c: enters in the ledger what a notice says was missed. */
void note_noticed_loss(struct engine *engine, const struct notice *notice);
enum loss_kind loss_kind_of(enum protocol protocol);

/* sessions.c */
void wire_sessions(struct engine *engine);

/* notices.c */
void wire_coverage(struct engine *engine);
void route_notice(struct engine *engine, const struct notice *notice);
void finish_coverage(struct engine *engine);

/* Reports what the counters have gained since it was last called. */
void engine_cover_run(struct engine *engine);
