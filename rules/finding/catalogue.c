#include "rules/finding/catalogue.h"

#include "base/text.h"

const struct rule catalogue[RULE_COUNT] = {
#define RULE(name, id, severity, ...) {id, SEVERITY_##severity, __VA_ARGS__},
#include "rules/finding/catalogue.def"
#undef RULE
};

const struct rule *rule_find(const char *id)
{
    for (size_t i = 0; i < RULE_COUNT; i++)
        if (strcmp(catalogue[i].id, id) == 0)
            return &catalogue[i];
    return bytes_starts(bytes_of(id), LOCAL_RULE_PREFIX) ? &catalogue[RULE_LOCAL] : NULL;
}

/* Those of what the home network grants. */
bool rule_is_about_qos(enum rule_id rule)
{
    return rule >= RULE_QOS_ARP_PRIORITY && rule <= RULE_QOS_DEFAULT_FLOW_GBR;
}

const char *rule_nearest_id(const char *id)
{
    const char *ids[RULE_COUNT];
    for (size_t i = 0; i < RULE_COUNT; i++)
        ids[i] = catalogue[i].id;
    return text_nearest(bytes_of(id), ids, RULE_COUNT);
}

const char *severity_name(enum severity severity)
{
    static const char *const names[SEVERITY_COUNT] = {"info", "low", "medium", "high", "critical"};
    return names[severity];
}

bool severity_parse(struct bytes name, enum severity *severity)
{
    for (enum severity each = SEVERITY_INFO; each < SEVERITY_COUNT; each++)
        if (bytes_is_nocase(name, severity_name(each))) {
            *severity = each;
            return true;
        }
    return false;
}
