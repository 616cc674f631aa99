#include "rules/check/plmns.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/claimed_node.h"
#include "rules/track/parties.h"
#include "rules/track/peers.h"

static bool may_speak_for(const struct observation *observation, struct plmn plmn)
{
    const struct networks *networks = observation->run->networks;
    const struct network *sender = observation->sender;
    if (!sender || plmn_list_has(&sender->plmns, plmn))
        return true;
    const struct network *other = networks_find(networks, plmn);
    if (network_is_listed_carrier(sender))
        return !other || other != networks->own;
    /* A SEPP that partners share lists the PLMNs of them all (Annex B.4.3). */
    if ((sender->is_carrier || observation->procedure == PROCEDURE_N32_HANDSHAKE) && other &&
        other != networks->own && network_is_reached_at(other, &observation->ends.src))
        return true;
    return !sender->is_carrier && !sender->has_all_plmns;
}

/* Under PRINS the certificate on the connection may be an IPX provider's. So is one that a carrier shows, and
 * that names no partner. */
static void check_certified(struct reporter *reporter, const struct observation *observation,
                            struct plmn plmn, const char *place)
{
    const struct link_certificate *certificate =
        observation->peer && !observation->message->sbi->prins
            ? observation->link->certificates[observation->message->role == ROLE_RESPONSE]
            : NULL;
    if (!certificate || !observation->sender || !observation->sender->name ||
        !observation->sender->has_all_plmns || plmn_list_has(&certificate->plmns, plmn) ||
        certificate->plmns.count == PLMN_LIST_LIMIT)
        return;
    if (!certificate->names_partner &&
        networks_carrier_of(observation->run->networks, observation->sender, &observation->ends.src))
        return;
    struct text names = plmn_list_text(&certificate->plmns);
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
                           ? ", the receiver's own PLMN"
                           : "";
    struct text allowed = plmn_list_text(&observation->sender->plmns);
    if (observation->sender->is_carrier)
        report(reporter, observation, rule, VALUES(plmn_text(plmn).s, NULL),
               "%s is %s%s, but the message comes from %s", place, plmn_text(plmn).s, hint,
               network_label(observation->sender).s);
    else
        report(reporter, observation, rule, VALUES(plmn_text(plmn).s, allowed.s),
               "%s is %s%s, but the sender is %s, which has %s", place, plmn_text(plmn).s, hint,
               network_label(observation->sender).s, allowed.s);
}

/* A realm under 3gppnetwork.org is among the claims; this is for the titles and realms of the agreements. */
static void check_origin(struct reporter *reporter, const struct observation *observation, enum rule_id rule)
{
    const struct networks *networks = observation->run->networks;
    const struct claimed_node *origin = &observation->message->origin;
    const struct network *sender = observation->sender;
    if (observation->message->sbi || !sender || sender == networks->own)
        return;
    const struct network *owner = network_listing_node(networks, origin, sender, NULL);
    if (!owner || (sender->is_carrier ? sender_may_be(observation, owner) : owner == sender) ||
        plmn_is_set(plmn_from_name(origin->realm)))
        return;
    struct text claimed = text_of(origin->global_title.size ? origin->global_title : origin->realm);
    report(reporter, observation, rule, VALUES(claimed.s, NULL),
           "The %s %s belongs to %s, but the message comes from %s",
           origin->global_title.size ? "calling global title" : "Origin-Realm", claimed.s,
           network_label(owner).s, network_label(sender).s);
}

static void check_refusal(struct reporter *reporter, const struct observation *observation)
{
    if (observation->message->result.accepted != TRI_NO)
        return;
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
    check_origin(reporter, observation, rule);
}

void check_home(struct reporter *reporter, const struct observation *observation, const struct network *home,
                enum rule_id rule)
{
    if (!home || !home->has_all_plmns || !subscriber_imsi(&observation->subscriber).size ||
        plmn_is_set(network_plmn_of(home, &observation->subscriber)))
        return;
    report(reporter, observation, rule, VALUES(observation->subscriber.text, plmn_list_text(&home->plmns).s),
           home == observation->sender ? "%s sent this %s for another network's subscriber"
                                       : "%s received this %s for another network's subscriber",
           network_label(home).s, observation->message->name.s);
}

void check_plmns(struct reporter *reporter, const struct observation *observation)
{
    const struct n32c_message *n32c = observation->message->sbi->n32c;
    for (size_t i = 0; n32c && i < n32c->plmns.count; i++)
        check_plmn(reporter, observation, RULE_N32_PLMN_MISMATCH, n32c->plmns.items[i],
                   "A PLMN in the N32-c plmnIdList");
    check_claims(reporter, observation, RULE_N32_PLMN_MISMATCH);
    check_refusal(reporter, observation);
}
