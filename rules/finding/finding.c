#include "rules/finding/finding.h"

#include <stdlib.h>

const char *finding_rule_id(const struct finding *finding)
{
    return finding->rule == RULE_LOCAL ? finding->local.id : catalogue[finding->rule].id;
}

const char *finding_category(const struct finding *finding)
{
    static const char *const names[CATEGORY_EITHER + 1] = {
        [CATEGORY_INTERNAL] = "1", [CATEGORY_FROM_HOME] = "2", [CATEGORY_FROM_VISITED] = "3"};
    return finding->operation ? names[finding->operation->category] : NULL;
}

void finding_describe(struct finding *finding, const char *summary, const char *observed,
                      const char *expected)
{
    struct buffer texts = {0};
    if (!buffer_printf(&texts, "%s%c%s%c%s", summary, '\0', observed ? observed : "", '\0',
                       expected ? expected : "")) {
        buffer_free(&texts);
        return;
    }
    free(finding->summary);
    finding->summary = (char *)texts.data;
    finding->observed = strchr(finding->summary, '\0') + 1;
    finding->expected = strchr(finding->observed, '\0') + 1;
}

void finding_add_evidence(struct finding *finding, const struct frame *frame, uint64_t message, size_t most)
{
    for (size_t i = 0; i < finding->evidence_count; i++)
        if (finding->evidence[i]->number == frame->number && finding->evidence[i]->file == frame->file)
            return;
    struct frame *copy = finding->evidence_count < most ? frame_copy(frame) : NULL;
    if (!copy)
        return;
    finding->messages[finding->evidence_count] = message;
    finding->evidence[finding->evidence_count++] = copy;
}

enum severity finding_severity(const struct finding *finding)
{
    if (finding->rule == RULE_LOCAL)
        return finding->local.severity;
    const struct rule *rule = &catalogue[finding->rule];
    bool was_stopped = finding->outcome >= OUTCOME_DOWNGRADED && rule_is_about_qos(finding->rule);
    return was_stopped && rule->severity > SEVERITY_LOW ? rule->severity - 1 : rule->severity;
}

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {NULL, "accepted", "downgraded", "rejected"};
    return names[outcome];
}
