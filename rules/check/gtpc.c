#include "rules/check/gtpc.h"

#include "dissect/gtp/gtpc.h"
#include "rules/check/plmns.h"

static const char *apn_fault(struct bytes name)
{
    static const char *const reserved[] = {"rac", "lac", "sgsn", "rnc"};
    enum { MOST_LENGTH = 63 };
    if (name.size > MOST_LENGTH)
        return "its network identifier is too long";
    if (bytes_ends_nocase(name, ".gprs"))
        return "its operator identifier is not mnc<MNC>.mcc<MCC>.gprs";
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        if (bytes_starts_nocase(name, reserved[i]))
            return "it begins with a reserved word";
    if (bytes_starts(name, ".") || bytes_contains(name, "..") || bytes_ends_nocase(name, "."))
        return "it has an empty label";
    for (struct reader reader = reader_of(name); reader.left;) {
        uint8_t letter = ascii_lower(read_u8(&reader));
        if (!ascii_is_digit(letter) && (letter < 'a' || letter > 'z') && letter != '-' && letter != '.')
            return "it has characters other than letters, digits and hyphens";
    }
    return NULL;
}

/* TS 23.003 9.1. */
static void check_apn(struct reporter *reporter, const struct observation *observation, struct bytes apn)
{
    struct plmn named = plmn_from_name(apn);
    struct text identifier = text_printf(".%s.gprs", plmn_labels(named).s), seen = text_of(apn);
    bool has_identifier = plmn_is_set(named) && bytes_ends_nocase(apn, identifier.s);
    const char *fault = apn_fault(has_identifier ? bytes_first(apn, apn.size - strlen(identifier.s)) : apn);
    if (!fault && has_identifier && observation->receiver->has_all_plmns &&
        !plmn_list_has(&observation->receiver->plmns, named))
        fault = "its operator identifier does not name the receiving network";
    if (fault)
        report(reporter, observation, RULE_GTPC_APN, VALUES(seen.s, NULL), "APN %s is wrong: %s", seen.s,
               fault);
}

static void check_request(struct reporter *reporter, const struct observation *observation,
                          const struct gtpc_message *gtpc)
{
    const struct content *content = &observation->message->content;
    bool goes_home = observation->heading == HEADING_HOME;
    if (goes_home)
        check_claims(reporter, observation, RULE_GTPC_PLMN_MISMATCH);
    if (observation->procedure == PROCEDURE_SESSION_CREATE)
        check_home(reporter, observation, observation->receiver, RULE_GTPC_PLMN_MISMATCH);
    if (content->dnn.size)
        check_apn(reporter, observation, content->dnn);
    if (gtpc->version == 1 && gtpc->is_to_gateway && goes_home && !gtpc->has_location)
        report(reporter, observation, RULE_GTPC_MISSING_LOCATION, NO_VALUES, "The %s has neither RAI nor ULI",
               observation->message->name.s);
    if (gtpc->uses_direct_tunnel && goes_home)
        report(reporter, observation, RULE_GTPC_DIRECT_TUNNEL, NO_VALUES,
               "The SGSN sets up a direct tunnel from its radio network to the home GGSN");
}

static void check_against_request(struct reporter *reporter, const struct observation *observation,
                                  const struct gtpc_message *gtpc, const struct transaction *request)
{
    enum { MOST_RESTRICTIVE = 4 };
    if (!address_equal(&observation->ends.src, &request->ends.dst))
        report(reporter, observation, RULE_GTPC_RESPONSE_SOURCE,
               VALUES(address_text(&observation->ends.src).s, address_text(&request->ends.dst).s),
               "The %s comes from %s; the request went to %s", observation->message->name.s,
               address_text(&observation->ends.src).s, address_text(&request->ends.dst).s);
    if (observation->message->result.accepted != TRI_YES || observation->heading != HEADING_HOME)
        return;
    /* TS 23.060 15.4: 1 goes with 1 to 3, 2 with 1 and 2, 3 with 1, and 4 with none. */
    if (request->gtp.apn_restriction && gtpc->apn_restriction &&
        request->gtp.apn_restriction + gtpc->apn_restriction > MOST_RESTRICTIVE)
        report(reporter, observation, RULE_GTPC_APN, VALUES(text_printf("%u", gtpc->apn_restriction).s, NULL),
               "An APN with APN Restriction %u was accepted, but the UE's Maximum APN Restriction is %u",
               gtpc->apn_restriction, request->gtp.apn_restriction);
    struct bitrates asked = request->gtp.maximum;
    bool is_uplink = asked.uplink && gtpc->maximum.uplink > asked.uplink;
    if (request->gtp.allows_upgrade ||
        !(is_uplink || (asked.downlink && gtpc->maximum.downlink > asked.downlink)))
        return;
    struct text granted = bitrate_text(is_uplink ? gtpc->maximum.uplink : gtpc->maximum.downlink),
                wanted = bitrate_text(is_uplink ? asked.uplink : asked.downlink);
    report(reporter, observation, RULE_GTPC_QOS_UPGRADE, VALUES(granted.s, wanted.s),
           "The GGSN raises the maximum rate from %s to %s without Upgrade QoS Supported", wanted.s,
           granted.s);
}

static void check_response(struct reporter *reporter, const struct observation *observation,
                           const struct gtpc_message *gtpc)
{
    const struct message *message = observation->message;
    if (observation->transaction)
        check_against_request(reporter, observation, gtpc, observation->transaction);
    if (message->result.accepted == TRI_NO)
        report(reporter, observation, RULE_GTPC_REJECTED, VALUES(message->result.cause.s, NULL),
               "The %s is refused: %s", procedure_name(observation->procedure), message->result.cause.s);
}

void check_gtpc(struct reporter *reporter, const struct observation *observation)
{
    if (observation->message->role == ROLE_REQUEST)
        check_request(reporter, observation, observation->message->gtpc);
    else
        check_response(reporter, observation, observation->message->gtpc);
}

void check_gtpc_version(struct reporter *reporter, const struct observation *observation)
{
    if (!observation->message->gtpc->version)
        report(reporter, observation, RULE_GTPC_VERSION_0, NO_VALUES, "%s uses GTP version 0",
               address_text(&observation->ends.src).s);
}
