#include "rules/check/n3gpp.h"

#include "dissect/dns/dns.h"
#include "dissect/ipsec/ipsec.h"
#include "rules/track/sessions.h"

static bool is_code(struct bytes label, const char *kind)
{
    return bytes_skip(&label, kind) && label.size == 3 && bytes_is_digits(label);
}

static bool is_n3iwf_name(struct bytes name)
{
    name = bytes_after(name, bytes_find(name, bytes_of("n3iwf.")));
    if (!bytes_skip(&name, "n3iwf.5gc."))
        return false;
    if (bytes_starts(name, "snpnid") || bytes_starts(name, "nid"))
        bytes_cut(&name, '.');
    struct bytes first = bytes_cut(&name, '.');
    if (is_code(first, "mcc"))
        return bytes_is(name, "visited-country.pub.3gppnetwork.org");
    return is_code(first, "mnc") && is_code(bytes_cut(&name, '.'), "mcc") &&
           bytes_is(name, "pub.3gppnetwork.org");
}

void check_n3iwf_name(struct reporter *reporter, const struct observation *observation)
{
    const char *name = observation->message->dns->question.s;
    struct plmn plmn = plmn_from_name(bytes_of(name));
    const struct network *asked = observation->crosses_border ? observation->receiver : NULL;
    if (!is_n3iwf_name(bytes_of(name)))
        report(reporter, observation, RULE_N3GPP_FQDN,
               VALUES(name, "n3iwf.5gc.mnc<MNC>.mcc<MCC>.pub.3gppnetwork.org"),
               "%s is not a valid N3IWF name", name);
    else if (asked && asked->has_all_plmns && plmn_is_set(plmn) && !plmn_list_has(&asked->plmns, plmn))
        report(reporter, observation, RULE_N3GPP_FQDN, VALUES(name, plmn_list_text(&asked->plmns).s),
               "The query for %s went to %s, but names another network's PLMN", name, asked->name);
}

static const char *identity_fault(const struct observation *observation, struct bytes identity)
{
    bool is_nai =
        bytes_skip(&identity, "nai-") || bytes_skip(&identity, "gci-") || bytes_skip(&identity, "gli-");
    if (!is_nai)
        return bytes_starts(identity, "suci-0-") && !plmn_is_set(subscriber_home(&observation->subscriber))
                   ? "it names no home network"
                   : NULL;
    struct bytes realm = identity, user = bytes_cut(&realm, '@');
    if (!user.size || !realm.size || bytes_contains(realm, "@"))
        return "it is not user@realm";
    if (!bytes_ends_nocase(realm, ".3gppnetwork.org"))
        return NULL;
    struct plmn plmn = plmn_from_name(realm);
    if (!plmn_is_set(plmn) ||
        !bytes_ends_nocase(realm, text_printf("%s.3gppnetwork.org", plmn_labels(plmn).s).s))
        return "its realm does not end in mnc<MNC>.mcc<MCC>.3gppnetwork.org";
    bool is_foreign = observation->receiver && observation->receiver->has_all_plmns &&
                      !plmn_list_has(&observation->receiver->plmns, plmn);
    return is_foreign && !bytes_contains(user, "!") ? "its realm does not belong to the receiving network"
                                                    : NULL;
}

void check_n3gpp_identity(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    const char *fault = message->role == ROLE_REQUEST && observation->heading == HEADING_HOME
                            ? identity_fault(observation, bytes_of(message->subscriber.text))
                            : NULL;
    if (fault)
        report(reporter, observation, RULE_N3GPP_IDENTITY, VALUES(message->subscriber.text, NULL),
               "The subscriber's identity is wrong: %s", fault);
}

void check_nwu_qfi(struct reporter *reporter, const struct observation *observation, uint8_t qfi)
{
    const struct session *session = observation->context->session;
    if (session->knows_flows &&
        !loss_with_partner(observation->run, LOSS_HTTP, observation->roaming.partner,
                           observation->context->created) &&
        !(session->qfis >> qfi & 1) && !session_flow(session, qfi))
        report(reporter, observation, RULE_N3GPP_QFI, VALUES(text_printf("%u", qfi).s, NULL),
               "The GRE key has QFI %u, which the session does not have", qfi);
}

void check_n3iwf_ike(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    if (message->result.accepted == TRI_NO)
        report(reporter, observation, RULE_N3GPP_IKE_FAILED, VALUES(message->result.cause.s, NULL),
               "IKEv2 to %s fails: %s", address_text(&observation->ends.src).s, message->result.cause.s);
    else if (message->ike->weak.s[0])
        report(reporter, observation, RULE_N3GPP_IKE_FAILED, VALUES(message->ike->weak.s, NULL),
               "IKEv2 to %s selects %s, which is weak", address_text(&observation->ends.src).s,
               message->ike->weak.s);
}
