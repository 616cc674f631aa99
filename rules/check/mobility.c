#include "rules/check/mobility.h"

#include "dissect/diameter/diameter.h"
#include "dissect/ss7/map.h"
#include "rules/check/plmns.h"

static bool is_in_realm(struct bytes host, struct bytes realm)
{
    if (host.size <= realm.size)
        return bytes_equal_nocase(host, realm);
    struct bytes ending = bytes_after(host, host.size - realm.size - 1);
    return bytes_skip(&ending, ".") && bytes_equal_nocase(ending, realm);
}

static void check_diameter_form(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    const struct diameter_message *diameter = message->diameter;
    struct bytes host = message->origin.host, realm = message->origin.realm;
    if (diameter->doubled_avp)
        report(reporter, observation, RULE_DIAMETER_MALFORMED, VALUES(diameter->doubled_avp, NULL),
               "The %s has two %s AVPs%s%s", message->name.s, diameter->doubled_avp,
               diameter->second_value.size ? "; the second is " : "", text_of(diameter->second_value).s);
    else if (diameter->has_late_session_id)
        report(reporter, observation, RULE_DIAMETER_MALFORMED, VALUES("Session-Id", NULL),
               "In the %s, Session-Id is not the first AVP", message->name.s);
    if (host.size && realm.size && !is_in_realm(host, realm))
        report(reporter, observation, RULE_DIAMETER_MALFORMED, VALUES(text_of(host).s, text_of(realm).s),
               "Origin-Host %s is not in Origin-Realm %s", text_of(host).s, text_of(realm).s);
}

static void check_device_report(struct reporter *reporter, const struct observation *observation)
{
    if (observation->message->map->code == MAP_UPDATE_GPRS_LOCATION && !observation->message->imei.s[0])
        report(reporter, observation, RULE_MAP_NO_IMEISV, NO_VALUES,
               "The SGSN does not report the IMEISV in updateGprsLocation");
}

void check_mobility_request(struct reporter *reporter, const struct observation *observation)
{
    bool is_map = observation->message->map;
    check_claims(reporter, observation, is_map ? RULE_MAP_PLMN_MISMATCH : RULE_DIAMETER_PLMN_MISMATCH);
    (is_map ? check_device_report : check_diameter_form)(reporter, observation);
}
