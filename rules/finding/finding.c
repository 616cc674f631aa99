#include "rules/finding/finding.h"

enum severity finding_severity(const struct finding *finding)
{
    const struct rule *rule = &catalogue[finding->rule];
    bool was_stopped = finding->outcome >= OUTCOME_DOWNGRADED && rule_is_about_qos(finding->rule);
    return was_stopped && rule->severity > SEVERITY_LOW ? rule->severity - 1 : rule->severity;
}

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {NULL, "accepted", "downgraded", "rejected"};
    return names[outcome];
}
