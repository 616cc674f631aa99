#include "rules/check/plmns.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/peers.h"

static bool may_speak_for(const struct observation *observation, struct plmn plmn)
{
    if (!observation->sender || !observation->sender->has_all_plmns ||
        plmn_list_has(&observation->sender->plmns, plmn))
        return true;
    /* A SEPP that partners share lists the PLMNs of them all (Annex B.4.3). */
    const struct network *other = networks_find(observation->run->networks, plmn);
    return observation->procedure == PROCEDURE_N32_HANDSHAKE && other &&
           network_has_address(other, &observation->ends.src);
}

/* Under PRINS the certificate on the connection may be an IPX provider's. */
static void check_certified(struct reporter *reporter, const struct observation *observation,
                            struct plmn plmn, const char *place)
{
    const struct plmn_list *certified =
        observation->peer && !observation->message->sbi->prins
            ? observation->link->certified[observation->message->role == ROLE_RESPONSE]
            : NULL;
    if (!certified || !observation->sender || !observation->sender->name ||
        !observation->sender->has_all_plmns || plmn_list_has(certified, plmn))
        return;
    struct text names = plmn_list_text(certified);
    report(reporter, observation, RULE_N32_CERTIFICATE_PLMN, VALUES(plmn_text(plmn).s, names.s),
           "%s is %s, but the sending SEPP's certificate names %s", place, plmn_text(plmn).s,
           names.s[0] ? names.s : "no PLMN");
}

static void check_plmn(struct reporter *reporter, const struct observation *observation, enum rule_id rule,
                       struct plmn plmn, const char *place)
{
    if (may_speak_for(observation, plmn)) {
        check_certified(reporter, observation, plmn, place);
        return;
    }
    const char *hint = observation->receiver && plmn_list_has(&observation->receiver->plmns, plmn)
                           ? ", the PLMN of the network addressed"
                           : "";
    struct text allowed = plmn_list_text(&observation->sender->plmns);
    report(reporter, observation, rule, VALUES(plmn_text(plmn).s, allowed.s),
           "%s is %s%s; the sender, %s, has %s", place, plmn_text(plmn).s, hint,
           network_label(observation->sender).s, allowed.s);
}

static void check_refusal(struct reporter *reporter, const struct observation *observation)
{
    struct bytes cause = bytes_of(observation->message->result.cause.s);
    if (!bytes_ends_nocase(cause, "PLMNID_MISMATCH") &&
        !bytes_ends_nocase(cause, "ORIGINATING_NETWORK_ID_MISMATCH"))
        return;
    struct finding_refs earlier =
        refs_table_get(&reporter->of_requests, observation->transaction ? observation->transaction->key : 0);
    if (findings_include(reporter, &earlier, RULE_N32_PLMN_MISMATCH))
        return;
    struct observation of_request = observation_reversed(observation);
    report(reporter, &of_request, RULE_N32_PLMN_MISMATCH, NO_VALUES, "The request was refused with %.*s",
           BYTES_ARG(cause));
    findings_settle(reporter, observation, &reporter->raised, OUTCOME_REJECTED, NULL);
}

void check_claims(struct reporter *reporter, const struct observation *observation, enum rule_id rule)
{
    const struct content *content = &observation->message->content;
    for (size_t i = 0; i < content->claims.count; i++) {
        const struct claim *claim = &content->claims.items[i];
        if (!claim->is_serving || observation->heading == HEADING_HOME)
            check_plmn(reporter, observation, rule, claim->plmn, claim->place);
    }
}

void check_home(struct reporter *reporter, const struct observation *observation, const struct network *home,
                enum rule_id rule)
{
    if (!home || !home->has_all_plmns || !subscriber_imsi(&observation->subscriber).size ||
        plmn_is_set(network_plmn_of(home, &observation->subscriber)))
        return;
    report(reporter, observation, rule, VALUES(observation->subscriber.text, plmn_list_text(&home->plmns).s),
           "The %s %s %s, whose subscriber this is not", observation->message->name.s,
           home == observation->sender ? "comes from" : "goes to", network_label(home).s);
}

void check_plmns(struct reporter *reporter, const struct observation *observation)
{
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    for (size_t i = 0; n32c && i < n32c->plmns.count; i++)
        check_plmn(reporter, observation, RULE_N32_PLMN_MISMATCH, n32c->plmns.items[i],
                   "An item of N32-c's plmnIdList");
    check_claims(reporter, observation, RULE_N32_PLMN_MISMATCH);
    check_refusal(reporter, observation);
}
