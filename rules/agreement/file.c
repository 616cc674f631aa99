/* The agreements file: its operator, partners and carriers, and which keys each may have. */
#include "rules/agreement/agreement.h"
#include "rules/agreement/identities_reader.h"
#include "rules/agreement/operations_reader.h"
#include "rules/agreement/terms_reader.h"
#include "rules/agreement/waivers_reader.h"

enum { MOST_NETWORKS_OF_A_KIND = 4096 };

#define IN_TERMS(member) offsetof(struct network, terms.member)
#define TERMS offsetof(struct network, terms)

/* clang-format off */
#define KEYS_OF_ANY_NETWORK \
    {"name", yaml_read_text, offsetof(struct network, name)}, \
    {"networks", identities_read_networks, 0}, \
    {"global_titles", identities_read_titles, offsetof(struct network, global_titles)}, \
    {"realms", identities_read_realms, offsetof(struct network, realms)}, \
    {"tadig", identities_read_tadig, offsetof(struct network, tadig)}, \
    {"ca_certificates", terms_read_authorities, TERMS}
/* clang-format on */

static bool enter_name(struct yaml_reader *reader, yaml_node_t *node, const struct network *network)
{
    if (agreements_by_name(reader->context, bytes_of(network->name), network->is_carrier))
        return yaml_fail(reader, node, "two %s have the name %s",
                         network->is_carrier ? "carriers" : "networks", network->name);
    return agreements_enter_name(reader->context, network) || yaml_fail(reader, node, "out of memory");
}

static bool read_operator(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {
        KEYS_OF_ANY_NETWORK, {"plmns", identities_read_plmns, 0}, {"sepps", identities_read_sepps, 0}, {0}};
    struct agreements *agreements = target;
    struct network *own = agreements->own = arena_alloc(reader->memory, sizeof *own);
    if (!own)
        return yaml_fail(reader, node, "out of memory");
    own->name = "the operator";
    if (!yaml_read_mapping(reader, node, "the operator", keys, own))
        return false;
    /* A partner further up in the file may have the same name, and keeps it. */
    return agreements_by_name(agreements, bytes_of(own->name), false) || enter_name(reader, node, own);
}

static bool add_carrier(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {KEYS_OF_ANY_NETWORK, {0}};
    struct agreements *agreements = target;
    struct network *carrier = &agreements->carriers.items[agreements->carriers.count++];
    carrier->is_carrier = true;
    if (!yaml_read_mapping(reader, node, "a carrier", keys, carrier))
        return false;
    return carrier->name ? enter_name(reader, node, carrier)
                         : yaml_fail(reader, node, "a carrier needs a name");
}

static bool add_via(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct network *partner = target;
    if (!yaml_scalar(node).size)
        return yaml_expected(reader, node, "the name of a carrier");
    const struct network *carrier = agreements_by_name(reader->context, yaml_scalar(node), true);
    partner->via.items[partner->via.count++] = carrier;
    return carrier || yaml_fail(reader, node, "via: there is no carrier '%.*s'; add it under carriers",
                                BYTES_ARG(bytes_first(yaml_scalar(node), 80)));
}

static bool read_via(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct network *partner = target;
    return (partner->via.items = yaml_room_for(reader, node, sizeof(const struct network *))) &&
           yaml_read_each(reader, node, add_via, partner);
}

static const struct yaml_key partner_keys[] = {
    KEYS_OF_ANY_NETWORK,
    {"plmns", identities_read_plmns, 0},
    {"via", read_via, 0},
    {"roaming", terms_read_roaming, TERMS},
    {"rats", terms_read_rats, TERMS},
    {"n32_security", terms_read_securities, TERMS},
    {"require_ipsec", yaml_read_bool, IN_TERMS(requires_ipsec)},
    {"require_token", yaml_read_bool, IN_TERMS(requires_token)},
    {"location_services", terms_read_location, TERMS},
    {"inter_plmn_handover", yaml_read_bool, IN_TERMS(allows_handover)},
    {"moving_cells", yaml_read_bool, IN_TERMS(has_moving_cells)},
    {"extra_services", terms_read_services, TERMS},
    {"operations", terms_read_operations, TERMS},
    {"dnns", terms_read_dnns, TERMS},
    {"slices", terms_read_slices, TERMS},
    {"session_types", terms_read_session_types, TERMS},
    {"session_ambr", terms_read_bitrates, IN_TERMS(session_ambr)},
    {"ue_ambr", terms_read_bitrates, IN_TERMS(ue_ambr)},
    {"qos", terms_read_qos, TERMS},
    {"dnn_terms", terms_read_by_dnn, TERMS},
    {0},
};

static bool add_partner(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = target;
    struct network *partner = &agreements->partners.items[agreements->partners.count++];
    if (!yaml_read_mapping(reader, node, "a partner", partner_keys, partner))
        return false;
    if (!partner->name)
        return yaml_fail(reader, node, "a partner needs a name");
    if (!partner->plmns.count && !partner->prefixes.count && !partner->global_titles.count &&
        !partner->realms.count)
        return yaml_fail(
            reader, node,
            "%s needs plmns or networks (or global_titles or realms), so that its traffic can be recognised",
            partner->name);
    return enter_name(reader, node, partner) && terms_finish(reader, node, &partner->terms);
}

static struct network *room_for_networks(struct yaml_reader *reader, yaml_node_t *node)
{
    if (yaml_item_count(node) <= MOST_NETWORKS_OF_A_KIND)
        return yaml_room_for(reader, node, sizeof(struct network));
    yaml_fail(reader, node, "the file may have at most %d %s", MOST_NETWORKS_OF_A_KIND, reader->key);
    return NULL;
}

static bool read_partners(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = target;
    return (agreements->partners.items = room_for_networks(reader, node)) &&
           yaml_read_each(reader, node, add_partner, agreements);
}

static bool read_carriers(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = target;
    return (agreements->carriers.items = room_for_networks(reader, node)) &&
           yaml_read_each(reader, node, add_carrier, agreements);
}

/* The carriers are read first, since they may stand below the partners that name them. */
static bool read_root(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key first[] = {{"operator", yaml_skip, 0},
                                            {"partners", yaml_skip, 0},
                                            {"carriers", read_carriers, 0},
                                            {"waivers", yaml_skip, 0},
                                            {0}};
    static const struct yaml_key then[] = {{"operator", read_operator, 0},
                                           {"partners", read_partners, 0},
                                           {"carriers", yaml_skip, 0},
                                           {"waivers", waivers_read, 0},
                                           {0}};
    return yaml_read_mapping(reader, node, "an agreements file", first, target) &&
           yaml_read_mapping(reader, node, "an agreements file", then, target) &&
           waivers_resolve(reader, target) &&
           (agreements_build_indexes(target) || yaml_fail(reader, node, "out of memory"));
}

bool agreements_parse(struct agreements *agreements, struct bytes text, const char *path, struct error *error)
{
    agreements_init(agreements);
    struct yaml_reader reader = {
        .path = path, .memory = &agreements->memory, .error = error, .context = agreements};
    return yaml_read_bytes(&reader, text, read_root, agreements);
}

bool agreements_read_file(struct agreements *agreements, const char *path, struct error *error)
{
    struct buffer text = {0};
    *agreements = (struct agreements){0};
    bool ok = yaml_read_source(path, &text, error) &&
              agreements_parse(agreements, buffer_bytes(&text), path, error);
    buffer_free(&text);
    return ok;
}

bool agreements_check_import(struct bytes text, const char *path, const struct buffer *rows,
                             struct error *error)
{
    struct agreements agreements;
    agreements_init(&agreements);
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
