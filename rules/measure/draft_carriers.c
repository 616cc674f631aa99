#include "rules/measure/draft_carriers.h"

#include "base/hash.h"

enum { IPV4_SITE_BITS = 96 + 24, IPV6_SITE_BITS = 48, MOST_DRAFTED_CARRIERS = 256 };

static bool note_uses(struct drafted_carriers *carriers, const struct draft *draft,
                      const struct address_list *list, size_t user)
{
    LIST_EACH(address, *list) {
        if (address_list_has(&draft->own->addresses, address) ||
            address_list_has(&draft->own->relays, address))
            continue;
        struct drafted_address *entry = table_obtain(&carriers->addresses, address, 0);
        if (!entry)
            return false;
        if (entry->users && entry->last_user == user)
            continue;
        entry->users++;
        entry->last_user = user;
        entry->users_mark = hash_number(entry->users_mark, user);
    }
    return true;
}

/* One carrier has several nodes. They serve the same partners, or stand close together. */
static bool are_one_carrier(const struct drafted_address *a, const struct drafted_address *b)
{
    struct prefix site = {a->key, address_is_ipv4(&a->key) ? IPV4_SITE_BITS : IPV6_SITE_BITS};
    return a->users_mark == b->users_mark || prefix_contains(&site, &b->key);
}

bool draft_find_carriers(struct drafted_carriers *carriers, const struct draft *draft)
{
    /* The draft's own limits bound the table. */
    *carriers = (struct drafted_carriers){0};
    table_init(&carriers->addresses,
               (struct table_spec){TABLE_OF(struct drafted_address), .limit = SIZE_MAX});
    for (size_t i = 0; i < draft->networks.count; i++)
        if (!note_uses(carriers, draft, &draft->networks.items[i].addresses, i) ||
            !note_uses(carriers, draft, &draft->networks.items[i].relays, i))
            return false;
    const struct drafted_address *firsts[MOST_DRAFTED_CARRIERS] = {0};
    struct drafted_address *address;
    TABLE_EACH(address, &carriers->addresses) {
        if (address->users < 2)
            continue;
        size_t at = 0;
        while (firsts[at] && at + 1 < MOST_DRAFTED_CARRIERS && !are_one_carrier(firsts[at], address))
            at++;
        if (at == carriers->count)
            firsts[carriers->count++] = address;
        address->carrier = at + 1;
    }
    return true;
}

size_t drafted_carrier_at(const struct drafted_carriers *carriers, const struct address *address)
{
    const struct drafted_address *entry = table_find(&carriers->addresses, address);
    return entry ? entry->carrier : 0;
}

static bool has_address_of(const struct drafted_carriers *carriers, const struct address_list *list,
                           size_t carrier)
{
    LIST_EACH(address, *list)
        if (drafted_carrier_at(carriers, address) == carrier)
            return true;
    return false;
}

bool drafted_network_uses(const struct drafted_carriers *carriers, const struct drafted_network *network,
                          size_t carrier)
{
    return has_address_of(carriers, &network->addresses, carrier) ||
           has_address_of(carriers, &network->relays, carrier);
}
