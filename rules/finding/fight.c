#include "rules/finding/fight.h"

#include <fnmatch.h>

#define ROAMING_PARTNER "FGT1199.501"
#define LOCATE_OVER_SBI "FGT5012.004"
#define LOCATE_OVER_SS7_OR_DIAMETER "FGT5012.008"
#define OBTAIN_IDENTIFIER "FGT5019.003"

const char *rule_fight_id(const struct rule *rule)
{
    static const struct {
        const char *rules, *technique;
    } techniques[] = {
        {"*.plmn-mismatch", "FGT1036.501"},
        {"peer.address", "FGT1036.501"},
        {"sbi.location-request", LOCATE_OVER_SBI},
        {"abuse.enumeration", OBTAIN_IDENTIFIER},
        {"*not-allowed", ROAMING_PARTNER},
        {"sbi.foreign-subscriber", ROAMING_PARTNER},
        {"subscriber.*", ROAMING_PARTNER},
        {"abuse.flood", "FGT1498.501"},
        {"n32.cleartext", "FGT1600.502"},
        {"n32.security-downgrade", "FGT1600.502"},
        {"tls.weak", "FGT1600.502"},
        {"gtpu.unprotected", "FGT1600.502"},
        {"n32.prins-modification", "FGT1557.502"},
        {"gtpu.unknown-teid", "FGT5031"},
        {"gtpu.wrong-peer", "FGT1572.501"},
        {"gtpu.gtp-in-gtp", "FGT1599.505"},
        {"pfcp.teid-collision", "FGT5021"},
    };
    for (size_t i = 0; i < COUNT_OF(techniques); i++)
        if (fnmatch(techniques[i].rules, rule->id, 0) == 0)
            return techniques[i].technique;
    return NULL;
}

const char *finding_fight_id(const struct finding *finding)
{
    const char *technique = rule_fight_id(&catalogue[finding->rule]);
    unsigned reveals = finding->operation ? finding->operation->reveals : 0;
    bool is_sbi = finding->protocol == PROTOCOL_HTTP2 || finding->protocol == PROTOCOL_HTTP1;
    bool is_ss7_or_diameter = finding->protocol == PROTOCOL_MAP || finding->protocol == PROTOCOL_DIAMETER;
    if (!technique || !(strcmp(technique, ROAMING_PARTNER) == 0 || strcmp(technique, LOCATE_OVER_SBI) == 0))
        return technique;
    if (is_ss7_or_diameter && (reveals & REVEALS_LOCATION || strcmp(technique, LOCATE_OVER_SBI) == 0))
        return LOCATE_OVER_SS7_OR_DIAMETER;
    if (is_sbi && reveals & REVEALS_LOCATION)
        return LOCATE_OVER_SBI;
    return is_sbi && reveals & REVEALS_IDENTITY ? OBTAIN_IDENTIFIER : technique;
}
