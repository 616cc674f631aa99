#include "rules/check/own_rules.h"

#include <inttypes.h>

#include "base/hash.h"
#include "base/memory.h"

struct counting {
    uint64_t mark; /* of its rule's id and threshold */
    struct window window;
};

struct counted_group {
    struct window_group group;
    const struct network *partner; /* of its first item */
    bool has_several_partners;
};

static uint64_t mark_of(const struct local_rule *rule)
{
    const struct threshold *threshold = &rule->threshold;
    uint64_t mark = hash_number(hash_text(0, rule->identity.id), (uint64_t)threshold->within);
    for (size_t i = 0; i < threshold->by_count; i++)
        mark = hash_text(mark, threshold->by[i]->name);
    return hash_text(mark, threshold->distinct ? threshold->distinct->name : "");
}

/* NULL without memory, which the heap counts. */
static struct counting *take_counting(struct own_rule_checks *checks, const struct local_rule *rule)
{
    uint64_t mark = mark_of(rule);
    for (size_t i = 0; i < checks->rules.count; i++) {
        struct counting *old = checks->countings[i];
        if (old && old->mark == mark) {
            checks->countings[i] = NULL;
            return old;
        }
    }
    struct counting *fresh = memory_zeroed(sizeof *fresh);
    if (fresh) {
        fresh->mark = mark;
        window_init(&fresh->window, checks->reporter->run, rule->threshold.within,
                    sizeof(struct counted_group));
    }
    return fresh;
}

void own_rules_set(struct own_rule_checks *checks, const struct local_rules *rules)
{
    struct own_rule_checks fresh = {checks->reporter, {rules->all.items, rules->all.count}, {0}};
    for (size_t i = 0; i < fresh.rules.count; i++)
        if (fresh.rules.items[i].threshold.count)
            fresh.countings[i] = take_counting(checks, &fresh.rules.items[i]);
    for (size_t i = 0; i < checks->rules.count; i++) {
        if (checks->countings[i])
            window_free(&checks->countings[i]->window);
        free(checks->countings[i]);
    }
    *checks = fresh;
}

void own_rules_expire(struct own_rule_checks *checks)
{
    for (size_t i = 0; i < checks->rules.count; i++)
        if (checks->countings[i])
            window_expire(&checks->countings[i]->window, checks->reporter->run->now);
}

static void report_match(struct reporter *reporter, const struct local_rule *rule,
                         const struct observation *observation)
{
    struct finding *finding = report_undescribed(reporter, observation, RULE_LOCAL, &rule->identity);
    if (finding && !finding->summary)
        finding_describe(finding, rule->summary, observation->message->name.s, NULL);
}

static void describe_group(struct finding *finding, const struct local_rule *rule,
                           const struct observation *observation)
{
    const struct threshold *threshold = &rule->threshold;
    struct text group = {""}, room;
    for (size_t i = 0; i < threshold->by_count; i++) {
        struct bytes value = threshold->by[i]->value(observation, &room);
        if (threshold->by[i]->kind != COLUMN_SUBSCRIBER) /* the finding names it in a field of its own */
            text_list_add(&group,
                          text_pair(threshold->by[i]->name, value.size ? text_of(value).s : "unknown").s);
    }
    struct text what =
        threshold->distinct ? text_pair("values of", threshold->distinct->name) : text_printf("messages");
    finding_describe(
        finding, rule->summary, group.s,
        text_printf("fewer than %" PRIu64 " %s within %s", threshold->count, what.s, threshold->within_text)
            .s);
}

static bool is_grouped_by_subscriber(const struct threshold *threshold)
{
    for (size_t i = 0; i < threshold->by_count; i++)
        if (threshold->by[i]->kind == COLUMN_SUBSCRIBER)
            return true;
    return false;
}

/* Items are reported in the order of the list, so those that are still due stand at its end. */
static void report_group(struct reporter *reporter, const struct local_rule *rule,
                         const struct window *window, struct counted_group *group,
                         const struct observation *observation)
{
    struct observation setting =
        observation_at(observation->run, NULL, observation->ends, observation->interface);
    if (!group->has_several_partners) {
        setting.roaming = observation->roaming;
        setting.sender = observation->sender;
    }
    if (is_grouped_by_subscriber(&rule->threshold))
        setting.subscriber = observation->subscriber;
    struct window_item *due = NULL, *item = TAILQ_LAST(&group->group.items, window_items);
    for (; item && !item->is_reported; item = TAILQ_PREV(item, window_items, in_group))
        due = item;
    for (; due; due = TAILQ_NEXT(due, in_group)) {
        struct finding *finding = window_report(window, reporter, &setting, due, RULE_LOCAL, &rule->identity);
        if (finding && !finding->summary)
            describe_group(finding, rule, observation);
    }
    group->group.last_reported = observation->run->now;
}

/* One message on several hops counts once. 0 if it has no value to count. */
static uint64_t item_key(const struct threshold *threshold, const struct observation *observation)
{
    struct text room;
    if (!threshold->distinct)
        return observation->occurrence ? hash_number(observation->occurrence, observation->message->role)
                                       : hash_number(message_fingerprint(observation->message),
                                                     (uint64_t)observation->frame->time);
    struct bytes value = threshold->distinct->value(observation, &room);
    return value.size ? hash_bytes(0, value) : 0;
}

static void count_match(struct reporter *reporter, const struct local_rule *rule, struct window *window,
                        const struct observation *observation)
{
    const struct threshold *threshold = &rule->threshold;
    uint64_t group_key = 0, key = item_key(threshold, observation);
    struct text room;
    for (size_t i = 0; i < threshold->by_count; i++)
        group_key = hash_bytes(group_key, threshold->by[i]->value(observation, &room));
    window_expire(window, observation->run->now);
    struct counted_group *group = key ? window_obtain_group(window, group_key, observation->run->now) : NULL;
    if (!group || !window_add(window, &group->group, key, observation))
        return;
    if (group->group.count == 1)
        group->partner = observation->roaming.partner;
    group->has_several_partners = group->group.count > 1 && (group->has_several_partners ||
                                                             group->partner != observation->roaming.partner);
    if (group->group.count >= threshold->count)
        report_group(reporter, rule, window, group, observation);
}

void check_own_rules(struct own_rule_checks *checks, const struct observation *observation)
{
    for (size_t i = 0; i < checks->rules.count; i++) {
        const struct local_rule *rule = &checks->rules.items[i];
        if (!conditions_hold(rule->match, observation) ||
            (rule->unless && conditions_hold(rule->unless, observation)))
            continue;
        if (!rule->threshold.count)
            report_match(checks->reporter, rule, observation);
        else if (checks->countings[i])
            count_match(checks->reporter, rule, &checks->countings[i]->window, observation);
    }
}
