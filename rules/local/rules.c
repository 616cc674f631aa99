#include "rules/local/rules.h"

#include "rules/local/condition_reader.h"

enum { MOST_THRESHOLD = MOST_WINDOW_ITEMS / 2 };

#define LONGEST_SPAN (31 * DAY)

static bool read_id(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct local_identity *identity = target;
    const struct local_rules *rules = reader->context;
    struct text id = text_of(yaml_scalar(node));
    size_t size = strlen(id.s);
    if (!bytes_starts(bytes_of(id.s), LOCAL_RULE_PREFIX) || size == strlen(LOCAL_RULE_PREFIX) ||
        size >= sizeof identity->id ||
        strspn(id.s, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_") != size)
        return yaml_expected(reader, node,
                             "an id such as local.watch-list: it begins with 'local.', and has at most 63 "
                             "letters, digits, dots and dashes");
    LIST_EACH(other, rules->all)
        if (bytes_is_nocase(bytes_of(id.s), other->identity.id))
            return yaml_fail(reader, node, "two rules have the id %s", id.s);
    memcpy(identity->id, id.s, size + 1);
    return true;
}

static bool read_severity(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return severity_parse(yaml_scalar(node), target) ||
           yaml_expected(reader, node, "critical, high, medium, low or info");
}

static bool add_grouping(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct threshold *threshold = target;
    if (threshold->by_count == MOST_GROUPING_COLUMNS)
        return yaml_fail(reader, node, "by: a threshold may have at most %d columns", MOST_GROUPING_COLUMNS);
    return column_read(reader, node, &threshold->by[threshold->by_count++]);
}

static bool read_groupings(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return yaml_read_each(reader, node, add_grouping, target);
}

static bool read_count(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return (bytes_to_number(yaml_scalar(node), 10, MOST_THRESHOLD, target) && *(uint64_t *)target) ||
           yaml_expected(reader, node, text_printf("a number from 1 to %d", MOST_THRESHOLD).s);
}

static bool read_span(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct threshold *threshold = target;
    if (!duration_parse(yaml_scalar(node), &threshold->within) || threshold->within <= 0 ||
        threshold->within > LONGEST_SPAN)
        return yaml_expected(reader, node, "a time from 1s to 31d, such as 30s, 5m or 1h");
    return yaml_read_text(reader, node, &threshold->within_text);
}

static bool read_threshold(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {{"by", read_groupings, 0},
                                           {"distinct", column_read, offsetof(struct threshold, distinct)},
                                           {"count", read_count, offsetof(struct threshold, count)},
                                           {"within", read_span, 0},
                                           {0}};
    const struct threshold *threshold = target;
    if (!yaml_read_mapping(reader, node, "a threshold", keys, target))
        return false;
    for (size_t i = 0; i < threshold->by_count; i++)
        if (threshold->by[i] == threshold->distinct && threshold->count > 1)
            return yaml_fail(reader, node, "%s is under both by and distinct, so the count can never pass 1",
                             threshold->distinct->name);
    return (threshold->count && threshold->within) ||
           yaml_fail(reader, node, "a threshold needs count and within");
}

static bool add_rule(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {
        {"id", read_id, offsetof(struct local_rule, identity)},
        {"severity", read_severity, offsetof(struct local_rule, identity.severity)},
        {"summary", yaml_read_text, offsetof(struct local_rule, summary)},
        {"match", conditions_read, offsetof(struct local_rule, match)},
        {"unless", conditions_read, offsetof(struct local_rule, unless)},
        {"threshold", read_threshold, offsetof(struct local_rule, threshold)},
        {0},
    };
    struct local_rules *rules = target;
    struct local_rule rule = {.identity.severity = catalogue[RULE_LOCAL].severity};
    if (!yaml_read_mapping(reader, node, "a rule", keys, &rule))
        return false;
    if (!rule.identity.id[0])
        return yaml_fail(reader, node, "a rule needs an id");
    if (!rule.summary || !rule.match)
        return yaml_fail(reader, node, "%s needs %s", rule.identity.id,
                         rule.summary ? "a match with at least one key" : "a summary");
    rules->all.items[rules->all.count++] = rule;
    return true;
}

static bool read_rules(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct local_rules *rules = target;
    if (yaml_item_count(node) > MOST_LOCAL_RULES)
        return yaml_fail(reader, node, "the file may have at most %d rules", MOST_LOCAL_RULES);
    return (rules->all.items = yaml_room_for(reader, node, sizeof *rules->all.items)) &&
           yaml_read_each(reader, node, add_rule, rules);
}

static bool read_root(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {{"rules", read_rules, 0}, {0}};
    return yaml_read_mapping(reader, node, "a rules file", keys, target);
}

bool local_rules_load(struct local_rules *rules, const char *path, struct error *error)
{
    *rules = (struct local_rules){0};
    struct yaml_reader reader = {.path = path, .memory = &rules->memory, .error = error, .context = rules};
    return yaml_read_file(&reader, read_root, rules);
}

void local_rules_free(struct local_rules *rules)
{
    arena_free(&rules->memory);
    *rules = (struct local_rules){0};
}
