/* The way of a TLS or HTTP message through the trackers and the checks. */
#include <stdio.h>

#include "dissect/sbi/sbi.h"
#include "rules/check/access.h"
#include "rules/check/coverage.h"
#include "rules/check/n32.h"
#include "rules/check/n3gpp.h"
#include "rules/check/peer.h"
#include "rules/check/plmns.h"
#include "rules/check/qos.h"
#include "rules/check/sbi.h"
#include "rules/track/control_plane.h"
#include "rules/track/handles.h"
#include "rules/track/n32_control.h"
#include "rules/track/n32_message.h"
#include "rules/wiring/state.h"

static void on_n32(void *owner, struct link *link)
{
    struct engine *engine = owner;
    peers_note_connection(&engine->peers, link, false);
}

static void on_n32_closed(void *owner, struct link *link)
{
    struct engine *engine = owner;
    if (link->is_unread && !link->binding.peer)
        peers_note_connection(&engine->peers, link, true);
}

/* The message may name the partner at a shared address, so it is checked in its new setting. */
static void on_handshake(void *owner, const struct observation *observation, const struct tls_message *tls)
{
    struct engine *engine = owner;
    struct handshake_step step = handshake_track(observation, tls);
    peers_note_connection(&engine->peers, observation->link, false);
    struct observation named =
        link_observation(&engine->run, observation->link, observation->frame, tls->from_client);
    named.message = observation->message;
    check_tls(&engine->tls_checks, &named, &step);
}

static void on_blind_spot(void *owner, const struct observation *observation, enum notice_kind kind,
                          const char *reason)
{
    struct engine *engine = owner;
    if (kind == NOTICE_ENCRYPTED && observation->link->is_unread && !observation->link->binding.peer)
        peers_note_connection(&engine->peers, observation->link, true);
    cover_link(&engine->reporter, observation, kind, reason);
}

static void on_peer_closed(void *owner, const struct peer *peer)
{
    const struct engine *engine = owner;
    if (engine->sink.on_peer)
        engine->sink.on_peer(engine->sink.context, peer);
}

void wire_n32(struct engine *engine)
{
    links_init(&engine->links, &engine->run,
               (struct link_events){engine, on_n32, on_n32_closed, on_handshake, on_blind_spot});
    peers_init(&engine->peers, &engine->run, &engine->links, (struct peer_events){engine, on_peer_closed});
    tls_checks_init(&engine->tls_checks, &engine->reporter);
    prins_checks_init(&engine->prins_checks, &engine->reporter);
}

void finish_n32(struct engine *engine)
{
    links_finish(&engine->links);
    peers_finish(&engine->peers);
    tls_checks_finish(&engine->tls_checks);
    prins_checks_finish(&engine->prins_checks);
}

static void check_n32_link(struct engine *engine, const struct observation *observation)
{
    check_tls_in_use(&engine->tls_checks, observation);
    if (observation->message->role == ROLE_REQUEST)
        check_n32_protection(&engine->reporter, observation);
    if (observation->message->sbi->prins)
        check_prins(&engine->prins_checks, observation);
    check_n32_context(&engine->reporter, &engine->peers, observation);
}

static void check_service_message(struct engine *engine, const struct observation *observation, bool is_n32)
{
    cover_message(&engine->reporter, observation);
    if (is_n32)
        check_n32_link(engine, observation);
    if (!observation->crosses_border)
        return;
    check_plmns(&engine->reporter, observation);
    check_peer(&engine->reporter, observation,
               is_n32 && !observation->message->sbi->prins &&
                   observation->procedure != PROCEDURE_N32_FORWARD);
    check_sbi(&engine->reporter, observation, is_n32);
    check_n3gpp_identity(&engine->reporter, observation);
    check_access(&engine->reporter, observation);
    check_qos(&engine->reporter, observation);
}

/* Under PRINS a new session may show its GPSI and hide its SUPI, which N4 can still give. */
static void name_by_number(struct observation *observation)
{
    const char *number = observation->message->msisdn.s;
    if (number[0] && !subscriber_is_set(&observation->subscriber) && !observation->context &&
        observation->procedure != PROCEDURE_SESSION_CREATE &&
        observation->procedure != PROCEDURE_SESSION_LOCAL)
        snprintf(observation->subscriber.text, sizeof observation->subscriber.text, "msisdn-%s", number);
}

void route_sbi(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    bool is_n32 = observation->link && observation->link->is_n32, is_request = message->role == ROLE_REQUEST;
    if (is_request) {
        transactions_open(&engine->transactions, observation);
        control_plane_find(&engine->sessions, observation);
        if (!observation->context)
            subscribers_recall(&engine->subscribers, observation);
        subscribers_reveal(&engine->subscribers, &observation->subscriber);
        name_by_number(observation);
    }
    /* A response can show what its request did not: the subscriber, or what the request was. */
    bool is_placed = !is_request && transactions_resume(&engine->transactions, observation) &&
                     (observation->crosses_border ? observation->roaming.home || !observation->heading
                                                  : !subscriber_is_set(&message->subscriber));
    if (is_n32)
        n32_message_identify(&engine->peers, observation);
    if (!is_placed)
        parties_find(&engine->subscribers, observation);
    if (is_n32)
        n32_message_attach(&engine->peers, observation);
    control_plane_prepare(&engine->sessions, observation);
    check_service_message(engine, observation, is_n32);
    check_qos_negotiation(&engine->qos_negotiation, observation);
    if (observation->crosses_border && observation->context &&
        address_is_set(&message->content.ue.ipv4.address))
        context_note_untrusted_access(&engine->sessions, observation->context);
    control_plane_apply(&engine->sessions, observation);
    if (observation->context && message->result.accepted == TRI_YES)
        check_tunnels_agree(&engine->n4_state_checks, observation);
    subscribers_learn(&engine->subscribers, observation,
                      observation->transaction ? &observation->transaction->subscriber : NULL);
    if (is_n32)
        n32_control_apply(&engine->peers, observation);
}
