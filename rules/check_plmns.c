/* Whether a network gives its own PLMNs as its own (NG.113 7.6.8). */
#include "dissect/sbi/sbi.h"
#include "rules/checks.h"

static bool may_speak_for(const struct observation *observation, struct plmn plmn)
{
    if (!observation->sender || !observation->sender->has_all_plmns ||
        plmn_list_has(&observation->sender->plmns, plmn))
        return true;
    /* A SEPP that partners share lists the PLMNs of them all (Annex B.4.3). */
    const struct network *other = networks_find(&observation->engine->networks, plmn);
    return observation->procedure == PROCEDURE_N32_HANDSHAKE && other &&
           network_has_address(other, &observation->ends.src);
}

/* Under PRINS the certificate on the connection may be an IPX provider's. */
static void check_certified(const struct observation *observation, struct plmn plmn, const char *place)
{
    const struct plmn_list *certified =
        observation->peer && !observation->message->sbi->prins
            ? observation->link->certified[observation->message->role == ROLE_RESPONSE]
            : NULL;
    if (!certified || !observation->sender || !observation->sender->name ||
        !observation->sender->has_all_plmns || plmn_list_has(certified, plmn))
        return;
    struct text names = plmn_list_text(certified);
    report(observation, RULE_N32_CERTIFICATE_PLMN, VALUES(plmn_text(plmn).s, names.s),
           "%s is %s, but the sending SEPP's certificate names %s", place, plmn_text(plmn).s,
           names.s[0] ? names.s : "no PLMN");
}

static void check_plmn(const struct observation *observation, enum rule_id rule, struct plmn plmn,
                       const char *place)
{
    if (may_speak_for(observation, plmn)) {
        check_certified(observation, plmn, place);
        return;
    }
    const char *hint = observation->receiver && plmn_list_has(&observation->receiver->plmns, plmn)
                           ? ", the PLMN of the network addressed"
                           : "";
    struct text allowed = plmn_list_text(&observation->sender->plmns);
    report(observation, rule, VALUES(plmn_text(plmn).s, allowed.s), "%s is %s%s; the sender, %s, has %s",
           place, plmn_text(plmn).s, hint, network_label(observation->sender).s, allowed.s);
}

static void check_refusal(const struct observation *observation)
{
    struct bytes cause = bytes_of(observation->message->result.cause.s);
    if (!bytes_ends_nocase(cause, "PLMNID_MISMATCH") &&
        !bytes_ends_nocase(cause, "ORIGINATING_NETWORK_ID_MISMATCH"))
        return;
    if (observation->transaction &&
        findings_include(observation->engine, &observation->transaction->findings, RULE_N32_PLMN_MISMATCH))
        return;
    struct observation of_request = observation_reversed(observation);
    report(&of_request, RULE_N32_PLMN_MISMATCH, NO_VALUES, "The request was refused with %.*s",
           BYTES_ARG(cause));
    findings_settle(observation, &observation->engine->findings.raised, OUTCOME_REJECTED, NULL);
}

void check_claims(const struct observation *observation, enum rule_id rule)
{
    const struct content *content = &observation->message->content;
    for (size_t i = 0; i < content->claims.count; i++) {
        const struct claim *claim = &content->claims.items[i];
        if (!claim->is_serving || observation->heading == HEADING_HOME)
            check_plmn(observation, rule, claim->plmn, claim->place);
    }
}

void check_home(const struct observation *observation, const struct network *home, enum rule_id rule)
{
    if (!home || !home->has_all_plmns || !subscriber_imsi(&observation->subscriber).size ||
        plmn_is_set(network_plmn_of(home, &observation->subscriber)))
        return;
    report(observation, rule, VALUES(observation->subscriber.text, plmn_list_text(&home->plmns).s),
           "The %s %s %s, whose subscriber this is not", observation->message->name.s,
           home == observation->sender ? "comes from" : "goes to", network_label(home).s);
}

void check_plmns(const struct observation *observation)
{
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    for (size_t i = 0; n32c && i < n32c->plmns.count; i++)
        check_plmn(observation, RULE_N32_PLMN_MISMATCH, n32c->plmns.items[i],
                   "An item of N32-c's plmnIdList");
    check_claims(observation, RULE_N32_PLMN_MISMATCH);
    check_refusal(observation);
}
