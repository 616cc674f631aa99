#include "base/hash.h"
#include "base/memory.h"
#include "rules/state.h"

#define MEMORY_TIME (7 * DAY)

struct whereabouts {
    uint64_t key;
    const struct network *visited;
};

struct resource {
    uint64_t key;
    char *subscriber; /* NULL if it has none, or several share it */
    struct roaming roaming;
    bool is_callback, is_shared;
    bool comes_from_home; /* of a callback */
};

static uint64_t key_of(const struct subscriber *subscriber)
{
    return hash_text(0, subscriber->text);
}

static void drop_resource(void *context, void *entry)
{
    (void)context;
    free(((struct resource *)entry)->subscriber);
}

void roamers_init(struct engine *engine)
{
    table_init(&engine->roamers.whereabouts,
               (struct table_spec){TABLE_OF(struct whereabouts), BOUNDED_BY(engine->counters, SUBSCRIBERS),
                                   .lifetime = MEMORY_TIME});
    table_init(&engine->roamers.resources,
               (struct table_spec){TABLE_OF(struct resource), BOUNDED_BY(engine->counters, RESOURCES),
                                   .lifetime = MEMORY_TIME, .on_drop = drop_resource});
}

void roamers_note(struct engine *engine, const struct subscriber *subscriber, const struct network *visited)
{
    if (!subscriber_is_set(subscriber) || subscriber_is_concealed(subscriber))
        return;
    struct table *table = &engine->roamers.whereabouts;
    uint64_t key = key_of(subscriber);
    struct whereabouts *entry = visited ? table_obtain(table, &key, engine->now) : table_find(table, &key);
    if (entry && visited)
        entry->visited = visited;
    else if (entry)
        table_remove(table, entry);
}

const struct network *roamers_visited(const struct engine *engine, const struct subscriber *subscriber)
{
    uint64_t key = key_of(subscriber);
    const struct whereabouts *entry = table_find(&engine->roamers.whereabouts, &key);
    return entry ? entry->visited : NULL;
}

void roamers_reveal(const struct engine *engine, struct subscriber *subscriber)
{
    if (!subscriber_is_concealed(subscriber))
        return;
    uint64_t key = key_of(subscriber);
    const struct resource *alias = table_find(&engine->roamers.resources, &key);
    if (alias && alias->subscriber)
        subscriber_parse(bytes_of(alias->subscriber), subscriber);
}

static void remember(struct scene *scene, uint64_t key, bool is_callback)
{
    struct resource *resource =
        key ? table_obtain(&scene->engine->roamers.resources, &key, scene->engine->now) : NULL;
    if (!resource)
        return;
    bool is_same = resource->subscriber && strcmp(resource->subscriber, scene->subscriber.text) == 0;
    /* A consumer may give one callback for all its subscribers; a producer gives a resource's name out again.
     */
    resource->is_shared = is_callback && resource->is_callback && (resource->is_shared || !is_same);
    resource->is_callback = is_callback;
    resource->comes_from_home = scene->heading == HEADING_HOME;
    resource->roaming = resource->is_shared ? (struct roaming){0} : scene->roaming;
    if (is_same && !resource->is_shared)
        return;
    free(resource->subscriber);
    resource->subscriber = subscriber_is_set(&scene->subscriber) && !resource->is_shared
                               ? memory_copy_text(scene->subscriber.text)
                               : NULL;
}

static void remember_all(struct scene *scene, const struct handle *handles, size_t count, bool are_callbacks)
{
    for (size_t i = 0; i < count; i++) {
        remember(scene, handles[i].exact, are_callbacks);
        remember(scene, handles[i].loose, are_callbacks);
    }
}

void roamers_learn(struct scene *scene)
{
    const struct content *content = &scene->message->content;
    const struct transaction *transaction = scene->transaction;
    if (!scene->crosses || scene->leg)
        return; /* a session has its own names */
    remember_all(scene, content->callbacks.items, content->callbacks.count, true);
    /* A URI that has the subscriber in it, as those of a UDM do, needs no remembering. */
    if (scene->procedure != PROCEDURE_REGISTRATION && scene->procedure != PROCEDURE_SUBSCRIPTION)
        remember_all(scene, content->names.items, content->names.count, false);
    if (transaction && subscriber_is_concealed(&transaction->subscriber) &&
        !subscriber_is_concealed(&scene->subscriber)) {
        remember(scene, key_of(&transaction->subscriber), false);
        scene->engine->roamers.revealed = transaction->subscriber;
        scene->asked_as = &scene->engine->roamers.revealed;
        roamers_note(scene->engine, &scene->subscriber, scene->roaming.visited);
    }
}

void roamers_recall(struct scene *scene)
{
    const struct content *content = &scene->message->content;
    const struct table *resources = &scene->engine->roamers.resources;
    const struct resource *resource = NULL;
    for (size_t i = 0; !resource && i < content->refers_to.count; i++) {
        resource = table_find(resources, &content->refers_to.items[i].exact);
        if (!resource)
            resource = table_find(resources, &content->refers_to.items[i].loose);
    }
    if (!resource)
        return;
    scene->is_learnt_callback |= resource->is_callback;
    if (resource->is_callback)
        scene->heading = resource->comes_from_home ? HEADING_VISITED : HEADING_EITHER;
    if (!subscriber_is_set(&scene->subscriber))
        subscriber_parse(bytes_of(resource->subscriber), &scene->subscriber);
    if (bytes_is(bytes_of(resource->subscriber), scene->subscriber.text))
        scene->roaming = resource->roaming;
}

void roamers_expire(struct engine *engine)
{
    table_expire(&engine->roamers.whereabouts, engine->now);
    table_expire(&engine->roamers.resources, engine->now);
}

void roamers_finish(struct engine *engine)
{
    table_clear(&engine->roamers.whereabouts);
    table_clear(&engine->roamers.resources);
}
