#include "rules/agreement/identities_reader.h"

#include <ctype.h>

#include "rules/agreement/agreement.h"

enum { MOST_E164_DIGITS = 15, TADIG_SIZE = 5 };

static bool add_plmn(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct network *network = target;
    struct plmn plmn = plmn_parse(yaml_scalar(node));
    if (!plmn_is_set(plmn))
        return yaml_expected(reader, node,
                             "a PLMN: three digits of MCC, a dash, and two or three of MNC (001-01)");
    const struct network *other = agreements_by_plmn(reader->context, plmn);
    if (other && other != network)
        return yaml_fail(reader, node, "plmns: %s is already a PLMN of %s", plmn_text(plmn).s,
                         network_label(other).s);
    network->has_all_plmns = true;
    if (!plmn_list_add(&network->plmns, plmn))
        return yaml_fail(reader, node, "plmns: a network may have at most %d", PLMN_LIST_LIMIT);
    return agreements_enter_plmn(reader->context, network, plmn) || yaml_fail(reader, node, "out of memory");
}

bool identities_read_plmns(struct yaml_reader *reader, yaml_node_t *node, void *target)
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

bool identities_read_networks(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct network *network = target;
    return read_prefixes(reader, node, &network->prefixes.items, &network->prefixes.count);
}

bool identities_read_sepps(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct agreements *agreements = reader->context;
    (void)target;
    return read_prefixes(reader, node, &agreements->sepps.items, &agreements->sepps.count);
}

struct text global_title_normalise(struct bytes text)
{
    struct text digits = {""};
    size_t size = 0;
    bytes_skip(&text, "+");
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == ' ' || text.data[i] == '-')
            continue;
        if (!ascii_is_digit(text.data[i]) || size == MOST_E164_DIGITS)
            return (struct text){""};
        digits.s[size++] = (char)text.data[i];
    }
    return digits;
}

struct text realm_normalise(struct bytes text)
{
    text.size -= bytes_ends_nocase(text, ".");
    struct text realm = text_of(text);
    bool is_valid = text.size < sizeof realm.s && !bytes_starts(text, ".") && !bytes_contains(text, "..");
    for (char *c = realm.s; *c; c++) {
        *c = (char)ascii_lower((uint8_t)*c);
        is_valid &= strchr("abcdefghijklmnopqrstuvwxyz0123456789.-_", *c) != NULL;
    }
    return is_valid ? realm : (struct text){""};
}

struct text tadig_normalise(struct bytes text)
{
    struct text code = {""};
    for (size_t i = 0; text.size == TADIG_SIZE && i < text.size; i++) {
        if (text.data[i] >= 0x80 || !isalnum(text.data[i]))
            return (struct text){""};
        code.s[i] = (char)toupper(text.data[i]);
    }
    return code;
}

struct names {
    struct name_list *list;
    struct text (*normalise)(struct bytes text);
    const char *expected;
};

static bool add_name(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    const struct names *names = target;
    struct text name = names->normalise(yaml_scalar(node));
    if (!name.s[0])
        return yaml_expected(reader, node, names->expected);
    return (names->list->items[names->list->count++] = arena_copy(reader->memory, bytes_of(name.s))) ||
           yaml_fail(reader, node, "out of memory");
}

static bool read_names(struct yaml_reader *reader, yaml_node_t *node, struct names names)
{
    return (names.list->items = yaml_room_for(reader, node, sizeof(const char *))) &&
           yaml_read_each(reader, node, add_name, &names);
}

bool identities_read_titles(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return read_names(
        reader, node,
        (struct names){target, global_title_normalise,
                       "the first digits of an E.164 number, country code included, such as 155520"});
}

bool identities_read_realms(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return read_names(reader, node,
                      (struct names){target, realm_normalise, "a realm such as epc.example.net"});
}

bool identities_read_tadig(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return read_names(
        reader, node,
        (struct names){target, tadig_normalise, "a TADIG code of five letters and digits, such as AAAB1"});
}
