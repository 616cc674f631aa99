#include "rules/track/subscribers.h"

#include "base/hash.h"

#define MEMORY_TIME (7 * DAY)

struct whereabouts {
    uint64_t key;
    const struct network *visited;
};

struct resource {
    uint64_t key;
    char *subscriber; /* NULL if it has none, or several share it */
    struct roaming roaming;
    uint8_t subscriber_size;
    bool is_callback, is_shared;
    bool comes_from_home; /* of a callback */
};

static uint64_t key_of(const struct subscriber *subscriber)
{
    return hash_text(0, subscriber->text);
}

static void forget_subscriber(struct subscribers *subscribers, struct resource *resource)
{
    if (resource->subscriber)
        small_give(&subscribers->names, resource->subscriber, resource->subscriber_size);
    resource->subscriber = NULL;
}

static void drop_resource(void *owner, void *entry)
{
    forget_subscriber(owner, entry);
}

void subscribers_init(struct subscribers *subscribers, const struct run *run)
{
    subscribers->run = run;
    table_init(&subscribers->whereabouts,
               (struct table_spec){TABLE_OF(struct whereabouts), BOUNDED_IN(run, SUBSCRIBERS),
                                   .lifetime = MEMORY_TIME});
    table_init(&subscribers->resources,
               (struct table_spec){TABLE_OF(struct resource), BOUNDED_IN(run, RESOURCES),
                                   .lifetime = MEMORY_TIME, .on_drop = drop_resource,
                                   .context = subscribers});
}

void subscribers_note(struct subscribers *subscribers, const struct subscriber *subscriber,
                      const struct network *visited)
{
    if (!subscriber_is_set(subscriber) || subscriber_is_concealed(subscriber))
        return;
    struct table *table = &subscribers->whereabouts;
    uint64_t key = key_of(subscriber);
    struct whereabouts *entry =
        visited ? table_obtain(table, &key, subscribers->run->now) : table_find(table, &key);
    if (entry && visited)
        entry->visited = visited;
    else if (entry)
        table_remove(table, entry);
}

const struct network *subscribers_visited(const struct subscribers *subscribers,
                                          const struct subscriber *subscriber)
{
    uint64_t key = key_of(subscriber);
    const struct whereabouts *entry = table_find(&subscribers->whereabouts, &key);
    return entry ? entry->visited : NULL;
}

struct roaming roaming_of_subscriber(const struct subscribers *subscribers,
                                     const struct subscriber *subscriber)
{
    struct networks *networks = subscribers->run->networks;
    const struct network *home = networks_home_of(networks, subscriber),
                         *visited = subscribers_visited(subscribers, subscriber);
    if (!visited && home && home->name)
        visited = networks_own_by_plmn(networks);
    return home && visited && home != visited ? roaming_of(networks, home, visited, subscriber)
                                              : (struct roaming){0};
}

void subscribers_reveal(const struct subscribers *subscribers, struct subscriber *subscriber)
{
    if (!subscriber_is_concealed(subscriber))
        return;
    uint64_t key = key_of(subscriber);
    const struct resource *alias = table_find(&subscribers->resources, &key);
    if (alias && alias->subscriber)
        subscriber_parse(bytes_of(alias->subscriber), subscriber);
}

static void remember(struct subscribers *subscribers, struct observation *observation, uint64_t key,
                     bool is_callback)
{
    struct resource *resource =
        key ? table_obtain(&subscribers->resources, &key, observation->run->now) : NULL;
    if (!resource)
        return;
    bool is_same = resource->subscriber && strcmp(resource->subscriber, observation->subscriber.text) == 0;
    /* A consumer may give one callback for all its subscribers; a producer gives a resource's name out again.
     */
    resource->is_shared = is_callback && resource->is_callback && (resource->is_shared || !is_same);
    resource->is_callback = is_callback;
    resource->comes_from_home = observation->heading == HEADING_HOME;
    resource->roaming = resource->is_shared ? (struct roaming){0} : observation->roaming;
    if (is_same && !resource->is_shared)
        return;
    forget_subscriber(subscribers, resource);
    if (!subscriber_is_set(&observation->subscriber) || resource->is_shared)
        return;
    resource->subscriber_size = (uint8_t)(strlen(observation->subscriber.text) + 1);
    resource->subscriber = small_take(&subscribers->names, resource->subscriber_size);
    if (resource->subscriber)
        memcpy(resource->subscriber, observation->subscriber.text, resource->subscriber_size);
}

static void remember_all(struct subscribers *subscribers, struct observation *observation,
                         const struct handle *handles, size_t count, bool are_callbacks)
{
    for (size_t i = 0; i < count; i++) {
        remember(subscribers, observation, handles[i].exact, are_callbacks);
        remember(subscribers, observation, handles[i].loose, are_callbacks);
    }
}

void subscribers_learn(struct subscribers *subscribers, struct observation *observation,
                       const struct subscriber *asked)
{
    const struct content *content = &observation->message->content;

    if (!observation->crosses_border || observation->context)
        return; /* a session has its own names */
    remember_all(subscribers, observation, content->callbacks.items, content->callbacks.count, true);
    /* A URI that has the subscriber in it, as those of a UDM do, needs no remembering. */
    if (observation->procedure != PROCEDURE_REGISTRATION && observation->procedure != PROCEDURE_SUBSCRIPTION)
        remember_all(subscribers, observation, content->names.items, content->names.count, false);
    if (asked && subscriber_is_concealed(asked) && !subscriber_is_concealed(&observation->subscriber)) {
        remember(subscribers, observation, key_of(asked), false);
        subscribers->revealed = *asked;
        observation->asked_as = &subscribers->revealed;
        subscribers_note(subscribers, &observation->subscriber, observation->roaming.visited);
    }
}

void subscribers_recall(const struct subscribers *subscribers, struct observation *observation)
{
    const struct content *content = &observation->message->content;
    const struct table *resources = &subscribers->resources;
    const struct resource *resource = NULL;
    for (size_t i = 0; !resource && i < content->refers_to.count; i++) {
        resource = table_find(resources, &content->refers_to.items[i].exact);
        if (!resource)
            resource = table_find(resources, &content->refers_to.items[i].loose);
    }
    if (!resource)
        return;
    observation->is_learnt_callback |= resource->is_callback;
    if (resource->is_callback)
        observation->heading = resource->comes_from_home ? HEADING_VISITED : HEADING_EITHER;
    if (!subscriber_is_set(&observation->subscriber))
        subscriber_parse(bytes_of(resource->subscriber), &observation->subscriber);
    if (bytes_is(bytes_of(resource->subscriber), observation->subscriber.text))
        observation->roaming = resource->roaming;
}

void subscribers_expire(struct subscribers *subscribers)
{
    table_expire(&subscribers->whereabouts, subscribers->run->now);
    table_expire(&subscribers->resources, subscribers->run->now);
}

void subscribers_finish(struct subscribers *subscribers)
{
    table_clear(&subscribers->whereabouts);
    table_clear(&subscribers->resources);
    small_memory_free(&subscribers->names);
}
