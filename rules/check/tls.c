#include "rules/check/tls.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/sepp_names.h"

struct misnamed_link {
    uint64_t key;
};

void tls_checks_init(struct tls_checks *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    refs_table_init(&checks->faults, MOST_NODES, 0);
    table_init(&checks->misnamed, (struct table_spec){TABLE_OF(struct misnamed_link), .limit = MOST_NODES});
}

void tls_checks_finish(struct tls_checks *checks)
{
    table_clear(&checks->faults.table);
    table_clear(&checks->misnamed);
}

/* The name can be judged once the network addressed is known: by its address, or else by its handshake. */
static void check_name_plmn(struct tls_checks *checks, const struct run *run, const struct link *link)
{
    const struct network *server = link->server;
    struct plmn plmn = link->named_plmn;
    if (!server || !server->has_all_plmns || !plmn_is_set(plmn))
        return;

    if (plmn_list_has(&server->plmns, plmn) || table_find(&checks->misnamed, &link->key))
        return;
    const struct network *named = networks_find(run->networks, plmn);
    if (named && network_has_address(named, &link->ends.dst))
        return;
    table_add(&checks->misnamed, &link->key, run->now);
    struct observation observation = link_observation(run, link, link->hello, true);
    struct text allowed = plmn_list_text(&server->plmns);
    report(checks->reporter, &observation, RULE_TLS_SNI_WRONG_PLMN, VALUES(link->server_name, allowed.s),
           "The server name %s is of PLMN %s; the network addressed, %s, has %s", link->server_name,
           plmn_text(plmn).s, network_label(server).s, allowed.s);
}

static void check_client_hello(struct tls_checks *checks, const struct observation *observation,
                               const struct tls_message *tls)
{
    if (!tls->server_name.size)
        report(checks->reporter, observation, RULE_TLS_SNI_MISSING, NO_VALUES,
               "The ClientHello to %s has no server name", address_text(&observation->ends.dst).s);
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
        check_certificate(checks, observation, &step->certificate);
    else if (tls->event == TLS_ALERT)
        check_alert(checks, observation, tls);
    else if (tls->event != TLS_CERTIFICATE_REQUEST)
        check_mutual(checks, observation, tls);
    if (tls->event != TLS_ALERT)
        refs_table_add(&checks->faults, observation->link->key, raised, observation->run->now);
    *raised = raised_before;
}

void check_tls_in_use(struct tls_checks *checks, const struct observation *observation)
{
    const struct link *link = observation->link;
    struct finding_refs *raised = &checks->reporter->raised, raised_before = *raised;
    check_name_plmn(checks, observation->run, link);
    bool is_first_n32c = observation->message->sbi->n32c && link->n32c_messages == 1;
    if (is_first_n32c && link->server_name && !is_well_known_sepp_name(bytes_of(link->server_name))) {
        struct observation hello = link_observation(observation->run, link, link->hello, true);
        struct plmn target = observation->message->content.target;
        struct text expected = well_known_sepp_name(
            plmn_is_set(target) || !link->server ? target : link->server->plmns.items[0]);
        report(checks->reporter, &hello, RULE_TLS_SNI_NOT_WELL_KNOWN, VALUES(link->server_name, expected.s),
               "The connection for N32-c names %s, not the well-known %s", link->server_name, expected.s);
    }
    refs_table_add(&checks->faults, link->key, raised, observation->run->now);
    *raised = raised_before;
    if (observation->message->role != ROLE_RESPONSE)
        return;
    struct finding_refs faults = refs_table_take(&checks->faults, link->key);
    if (!faults.count)
        return;
    struct observation unseen = *observation;
    unseen.frame = NULL; /* the answer shows that the connection was let be, but nothing of the fault */
    findings_settle(checks->reporter, &unseen, &faults, OUTCOME_ACCEPTED, NULL);
}
