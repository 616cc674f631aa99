#include "rules/agreement/ir21/update.h"

#include <errno.h>
#include <strings.h>

#include "rules/agreement/agreement.h"
#include "rules/agreement/ir21/editor.h"

/* One network of the new file, with all that was published for it. */
struct target {
    const struct network *network; /* NULL if it is new */
    const char *name;
    struct value_set values[PUBLISHED_KEY_COUNT];
};

struct update {
    struct agreements old;
    struct published_list *list;
    struct editor editor;
    struct buffer *changes;
    struct target *targets;
    size_t target_count;
};

static struct value_set values_of(struct update *update, const struct network *network,
                                  enum published_key key)
{
    struct value_set set = {0};
    const struct name_list *names = key == PUBLISHED_TADIG    ? &network->tadig
                                    : key == PUBLISHED_TITLES ? &network->global_titles
                                    : key == PUBLISHED_REALMS ? &network->realms
                                                              : NULL;
    for (size_t i = 0; names && i < names->count; i++)
        value_set_add(update->list, &set, names->items[i]);
    for (size_t i = 0; key == PUBLISHED_PLMNS && i < network->plmns.count; i++)
        value_set_add(update->list, &set, plmn_text(network->plmns.items[i]).s);
    for (size_t i = 0; key == PUBLISHED_NETWORKS && i < network->prefixes.count; i++)
        value_set_add(update->list, &set, prefix_text(&network->prefixes.items[i]).s);
    for (size_t i = 0; key == PUBLISHED_VIA && i < network->via.count; i++)
        value_set_add(update->list, &set, network->via.items[i]->name);
    return set;
}

static const struct network *owner_of(const struct update *update, const char *plmn)
{
    return agreements_by_plmn(&update->old, plmn_parse(bytes_of(plmn)));
}

/* By TADIG code, else by PLMN. Many operators share a name, so that counts only for a partner without PLMNs.
 */
static const struct network *find_agreed(const struct update *update, const struct published *published)
{
    for (size_t i = 0; i < update->old.all.count; i++) {
        const struct network *network = update->old.all.items[i];
        for (size_t j = 0; !network->is_carrier && j < network->tadig.count; j++)
            if (value_set_has(&published->values[PUBLISHED_TADIG], network->tadig.items[j]))
                return network;
    }
    const struct value_set *plmns = &published->values[PUBLISHED_PLMNS];
    for (size_t i = 0; i < plmns->count; i++)
        if (owner_of(update, plmns->items[i]))
            return owner_of(update, plmns->items[i]);
    const struct network *namesake = agreements_by_name(&update->old, bytes_of(published->name), false);
    return namesake && !namesake->plmns.count ? namesake : NULL;
}

static struct target *target_with_plmn(const struct update *update, const char *plmn)
{
    for (struct target *target = update->targets; target < update->targets + update->target_count; target++)
        if (value_set_has(&target->values[PUBLISHED_PLMNS], plmn))
            return target;
    return NULL;
}

static bool is_name_taken(const struct update *update, const char *name)
{
    for (size_t i = 0; i < update->target_count; i++)
        if (strcasecmp(update->targets[i].name, name) == 0)
            return true;
    return agreements_by_name(&update->old, bytes_of(name), false) != NULL;
}

static struct target *obtain_target(struct update *update, const struct published *published)
{
    const struct network *network = find_agreed(update, published);
    const struct value_set *plmns = &published->values[PUBLISHED_PLMNS],
                           *codes = &published->values[PUBLISHED_TADIG];
    struct target *target = NULL;
    for (size_t i = 0; network && i < update->target_count; i++)
        if (update->targets[i].network == network)
            return &update->targets[i];
    for (size_t i = 0; !network && i < plmns->count; i++)
        if ((target = target_with_plmn(update, plmns->items[i])))
            return target;
    const char *name = network && network != update->old.own ? network->name : published->name;
    if (!network && is_name_taken(update, name))
        name = published_copy(
            update->list,
            bytes_of(text_printf("%.140s %s", name, (codes->count ? codes : plmns)->items[0]).s));
    target = &update->targets[update->target_count++];
    *target = (struct target){.network = network, .name = name};
    return target;
}

static void take_published(struct update *update, const struct published *published)
{
    struct target *target = obtain_target(update, published);
    const struct value_set *plmns = &published->values[PUBLISHED_PLMNS];
    struct value_set free_plmns = {0};
    for (size_t i = 0; i < plmns->count; i++) {
        const struct network *owner = owner_of(update, plmns->items[i]);
        const struct target *taker = target_with_plmn(update, plmns->items[i]);
        if ((owner && owner != target->network) || (taker && taker != target))
            buffer_printf(update->changes, "%s: the PLMN %s is left out, since %s has it\n", target->name,
                          plmns->items[i], owner ? owner->name : taker->name);
        else
            value_set_add(update->list, &free_plmns, plmns->items[i]);
    }
    for (enum published_key key = 0; key < PUBLISHED_KEY_COUNT; key++) {
        if (key == PUBLISHED_VIA && target->network && target->network == update->old.own)
            continue;
        value_set_add_all(update->list, &target->values[key],
                          key == PUBLISHED_PLMNS ? &free_plmns : &published->values[key]);
        value_set_sort(&target->values[key]);
    }
}

/* Those of `set` that `sorted` lacks. */
static struct value_set difference(struct update *update, const struct value_set *set,
                                   const struct value_set *sorted)
{
    struct value_set rest = {0};
    for (size_t i = 0; i < set->count; i++)
        if (!value_set_has(sorted, set->items[i]))
            value_set_add(update->list, &rest, set->items[i]);
    return rest;
}

static void tell(struct update *update, const struct target *target, enum published_key key, const char *verb,
                 const struct value_set *values)
{
    if (!values->count)
        return;
    buffer_printf(update->changes, "%s: %s: %s", target->name, published_key_names[key], verb);
    for (size_t i = 0; i < values->count; i++)
        buffer_printf(update->changes, "%s %s", i ? "," : "", values->items[i]);
    buffer_append_text(update->changes, "\n");
}

/* An IR.21 that leaves a section empty says nothing about it, and carriers, codes and PLMNs are often added
 * by hand. So only addresses, titles and realms are removed, and only if `is_whole`: the files given cover
 * all of the network's PLMNs. */
static void update_key(struct update *update, const struct target *target, const struct outline *mapping,
                       enum published_key key, bool is_whole)
{
    const struct value_set *published = &target->values[key];
    const struct outline *place = outline_key(mapping, published_key_names[key]);
    struct value_set old = values_of(update, target->network, key),
                     sorted = values_of(update, target->network, key);
    value_set_sort(&sorted);
    struct value_set added = difference(update, published, &sorted), unlisted = {0};
    if (published->count && key >= PUBLISHED_NETWORKS && key <= PUBLISHED_REALMS)
        unlisted = difference(update, &sorted, published);
    if (mapping->kind != OUTLINE_MAPPING || mapping->has_own_anchor || (place && place->next->has_anchor)) {
        tell(update, target, key, "shared through a YAML anchor, so add by hand:", &added);
        tell(update, target, key, "shared through a YAML anchor, so remove by hand:", &unlisted);
        return;
    }
    tell(update, target, key, "added", &added);
    tell(update, target, key, is_whole ? "removed" : "kept, since a PLMN has no IR.21 here:", &unlisted);
    if (!added.count && !(is_whole && unlisted.count))
        return;
    struct value_set fresh = is_whole ? difference(update, &old, &unlisted) : old;
    value_set_add_all(update->list, &fresh, &added);
    editor_set_list(&update->editor, mapping, published_key_names[key], &fresh);
}

/* NULL if it does not stand in its place, as when a merge key brings it in. */
static const struct outline *mapping_of(const struct update *update, const struct network *network)
{
    bool is_own = network == update->old.own;
    const struct outline *key = outline_key(update->editor.root, is_own ? "operator" : "partners");
    const struct outline *node = key ? key->next : NULL;
    if (!node || node->kind != OUTLINE_LIST)
        return node;
    node = node->first;
    for (const struct network *each = update->old.partners.items; each != network; each++)
        node = node->next;
    return node;
}

static bool update_agreed(struct update *update, const struct target *target)
{
    const struct outline *mapping = mapping_of(update, target->network);
    if (!mapping || (mapping->kind == OUTLINE_MAPPING && !mapping->first))
        return false;
    if (target->network == update->old.own && mapping->first && !outline_key(mapping, "name"))
        editor_add_name(&update->editor, mapping, target->name);
    struct value_set plmns = values_of(update, target->network, PUBLISHED_PLMNS);
    bool is_whole = !difference(update, &plmns, &target->values[PUBLISHED_PLMNS]).count;
    for (enum published_key key = 0; key < PUBLISHED_KEY_COUNT; key++)
        update_key(update, target, mapping, key, is_whole);
    return true;
}

static bool add_partners(struct update *update)
{
    struct new_network *partners = published_alloc(update->list, update->target_count * sizeof *partners);
    size_t count = 0;
    for (size_t i = 0; partners && i < update->target_count; i++)
        if (!update->targets[i].network) {
            partners[count++] = (struct new_network){update->targets[i].name, update->targets[i].values};
            buffer_printf(update->changes, "%s: added as a partner, with no terms\n",
                          update->targets[i].name);
        }
    return editor_add_networks(&update->editor, "partners", partners, count);
}

static bool add_carriers(struct update *update)
{
    struct value_set names = {0};
    for (size_t i = 0; i < update->target_count; i++)
        value_set_add_all(update->list, &names, &update->targets[i].values[PUBLISHED_VIA]);
    value_set_sort(&names);
    struct new_network *carriers = published_alloc(update->list, names.count * sizeof *carriers);
    size_t count = 0;
    for (size_t i = 0; carriers && i < names.count; i++)
        if (!agreements_by_name(&update->old, bytes_of(names.items[i]), true)) {
            carriers[count++].name = names.items[i];
            buffer_printf(update->changes, "%s: added as a carrier; enter its networks\n", names.items[i]);
        }
    return editor_add_networks(&update->editor, "carriers", carriers, count);
}

/* A list that ends the file must get its new items before a new list is put behind it. */
static bool edit(struct update *update)
{
    for (const struct published *published = update->list->first; published; published = published->next)
        take_published(update, published);
    for (size_t i = 0; i < update->target_count; i++)
        if (update->targets[i].network && !update_agreed(update, &update->targets[i]))
            return false;
    return outline_key(update->editor.root, "partners") ? add_partners(update) && add_carriers(update)
                                                        : add_carriers(update) && add_partners(update);
}

static bool check_result(struct bytes text, const char *path, struct error *error)
{
    struct agreements fresh;
    struct error cause;
    bool ok = agreements_parse(&fresh, text, path, &cause) ||
              error_set(error, "nothing was written, since the new file would not load: %s", cause.message);
    agreements_free(&fresh);
    return ok;
}

bool ir21_update(struct buffer *out, struct buffer *changes, struct bytes text, const char *path,
                 struct published_list *published, struct error *error)
{
    struct update update = {.list = published, .changes = changes, .editor.text = text};
    size_t count = 0;
    for (const struct published *each = published->first; each; each = each->next)
        count++;
    bool ok = agreements_parse(&update.old, text, path, error);
    update.targets = published_alloc(published, count * sizeof *update.targets);
    update.editor.root = ok ? outline_of(text, &published->memory) : NULL;
    if (ok && update.targets && update.editor.root && !(update.editor.root->first && edit(&update)))
        ok = error_set(
            error,
            "%s: the file cannot be updated; write the operator, the list of partners and the list of "
            "carriers in place, without aliases",
            path);
    editor_finish(&update.editor, out);
    agreements_free(&update.old);
    if (ok && (!update.editor.root || published->lacks_memory || out->failed))
        ok = error_set(error, "%s: %s", path, strerror(ENOMEM));
    return ok && check_result(buffer_bytes(out), path, error);
}
