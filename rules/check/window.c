#include "rules/check/window.h"

#include "base/hash.h"

static void drop_item(void *context, void *entry)
{
    struct window_item *item = entry;
    (void)context;
    TAILQ_REMOVE(&item->group->items, item, in_group);
    item->group->count--;
}

static void drop_group(void *context, void *entry)
{
    struct window_group *group = entry;
    while (group->count)
        window_remove(context, TAILQ_FIRST(&group->items));
}

void window_init(struct window *window, const struct run *run, nanos span, size_t group_size)
{
    table_init(&window->items,
               (struct table_spec){TABLE_OF(struct window_item), BOUNDED_IN(run, WINDOW_ITEMS),
                                   .lifetime = span, .on_drop = drop_item});
    table_init(&window->groups, (struct table_spec){.key_size = sizeof(uint64_t),
                                                    .entry_size = group_size,
                                                    BOUNDED_IN(run, WINDOW_ITEMS),
                                                    .lifetime = span,
                                                    .on_drop = drop_group,
                                                    .context = window});
}

void window_expire(struct window *window, nanos now)
{
    table_expire(&window->items, now);
    table_expire(&window->groups, now);
}

void window_free(struct window *window)
{
    table_clear(&window->items);
    table_clear(&window->groups);
}

void *window_obtain_group(struct window *window, uint64_t key, nanos now)
{
    struct window_group *group = table_obtain(&window->groups, &key, now);
    if (group && !group->count)
        TAILQ_INIT(&group->items);
    return group;
}

struct window_item *window_add(struct window *window, struct window_group *group, uint64_t key,
                               const struct observation *observation)
{
    struct window_item *item =
        table_obtain(&window->items, &(struct window_key){group->key, key}, observation->run->now);
    if (!item || item->group)
        return item;
    item->group = group;
    TAILQ_INSERT_TAIL(&group->items, item, in_group);
    group->count++;
    item->frame = *observation->frame;
    item->frame.data = (struct bytes){0};
    item->message = message_fingerprint(observation->message);
    item->subscriber = observation->subscriber;
    return item;
}

struct window_item *window_find(const struct window *window, uint64_t group, uint64_t item)
{
    return table_find(&window->items, &(struct window_key){group, item});
}

void window_remove(struct window *window, struct window_item *item)
{
    table_remove(&window->items, item);
}

struct finding *window_report(const struct window *window, struct reporter *reporter,
                              struct observation *setting, struct window_item *item, enum rule_id rule,
                              const struct local_identity *local)
{
    struct window_group *group = item->group;
    nanos now = setting->run->now;
    if (!group->episode || now - group->last_reported > window->items.spec.lifetime)
        group->episode = now;
    group->last_reported = now;
    item->is_reported = true;
    setting->subject = hash_number(group->key, (uint64_t)group->episode);
    setting->frame = &item->frame;
    struct finding *finding = report_undescribed(reporter, setting, rule, local);
    if (!finding)
        return NULL;
    for (size_t i = 0; i < finding->evidence_count; i++)
        if (!finding->messages[i] && finding->evidence[i]->number == item->frame.number)
            finding->messages[i] = item->message;
    if (subscriber_is_set(&item->subscriber) && !subscriber_is_set(&finding->subscriber))
        finding_list_subscriber(reporter, finding, item->subscriber.text);
    return finding;
}
