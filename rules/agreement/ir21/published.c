#include "rules/agreement/ir21/published.h"

#include <stdlib.h>
#include <strings.h>

const char *const published_key_names[PUBLISHED_KEY_COUNT] = {"plmns",         "tadig",  "networks",
                                                              "global_titles", "realms", "via"};

void *published_alloc(struct published_list *list, size_t size)
{
    void *memory = arena_alloc(&list->memory, size);
    list->lacks_memory |= !memory;
    return memory;
}

const char *published_copy(struct published_list *list, struct bytes text)
{
    const char *copy = arena_copy(&list->memory, text);
    list->lacks_memory |= !copy;
    return copy ? copy : "";
}

void value_set_add(struct published_list *list, struct value_set *set, const char *value)
{
    if (!*value)
        return;
    if (set->count == set->capacity) {
        size_t capacity = 2 * set->capacity + 4;
        const char **items = published_alloc(list, capacity * sizeof *items);
        if (!items)
            return;
        if (set->count)
            memcpy(items, set->items, set->count * sizeof *items);
        *set = (struct value_set){items, set->count, capacity};
    }
    set->items[set->count++] = published_copy(list, bytes_of(value));
}

void value_set_add_all(struct published_list *list, struct value_set *set, const struct value_set *more)
{
    for (size_t i = 0; i < more->count; i++)
        value_set_add(list, set, more->items[i]);
}

static int compare_values(const void *a, const void *b)
{
    return strcasecmp(*(const char *const *)a, *(const char *const *)b);
}

void value_set_sort(struct value_set *set)
{
    if (!set->count)
        return;
    qsort(set->items, set->count, sizeof *set->items, compare_values);
    size_t kept = 1;
    for (size_t i = 1; i < set->count; i++)
        if (compare_values(&set->items[kept - 1], &set->items[i]) != 0)
            set->items[kept++] = set->items[i];
    set->count = kept;
}

bool value_set_has(const struct value_set *set, const char *value)
{
    return set->count && bsearch(&value, set->items, set->count, sizeof *set->items, compare_values);
}
