/* TLS on N32 (NG.113 4.5.2, 7.6.5). */
#include "base/memory.h"
#include "dissect/sbi/sbi.h"
#include "rules/certificates.h"
#include "rules/checks.h"
#include "rules/sepp_names.h"

/* The name can be judged once the network addressed is known: by its address, or else by its handshake. */
static void check_name_plmn(struct engine *engine, struct link *link)
{
    const struct network *server = link->server;
    struct plmn plmn = plmn_from_name(bytes_of(link->server_name));
    if (link->has_judged_name || !server || !server->has_all_plmns || !plmn_is_set(plmn))
        return;
    link->has_judged_name = true;
    const struct network *named = networks_find(&engine->networks, plmn);
    if (plmn_list_has(&server->plmns, plmn) || (named && network_has_address(named, &link->ends.dst)))
        return;
    struct observation observation = link_observation(engine, link, link->hello, true);
    struct text allowed = plmn_list_text(&server->plmns);
    report(&observation, RULE_TLS_SNI_WRONG_PLMN, VALUES(link->server_name, allowed.s),
           "The server name %s is of PLMN %s; the network addressed, %s, has %s", link->server_name,
           plmn_text(plmn).s, network_label(server).s, allowed.s);
}

static void take_client_hello(const struct observation *observation, struct peer *peer,
                              const struct tls_message *tls)
{
    struct link *link = observation->link;
    if (link->hello)
        return; /* the second, after a HelloRetryRequest */
    link->hello = frame_copy(observation->frame);
    link->server_name = tls->server_name.size ? memory_copy_text(text_of(tls->server_name).s) : NULL;
    if (peer && tls->server_name.size)
        peer->server_name = text_of(tls->server_name);
    if (!tls->server_name.size)
        report(observation, RULE_TLS_SNI_MISSING, NO_VALUES, "The ClientHello to %s has no server name",
               address_text(&observation->ends.dst).s);
    check_name_plmn(observation->engine, link);
}

static void take_server_hello(const struct observation *observation, struct peer *peer,
                              const struct tls_message *tls)
{
    struct text version = tls_version_text(tls->version);
    if (peer)
        peer->tls_version = tls->version;
    if (tls->version < TLS_1_2)
        report(observation, RULE_TLS_WEAK, VALUES(version.s, "TLS 1.2 or later"), "The server chose %s",
               version.s);
    else if (!tls->is_aead || !tls->has_forward_secrecy)
        report(observation, RULE_TLS_WEAK, VALUES(tls->suite.s, "AEAD with forward secrecy"),
               "The server chose the suite %s, which has no %s", tls->suite.s,
               tls->is_aead ? "forward secrecy" : "AEAD");
}

static void take_certificate(const struct observation *observation, struct peer *peer,
                             const struct tls_message *tls)
{
    struct certificate_facts facts;
    struct plmn_list **certified = &observation->link->certified[!tls->from_client];
    if (!tls->chain.size)
        return;
    observation->link->has_client_certificate |= tls->from_client;
    certificate_examine(tls->chain, observation->frame->time,
                        observation->sender ? observation->sender->terms.authorities : NULL, &facts);
    if (facts.fault_kind)
        report(observation, RULE_TLS_CERTIFICATE_INVALID, VALUES(facts.fault_kind, NULL),
               "The certificate of %s %s",
               facts.subject.s[0] ? facts.subject.s : address_text(&observation->ends.src).s, facts.fault.s);
    if (facts.subject.s[0] && facts.plmns.count < PLMN_LIST_LIMIT &&
        (*certified || (*certified = memory_take(sizeof **certified))))
        **certified = facts.plmns;
    if (!peer)
        return;
    struct sepp *sepp = peer_sepp(peer, &observation->ends.src, observation->sender);
    sepp->certificate = facts.subject;
    sepp->certified_plmns = facts.plmns;
}

static void take_alert(const struct observation *observation, const struct tls_message *tls)
{
    /* OpenSSL 3 sends decode_error when its peer closes a working connection without a close_notify. */
    if (!tls->is_fatal || (tls->is_decode_error && observation->link->responses))
        return;
    findings_settle(observation, &observation->link->faults, OUTCOME_REJECTED, NULL);
    observation->link->faults.count = 0;
    report(observation, RULE_TLS_HANDSHAKE_FAILED, VALUES(tls->alert.s, NULL),
           "The %s sent the fatal alert %s", tls->from_client ? "client" : "server", tls->alert.s);
}

void check_tls(const struct observation *observation, const struct tls_message *tls)
{
    struct finding_refs *raised = &observation->engine->findings.raised, raised_before = *raised;
    struct link *link = observation->link;
    struct peer *peer = peers_of_link(observation->engine, link);
    raised->count = 0;
    if (tls->event == TLS_CLIENT_HELLO)
        take_client_hello(observation, peer, tls);
    else if (tls->event == TLS_SERVER_HELLO)
        take_server_hello(observation, peer, tls);
    else if (tls->event == TLS_CERTIFICATE)
        take_certificate(observation, peer, tls);
    else if (tls->event == TLS_CERTIFICATE_REQUEST)
        link->asked_for_certificate = true;
    else if (tls->event == TLS_ALERT)
        take_alert(observation, tls);
    else if (tls->from_client && tls->saw_full_handshake && !link->has_client_certificate) {
        struct observation of_server = observation_reversed(observation);
        report(link->asked_for_certificate ? observation : &of_server, RULE_TLS_NOT_MUTUAL, NO_VALUES,
               "The handshake ended with no client certificate; the server %s",
               link->asked_for_certificate ? "asked for one" : "did not ask for one");
    }
    if (tls->event != TLS_ALERT)
        finding_refs_add(&link->faults, raised);
    *raised = raised_before;
}

void check_tls_in_use(const struct observation *observation)
{
    struct link *link = observation->link;
    struct finding_refs *raised = &observation->engine->findings.raised, raised_before = *raised;
    check_name_plmn(observation->engine, link);
    bool is_misnamed = link->server_name && !is_well_known_sepp_name(bytes_of(link->server_name));
    if (observation->message->sbi->n32c && !link->carries_n32c && is_misnamed) {
        struct observation hello = link_observation(observation->engine, link, link->hello, true);
        struct plmn target = observation->message->content.target;
        struct text expected = well_known_sepp_name(
            plmn_is_set(target) || !link->server ? target : link->server->plmns.items[0]);
        report(&hello, RULE_TLS_SNI_NOT_WELL_KNOWN, VALUES(link->server_name, expected.s),
               "The connection for N32-c names %s, not the well-known %s", link->server_name, expected.s);
    }
    link->carries_n32c |= observation->message->sbi->n32c != NULL;
    finding_refs_add(&link->faults, raised);
    *raised = raised_before;
    if (observation->message->role != ROLE_RESPONSE)
        return;
    struct observation unseen = *observation;
    unseen.frame = NULL; /* the answer shows that the connection was let be, but nothing of the fault */
    findings_settle(&unseen, &link->faults, OUTCOME_ACCEPTED, NULL);
    link->faults.count = 0;
}
