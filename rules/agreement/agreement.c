#include "rules/agreement/agreement.h"

#include <openssl/x509_vfy.h>
#include <stdlib.h>
#include <strings.h>

#include "base/hash.h"

enum { MOST_TITLE_DIGITS = 32, MOST_DOMAIN_BYTES = 255 };

struct plmn_entry {
    struct plmn key; /* never PLMN_PADDED */
    const struct network *network;
};

struct name_entry {
    uint64_t key;
    const struct network *network;
};

void agreements_init(struct agreements *agreements)
{
    /* The file's reader limits the networks. */
    *agreements = (struct agreements){.is_loaded = true};
    table_init(&agreements->by_plmn, (struct table_spec){TABLE_OF(struct plmn_entry), .limit = SIZE_MAX});
    table_init(&agreements->by_name, (struct table_spec){TABLE_OF(struct name_entry), .limit = SIZE_MAX});
}

void agreements_free(struct agreements *agreements)
{
    LIST_EACH(partner, agreements->partners)
        X509_STORE_free(partner->terms.authorities);
    LIST_EACH(carrier, agreements->carriers)
        X509_STORE_free(carrier->terms.authorities);
    if (agreements->own)
        X509_STORE_free(agreements->own->terms.authorities);
    table_clear(&agreements->by_plmn);
    table_clear(&agreements->by_name);
    arena_free(&agreements->memory);
    *agreements = (struct agreements){0};
}

static uint64_t hash_lower(uint64_t hash, struct bytes text)
{
    uint8_t lower[MOST_DOMAIN_BYTES];
    for (; text.size; text = bytes_after(text, sizeof lower)) {
        size_t size = size_min(text.size, sizeof lower);
        for (size_t i = 0; i < size; i++)
            lower[i] = ascii_lower(text.data[i]);
        hash = hash_bytes(hash, (struct bytes){lower, size});
    }
    return hash;
}

bool agreements_enter_name(struct agreements *agreements, const struct network *network)
{
    uint64_t key = hash_lower(network->is_carrier, bytes_of(network->name));
    struct name_entry *entry = table_obtain(&agreements->by_name, &key, 0);
    if (entry)
        entry->network = network;
    return entry != NULL;
}

const struct network *agreements_by_name(const struct agreements *agreements, struct bytes name,
                                         bool is_carrier)
{
    uint64_t key = hash_lower(is_carrier, name);
    const struct name_entry *entry = table_find(&agreements->by_name, &key);
    return entry ? entry->network : NULL;
}

bool agreements_enter_plmn(struct agreements *agreements, const struct network *network, struct plmn plmn)
{
    struct plmn_entry *entry = table_obtain(&agreements->by_plmn, &plmn, 0);
    if (entry)
        entry->network = network;
    return entry != NULL;
}

const struct network *agreements_by_plmn(const struct agreements *agreements, struct plmn plmn)
{
    struct plmn key = {plmn.mcc, plmn.mnc, plmn.form == PLMN_PADDED ? PLMN_TWO_DIGITS : plmn.form};
    const struct plmn_entry *entry = table_find(&agreements->by_plmn, &key);
    key.form = PLMN_THREE_DIGITS;
    if (!entry && plmn.form == PLMN_PADDED)
        entry = table_find(&agreements->by_plmn, &key);
    return entry ? entry->network : NULL;
}

const struct network *agreements_by_imsi(const struct agreements *agreements, struct bytes digits)
{
    const struct network *network = agreements_by_plmn(agreements, plmn_parse(bytes_first(digits, 6)));
    return network ? network : agreements_by_plmn(agreements, plmn_parse(bytes_first(digits, 5)));
}

/* Four bits a digit. Each is raised by one, so that the end of a short title matches no digit. */
static struct prefix title_key(struct bytes digits)
{
    struct prefix key = {0};
    for (size_t i = 0; i < size_min(digits.size, MOST_TITLE_DIGITS) && ascii_is_digit(digits.data[i]); i++) {
        key.address.bytes[i / 2] |= (uint8_t)((digits.data[i] - '0' + 1) << (i % 2 ? 0 : 4));
        key.length += 4;
    }
    return key;
}

static struct prefix realm_key(struct bytes realm)
{
    struct prefix key = {.length = 128};
    uint64_t hash = hash_lower(0, realm);
    memcpy(key.address.bytes, &hash, sizeof hash);
    return key;
}

const struct owners *agreements_by_address(const struct agreements *agreements, const struct address *address)
{
    return prefix_index_find(&agreements->by_address, address);
}

const struct owners *agreements_by_title(const struct agreements *agreements, struct bytes digits)
{
    struct prefix key = title_key(digits);
    return prefix_index_find(&agreements->by_title, &key.address);
}

const struct owners *agreements_by_realm(const struct agreements *agreements, struct bytes realm)
{
    if (!agreements->by_realm.count || realm.size > MOST_DOMAIN_BYTES)
        return NULL;
    for (realm.size -= bytes_ends_nocase(realm, "."); realm.size; bytes_cut(&realm, '.')) {
        struct prefix key = realm_key(realm);
        const struct owners *owners = prefix_index_find(&agreements->by_realm, &key.address);
        if (owners)
            return owners;
    }
    return NULL;
}

static int compare_networks(const void *first, const void *second)
{
    const struct network *a = *(struct network *const *)first, *b = *(struct network *const *)second;
    return a->is_carrier != b->is_carrier ? a->is_carrier - b->is_carrier : strcasecmp(a->name, b->name);
}

static bool list_all(struct agreements *agreements)
{
    size_t first = agreements->own != NULL, count = first;
    struct network **all =
        arena_take(&agreements->memory,
                   (1 + agreements->partners.count + agreements->carriers.count) * sizeof(struct network *));
    if (!all)
        return false;
    all[0] = agreements->own;
    for (size_t i = 0; i < agreements->partners.count; i++)
        all[count++] = &agreements->partners.items[i];
    for (size_t i = 0; i < agreements->carriers.count; i++)
        all[count++] = &agreements->carriers.items[i];
    qsort(all + first, count - first, sizeof(struct network *), compare_networks);
    agreements->all.items = all;
    agreements->all.count = count;
    return true;
}

static bool index_network(struct agreements *agreements, struct network *network)
{
    LIST_EACH(prefix, network->prefixes) {
        prefix_index_add(&agreements->by_address, *prefix, network);
        prefix_index_add(&network->addresses, *prefix, network);
    }
    for (size_t i = 0; network == agreements->own && i < agreements->sepps.count; i++)
        prefix_index_add(&agreements->by_address, agreements->sepps.items[i], network);
    for (size_t i = 0; i < network->global_titles.count; i++)
        prefix_index_add(&agreements->by_title, title_key(bytes_of(network->global_titles.items[i])),
                         network);
    for (size_t i = 0; i < network->realms.count; i++)
        prefix_index_add(&agreements->by_realm, realm_key(bytes_of(network->realms.items[i])), network);
    return prefix_index_build(&network->addresses, &agreements->memory);
}

bool agreements_build_indexes(struct agreements *agreements)
{
    bool ok = list_all(agreements);
    for (size_t i = 0; i < agreements->all.count; i++) {
        agreements->all.items[i]->number = i;
        ok &= index_network(agreements, agreements->all.items[i]);
    }
    ok &= prefix_index_build(&agreements->by_address, &agreements->memory);
    ok &= prefix_index_build(&agreements->by_title, &agreements->memory);
    ok &= prefix_index_build(&agreements->by_realm, &agreements->memory);
    return ok;
}

bool network_arrives_via(const struct network *partner, const struct network *carrier)
{
    for (size_t i = 0; carrier->is_carrier && i < partner->via.count; i++)
        if (partner->via.items[i]->number == carrier->number)
            return true;
    return false;
}

struct text network_label(const struct network *network)
{
    if (!network)
        return (struct text){""};
    return network->name ? text_of(bytes_of(network->name)) : plmn_text(network->plmns.items[0]);
}
