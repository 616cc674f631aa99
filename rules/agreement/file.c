/* The agreements file: its networks. Their terms are read in agreement_terms.c. */
#include "rules/agreement/agreement.h"
#include "rules/agreement/terms.h"
#include "rules/agreement/waivers.h"

enum { MOST_PARTNERS = 4096 };

static const struct network *find_other(const struct agreements *agreements, const struct network *self,
                                        bool (*fits)(const struct network *, const void *),
                                        const void *wanted)
{
    for (size_t i = 0; i <= agreements->partners.count; i++) {
        const struct network *other =
            i < agreements->partners.count ? &agreements->partners.items[i] : agreements->own;
        if (other && other != self && fits(other, wanted))
            return other;
    }
    return NULL;
}

static bool has_plmn(const struct network *network, const void *plmn)
{
    return plmn_list_has(&network->plmns, *(const struct plmn *)plmn);
}

static bool has_name(const struct network *network, const void *name)
{
    return bytes_is_nocase(bytes_of(network->name), name);
}

static bool add_plmn(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct network *network = target;
    struct plmn plmn = plmn_parse(yaml_scalar(node));
    if (!plmn_is_set(plmn))
        return yaml_expected(reader, node,
                             "a PLMN: three digits of MCC, a dash, and two or three of MNC (001-01)");
    const struct network *other = find_other(reader->context, network, has_plmn, &plmn);
    if (other)
        return yaml_fail(reader, node, "plmns: %s is already a PLMN of %s", plmn_text(plmn).s,
                         network_label(other).s);
    network->has_all_plmns = true;
    return plmn_list_add(&network->plmns, plmn) ||
           yaml_fail(reader, node, "plmns: a network may have at most %d", PLMN_LIST_LIMIT);
}

static bool read_plmns(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return yaml_read_each(reader, node, add_plmn, target);
}

static bool read_prefix(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct prefix **next = target;
    return prefix_parse(yaml_scalar(node), (*next)++) ||
           yaml_expected(reader, node, "an IP address or a prefix such as 198.51.100.0/24");
}

static bool read_prefixes(struct yaml_reader *reader, yaml_node_t *node, struct prefix **items, size_t *count)
{
    struct prefix *next = *items = yaml_room_for(reader, node, sizeof *next);
    if (!next || !yaml_read_each(reader, node, read_prefix, &next))
        return false;
    *count = (size_t)(next - *items);
    return true;
}

static bool read_networks(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct network *network = target;
    return read_prefixes(reader, node, &network->prefixes.items, &network->prefixes.count);
}

static bool read_sepps(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = reader->context;
    (void)target;
    return read_prefixes(reader, node, &agreements->sepps.items, &agreements->sepps.count);
}

#define IN_TERMS(member) offsetof(struct network, terms.member)
#define TERMS offsetof(struct network, terms)
#define KEYS_OF_ANY_NETWORK                                                                                  \
    {"name", yaml_read_text, offsetof(struct network, name)}, {"plmns", read_plmns, 0},                      \
        {"networks", read_networks, 0},                                                                      \
    {                                                                                                        \
        "ca_certificates", terms_read_authorities, TERMS                                                     \
    }

static bool read_operator(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {KEYS_OF_ANY_NETWORK, {"sepps", read_sepps, 0}, {0}};
    struct agreements *agreements = target;
    agreements->own = arena_alloc(reader->memory, sizeof *agreements->own);
    if (!agreements->own)
        return yaml_fail(reader, node, "out of memory");
    agreements->own->name = "the operator";
    return yaml_read_mapping(reader, node, "the operator", keys, agreements->own);
}

static bool add_partner(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {
        KEYS_OF_ANY_NETWORK,
        {"roaming", terms_read_roaming, TERMS},
        {"rats", terms_read_rats, TERMS},
        {"n32_security", terms_read_securities, TERMS},
        {"require_ipsec", yaml_read_bool, IN_TERMS(requires_ipsec)},
        {"require_token", yaml_read_bool, IN_TERMS(requires_token)},
        {"location_services", yaml_read_negated_bool, IN_TERMS(forbids_location)},
        {"extra_services", terms_read_services, TERMS},
        {"dnns", terms_read_dnns, TERMS},
        {"slices", terms_read_slices, TERMS},
        {"session_ambr", terms_read_bitrates, IN_TERMS(session_ambr)},
        {"ue_ambr", terms_read_bitrates, IN_TERMS(ue_ambr)},
        {"qos", terms_read_qos, TERMS},
        {0},
    };
    struct agreements *agreements = target;
    struct network *partner = &agreements->partners.items[agreements->partners.count++];
    if (!yaml_read_mapping(reader, node, "a partner", keys, partner))
        return false;
    if (!partner->name)
        return yaml_fail(reader, node, "a partner needs a name");
    if (!partner->plmns.count && !partner->prefixes.count)
        return yaml_fail(reader, node, "%s needs plmns or networks, by which its traffic is known",
                         partner->name);
    return !find_other(agreements, partner, has_name, partner->name) ||
           yaml_fail(reader, node, "two networks have the name %s", partner->name);
}

static bool read_partners(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = target;
    if (node->type == YAML_SEQUENCE_NODE &&
        node->data.sequence.items.top - node->data.sequence.items.start > MOST_PARTNERS)
        return yaml_fail(reader, node, "the file may have at most %d partners", MOST_PARTNERS);
    return (agreements->partners.items = yaml_room_for(reader, node, sizeof(struct network))) &&
           yaml_read_each(reader, node, add_partner, agreements);
}

static bool read_root(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {
        {"operator", read_operator, 0}, {"partners", read_partners, 0}, {"waivers", waivers_read, 0}, {0}};
    return yaml_read_mapping(reader, node, "an agreements file", keys, target) &&
           waivers_resolve(reader, target);
}

bool agreements_load(struct agreements *agreements, const char *path, struct error *error)
{
    *agreements = (struct agreements){.is_loaded = true};
    struct yaml_reader reader = {
        .path = path, .memory = &agreements->memory, .error = error, .context = agreements};
    return yaml_read_file(&reader, read_root, agreements);
}

bool agreements_check_import(struct bytes text, const char *path, const struct buffer *rows,
                             struct error *error)
{
    struct agreements agreements = {0};
    struct yaml_reader reader = {.path = path,
                                 .memory = &agreements.memory,
                                 .error = error,
                                 .context = &agreements,
                                 .rows = (const size_t *)(void *)rows->data,
                                 .row_count = rows->size / sizeof(size_t)};
    bool ok = yaml_read_bytes(&reader, text, read_root, &agreements);
    agreements_free(&agreements);
    return ok;
}
