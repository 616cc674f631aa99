#include "rules/check/tls.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/sepp_names.h"

struct misnamed_link {
    uint64_t key;
};

struct judged_certificate {
    struct {
        uint64_t link, fingerprint;
        const struct network *partner;
    } key;
};

void tls_checks_init(struct tls_checks *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    refs_table_init(&checks->faults, MOST_NODES, 0);
    table_init(&checks->misnamed, (struct table_spec){TABLE_OF(struct misnamed_link), .limit = MOST_NODES});
    table_init(&checks->judged,
               (struct table_spec){TABLE_OF(struct judged_certificate), .limit = MOST_NODES});
}

void tls_checks_finish(struct tls_checks *checks)
{
    table_clear(&checks->faults.table);
    table_clear(&checks->misnamed);
    table_clear(&checks->judged);
}

/* The name can be judged once the network addressed is known: by its address, or else by its handshake. */
static void check_name_plmn(struct tls_checks *checks, const struct run *run, const struct link *link)
{
    const struct network *server = link->networks[LINK_SERVER];
    struct plmn plmn = link->named_plmn;
    if (!server || !server->has_all_plmns || !plmn_is_set(plmn))
        return;

    if (plmn_list_has(&server->plmns, plmn) || table_find(&checks->misnamed, &link->key))
        return;
    const struct network *named = networks_find(run->networks, plmn);
    if (named && (network_is_reached_at(named, &link->ends.dst) ||
                  networks_saw_sepp(run->networks, named, &link->ends.dst)))
        return;
    if (!(named && named->name) && networks_hop(run->networks, &link->ends.dst).carrier)
        return; /* a hub may have a PLMN of its own */
    table_add(&checks->misnamed, &link->key, run->now);
    struct observation observation = link_observation(run, link, link->hello, true);
    struct text allowed = plmn_list_text(&server->plmns);
    report(checks->reporter, &observation, RULE_TLS_SNI_WRONG_PLMN, VALUES(link->server_name, allowed.s),
           "The server name %s is for PLMN %s, but the server belongs to %s, which has %s", link->server_name,
           plmn_text(plmn).s, network_label(server).s, allowed.s);
}

static void check_client_hello(struct tls_checks *checks, const struct observation *observation,
                               const struct tls_message *tls)
{
    if (!tls->server_name.size)
        report(checks->reporter, observation, RULE_TLS_SNI_MISSING, NO_VALUES,
               "The ClientHello to %s has no server name", address_text(&observation->ends.dst).s);
    /* At an address that no one lists, this connection may be for another network than the last one. */
    if (networks_by_address(observation->run->networks, &observation->ends.dst))
        check_name_plmn(checks, observation->run, observation->link);
}

static void check_server_hello(struct tls_checks *checks, const struct observation *observation,
                               const struct tls_message *tls)
{
    struct text version = tls_version_text(tls->version);

    if (tls->version < TLS_1_2)
        report(checks->reporter, observation, RULE_TLS_WEAK, VALUES(version.s, "TLS 1.2 or later"),
               "The server chose %s", version.s);
    else if (!tls->is_aead || !tls->has_forward_secrecy)
        report(checks->reporter, observation, RULE_TLS_WEAK,
               VALUES(tls->suite.s, "AEAD with forward secrecy"),
               "The server chose the suite %s, which has no %s", tls->suite.s,
               tls->is_aead ? "forward secrecy" : "AEAD");
}

static void check_certificate(struct tls_checks *checks, const struct observation *observation,
                              const struct certificate_facts *facts)
{
    if (facts->fault_kind)
        report(checks->reporter, observation, RULE_TLS_CERTIFICATE_INVALID, VALUES(facts->fault_kind, NULL),
               "The certificate of %s %s",
               facts->subject.s[0] ? facts->subject.s : address_text(&observation->ends.src).s,
               facts->fault.s);
}

static bool names_network(const struct link_certificate *certificate, const struct network *network)
{
    for (size_t i = 0; i < network->plmns.count; i++)
        if (plmn_list_has(&certificate->plmns, network->plmns.items[i]))
            return true;
    return false;
}

/* A hosted SEPP may have a certificate of the partner's CA or of the carrier's. It can be at fault only if
 * the agreements have the CA of the one that it names. */
static void check_shared_certificate(struct tls_checks *checks, const struct run *run,
                                     const struct link *link, enum link_side side,
                                     const struct network *partner)
{
    const struct link_certificate *certificate = link->certificates[side];
    if (!partner || !certificate || !certificate->frame)
        return;
    struct judged_certificate wanted = {{link->key, certificate->fingerprint, partner}};
    if (table_find(&checks->judged, &wanted) || !table_add(&checks->judged, &wanted, run->now))
        return;
    const struct network *carrier = networks_carrier_of(run->networks, partner, link_address(link, side));
    bool is_carriers = carrier && !names_network(certificate, partner);
    const struct network *named = is_carriers ? carrier : partner, *other = is_carriers ? partner : carrier;
    if (!named->terms.authorities || (partner->is_carrier && certificate->names_partner))
        return;
    struct certificate_facts facts;
    certificate_examine(certificate->chain, certificate->frame->time, named->terms.authorities, &facts);
    if (facts.fault_kind && other && other->terms.authorities)
        certificate_examine(certificate->chain, certificate->frame->time, other->terms.authorities, &facts);
    struct observation observation = link_observation(run, link, certificate->frame, side == LINK_CLIENT);
    observation.sender = partner;
    observation.roaming = roaming_between(run->networks, partner, observation.receiver);
    observation.roaming.carrier = carrier;
    check_certificate(checks, &observation, &facts);
}

static void check_new_certificate(struct tls_checks *checks, const struct observation *observation,
                                  const struct handshake_step *step)
{
    enum link_side side = step->tls->from_client ? LINK_CLIENT : LINK_SERVER;
    check_certificate(checks, observation, &step->certificate);
    check_shared_certificate(checks, observation->run, observation->link, side,
                             observation->link->networks[side]);
}

static void check_alert(struct tls_checks *checks, const struct observation *observation,
                        const struct tls_message *tls)
{
    /* OpenSSL 3 sends decode_error when its peer closes a working connection without a close_notify. */
    if (!tls->is_fatal || (tls->is_decode_error && observation->link->responses))
        return;
    struct finding_refs faults = refs_table_take(&checks->faults, observation->link->key);
    findings_settle(checks->reporter, observation, &faults, OUTCOME_REJECTED, NULL);
    report(checks->reporter, observation, RULE_TLS_HANDSHAKE_FAILED, VALUES(tls->alert.s, NULL),
           "The %s sent the fatal alert %s", tls->from_client ? "client" : "server", tls->alert.s);
}

static void check_mutual(struct tls_checks *checks, const struct observation *observation,
                         const struct tls_message *tls)
{
    const struct link *link = observation->link;
    if (!tls->from_client || !tls->saw_full_handshake || link->has_client_certificate)
        return;
    struct observation of_server = observation_reversed(observation);
    report(checks->reporter, link->asked_for_certificate ? observation : &of_server, RULE_TLS_NOT_MUTUAL,
           NO_VALUES, "The handshake ended with no client certificate; the server %s",
           link->asked_for_certificate ? "asked for one" : "did not ask for one");
}

void check_tls(struct tls_checks *checks, const struct observation *observation,
               const struct handshake_step *step)
{
    const struct tls_message *tls = step->tls;
    struct finding_refs *raised = &checks->reporter->raised, raised_before = *raised;
    if (step->is_second_hello)
        return;
    raised->count = 0;
    if (tls->event == TLS_CLIENT_HELLO)
        check_client_hello(checks, observation, tls);
    else if (tls->event == TLS_SERVER_HELLO)
        check_server_hello(checks, observation, tls);
    else if (tls->event == TLS_CERTIFICATE)
        check_new_certificate(checks, observation, step);
    else if (tls->event == TLS_ALERT)
        check_alert(checks, observation, tls);
    else if (tls->event != TLS_CERTIFICATE_REQUEST)
        check_mutual(checks, observation, tls);
    if (tls->event != TLS_ALERT)
        refs_table_add(&checks->faults, observation->link->key, raised, observation->run->now);
    *raised = raised_before;
}

static void check_n32c_name(struct tls_checks *checks, const struct observation *observation)
{
    const struct link *link = observation->link;
    const struct network *server = link->networks[LINK_SERVER];
    if (!link->server_name || is_well_known_sepp_name(bytes_of(link->server_name)))
        return;
    struct observation hello = link_observation(observation->run, link, link->hello, true);
    struct plmn target = observation->message->content.target;
    struct text expected =
        well_known_sepp_name(plmn_is_set(target) || !server ? target : server->plmns.items[0]);
    report(checks->reporter, &hello, RULE_TLS_SNI_NOT_WELL_KNOWN, VALUES(link->server_name, expected.s),
           "The server name for N32-c is %s; it must be %s", link->server_name, expected.s);
}

/* An answer shows that the connection was accepted, with whatever faults its handshake had. */
static void settle_handshake(struct tls_checks *checks, const struct observation *observation)
{
    struct finding_refs faults = refs_table_take(&checks->faults, observation->link->key);
    if (!faults.count)
        return;
    struct observation unseen = *observation;
    unseen.frame = NULL; /* it is no evidence of the fault */
    findings_settle(checks->reporter, &unseen, &faults, OUTCOME_ACCEPTED, NULL);
}

void check_tls_in_use(struct tls_checks *checks, const struct observation *observation)
{
    const struct link *link = observation->link;
    const struct run *run = observation->run;
    bool is_request = observation->message->role == ROLE_REQUEST;
    if (!link->is_tls)
        return;
    if (is_request || observation->message->sbi->n32c) {
        struct finding_refs *raised = &checks->reporter->raised, raised_before = *raised;
        check_name_plmn(checks, run, link);
        if (observation->message->sbi->n32c && link->n32c_messages == 1)
            check_n32c_name(checks, observation);
        check_shared_certificate(checks, run, link, is_request ? LINK_CLIENT : LINK_SERVER,
                                 observation->sender);
        check_shared_certificate(checks, run, link, is_request ? LINK_SERVER : LINK_CLIENT,
                                 observation->receiver);
        refs_table_add(&checks->faults, link->key, raised, run->now);
        *raised = raised_before;
    }
    if (!is_request && checks->faults.table.count)
        settle_handshake(checks, observation);
}
