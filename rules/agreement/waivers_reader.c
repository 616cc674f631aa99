#include "rules/agreement/waivers_reader.h"

static bool read_end(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return time_parse_end(yaml_scalar(node), target) ||
           yaml_expected(reader, node, "a date such as 2026-12-31");
}

static bool add_waiver(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {{"rule", yaml_read_text, offsetof(struct waiver, rule)},
                                           {"partner", yaml_read_text, offsetof(struct waiver, partner_name)},
                                           {"reason", yaml_read_text, offsetof(struct waiver, reason)},
                                           {"until", read_end, offsetof(struct waiver, until)},
                                           {"end_date", read_end, offsetof(struct waiver, until)},
                                           {0}};
    struct agreements *agreements = target;
    struct waiver *waiver = &agreements->waivers.items[agreements->waivers.count++];
    waiver->line = node->start_mark.line;
    waiver->column = node->start_mark.column;
    if (!yaml_read_mapping(reader, node, "a waiver", keys, waiver))
        return false;
    return (waiver->rule && waiver->reason && waiver->until) ||
           yaml_fail(reader, node, "a waiver needs a rule, a reason, and its end date as until");
}

bool waivers_read(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = target;
    return (agreements->waivers.items = yaml_room_for(reader, node, sizeof(struct waiver))) &&
           yaml_read_each(reader, node, add_waiver, agreements);
}

bool waivers_resolve(struct yaml_reader *reader, struct agreements *agreements)
{
    for (size_t i = 0; i < agreements->waivers.count; i++) {
        struct waiver *waiver = &agreements->waivers.items[i];
        const struct network *named = agreements_by_name(agreements, bytes_of(waiver->partner_name), false);
        waiver->partner = named == agreements->own ? NULL : named;
        if (waiver->partner_name && !waiver->partner)
            return error_set(reader->error,
                             "%s:%zu: the waiver names %.80s, which is no partner in this file", reader->path,
                             waiver->line + 1, waiver->partner_name);
    }
    return true;
}
