#include "rules/agreement/ir21/raex.h"

#include <libxml/parser.h>

#include "base/plmn.h"
#include "base/text_file.h"
#include "rules/agreement/identities_reader.h"
#include "rules/agreement/ir21/ranges.h"

enum { MOST_FILE_BYTES = 32 << 20, MOST_NETWORKS_IN_FILE = 256, MOST_VALUES = 65536 };

struct reading {
    struct published_list *list;
    struct published *network; /* the one being read */
    const char *path;
    complainer *warn;
};

typedef void element_reader(struct reading *reading, const xmlNode *element);

static bool is_named(const xmlNode *node, const char *name)
{
    return node->type == XML_ELEMENT_NODE && bytes_is_nocase(bytes_of((const char *)node->name), name);
}

/* The next element of that name below `top`, in the document's order, after `previous` and all that it holds.
 * `previous` is NULL at first. */
static const xmlNode *next_below(const xmlNode *top, const xmlNode *previous, const char *name)
{
    for (const xmlNode *node = previous ? previous : top; top;) {
        if (node != previous && node->type == XML_ELEMENT_NODE && node->children) {
            node = node->children;
        } else {
            while (node != top && !node->next)
                node = node->parent;
            if (node == top)
                break;
            node = node->next;
        }
        if (is_named(node, name))
            return node;
    }
    return NULL;
}

static const xmlNode *first_below(const xmlNode *top, const char *name)
{
    return next_below(top, NULL, name);
}

/* Empty for NULL. */
static struct bytes text_in(const xmlNode *element)
{
    for (const xmlNode *node = element ? element->children : NULL; node; node = node->next) {
        struct bytes text =
            bytes_trim(bytes_of(node->type == XML_TEXT_NODE ? (const char *)node->content : NULL));
        if (text.size)
            return text;
    }
    return (struct bytes){0};
}

static struct bytes text_below(const xmlNode *top, const char *name)
{
    return text_in(first_below(top, name));
}

static void leave_out(const struct reading *reading, const xmlNode *element, struct bytes value,
                      const char *wanted)
{
    reading->warn("warning: %s:%ld: '%.*s' is not %s, and is left out", reading->path, xmlGetLineNo(element),
                  BYTES_ARG(bytes_first(value, 80)), wanted);
}

static struct value_set *values(const struct reading *reading, enum published_key key)
{
    return &reading->network->values[key];
}

/* People type several values into one element. */
static struct bytes next_value(struct bytes *text)
{
    while (text->size) {
        size_t size = 0;
        while (size < text->size && !strchr(",;\n", text->data[size]))
            size++;
        struct bytes value = bytes_trim(bytes_first(*text, size));
        *text = bytes_after(*text, size + 1);
        if (!text_is_placeholder(value))
            return value;
    }
    return (struct bytes){0};
}

static void read_plmn_codes(struct reading *reading, const xmlNode *element)
{
    struct bytes mcc = text_below(element, "MCC"), mnc = text_below(element, "MNC");
    struct plmn plmn = plmn_from_digits(mcc, mnc);
    value_set_add(reading->list, values(reading, PUBLISHED_PLMNS), plmn_text(plmn).s);
    if (!plmn_is_set(plmn) && (mcc.size || mnc.size))
        leave_out(reading, element, bytes_of(text_printf("%.*s-%.*s", BYTES_ARG(mcc), BYTES_ARG(mnc)).s),
                  "a PLMN");
}

/* A country code alone would claim the numbers of every network in that country. */
static void add_titles(struct reading *reading, const xmlNode *element, struct bytes country,
                       struct bytes network)
{
    struct bytes first = text_below(element, "SN_RangeStart"), last = text_below(element, "SN_RangeStop");
    struct text lead = text_printf("%.*s%.*s", BYTES_ARG(country), BYTES_ARG(network));
    if (text_is_placeholder(country) && text_is_placeholder(network))
        return;
    if (!country.size || !(network.size || first.size) ||
        !ranges_add_numbers(reading->list, values(reading, PUBLISHED_TITLES), bytes_of(lead.s), first, last))
        leave_out(reading, element,
                  bytes_of(text_printf("%s %.*s-%.*s", lead.s, BYTES_ARG(first), BYTES_ARG(last)).s),
                  "a range of E.164 numbers");
}

static void read_number_range(struct reading *reading, const xmlNode *element)
{
    add_titles(reading, element, text_below(element, "CC"), text_below(element, "NDC"));
}

static void read_mobile_global_title(struct reading *reading, const xmlNode *element)
{
    add_titles(reading, element, text_below(element, "MGT_CC"), text_below(element, "MGT_NC"));
}

static void read_addresses(struct reading *reading, const xmlNode *element)
{
    for (struct bytes text = text_in(element), value; (value = next_value(&text)).size;)
        if (!ranges_add_addresses(reading->list, values(reading, PUBLISHED_NETWORKS), value))
            leave_out(reading, element, value, "an IP address, prefix or range");
}

static void read_carriers(struct reading *reading, const xmlNode *element)
{
    for (struct bytes text = text_in(element), value; (value = next_value(&text)).size;)
        value_set_add(reading->list, values(reading, PUBLISHED_VIA), text_of(value).s);
}

/* The 3gppnetwork.org realms of its own PLMNs need no listing. */
static bool is_standard_realm(const struct reading *reading, struct bytes realm)
{
    const struct value_set *plmns = values(reading, PUBLISHED_PLMNS);
    for (size_t i = 0; bytes_ends_nocase(realm, ".3gppnetwork.org") && i < plmns->count; i++)
        if (plmn_matches(plmn_from_name(realm), plmn_parse(bytes_of(plmns->items[i]))))
            return true;
    return false;
}

static void read_realms(struct reading *reading, const xmlNode *element)
{
    for (struct bytes text = text_in(element), value; (value = next_value(&text)).size;) {
        struct text realm = realm_normalise(value);
        if (!realm.s[0])
            leave_out(reading, element, value, "a realm");
        else if (!is_standard_realm(reading, bytes_of(realm.s)))
            value_set_add(reading->list, values(reading, PUBLISHED_REALMS), realm.s);
    }
    for (const xmlNode *child = element->children; child; child = child->next)
        if (child->type == XML_ELEMENT_NODE)
            read_realms(reading, child);
}

static bool is_within_limit(const struct published *network)
{
    size_t count = 0;
    for (enum published_key key = 0; key < PUBLISHED_KEY_COUNT; key++)
        count += network->values[key].count;
    return count <= MOST_VALUES;
}

static void read_sections(struct reading *reading, const xmlNode *network)
{
    static const struct {
        const char *section, *element; /* without a section, anywhere in the network */
        element_reader *read;
    } places[] = {
        {NULL, "CCITT_E212_NumberSeries", read_plmn_codes},
        {"GT_NumberRanges", "NumberRange", read_number_range},
        {"NwNodeList", "GTAddressInfo", read_number_range},
        {NULL, "CCITT_E214_MGT", read_mobile_global_title},
        {"InterPMNBackboneIPList", "IPAddress", read_addresses},
        {"InterPMNBackboneIPList", "IPAddressRange", read_addresses},
        {"GRXIPXProvidersList", "ProviderName", read_carriers},
        {"InternationalSCCPCarrierList", "SCCPCarrierName", read_carriers},
        {"LTEInfoSection", "IPXProviderName", read_carriers},
        {NULL, "EPCRealmsForRoaming", read_realms},
    };
    for (size_t i = 0; i < COUNT_OF(places); i++)
        for (const xmlNode *section = places[i].section ? first_below(network, places[i].section) : network;
             section; section = places[i].section ? next_below(network, section, places[i].section) : NULL)
            for (const xmlNode *element = NULL; (element = next_below(section, element, places[i].element)) &&
                                                is_within_limit(reading->network);)
                places[i].read(reading, element);
    ranges_drop_covered(values(reading, PUBLISHED_TITLES));
}

static struct text tadig_of(const xmlNode *element)
{
    return tadig_normalise(text_below(element, "TADIGCode"));
}

/* Newer files give each TADIG code's PLMN in a summary. A code that has no network of its own goes to the
 * file's first. */
static void read_summary(struct reading *reading, const xmlNode *root, const xmlNode *network)
{
    const xmlNode *networks = first_below(root, "NetworkList");
    for (const xmlNode *item = NULL, *list = first_below(root, "TADIGSummaryList");
         (item = next_below(list ? list : root, item, "TADIGSummaryItem"));) {
        const xmlNode *owner = first_below(networks, "Network"), *each = owner;
        struct text code = tadig_of(item);
        while (each && strcmp(tadig_of(each).s, code.s) != 0)
            each = next_below(networks, each, "Network");
        if ((each ? each : owner) != network)
            continue;
        value_set_add(reading->list, values(reading, PUBLISHED_TADIG), code.s);
        for (const xmlNode *codes = NULL; (codes = next_below(item, codes, "NetworkProperties"));)
            read_plmn_codes(reading, codes);
    }
}

/* Some tools leave the PLMN, such as "(440-50)", in the place of the network's name. */
static struct text name_of(const xmlNode *root, const xmlNode *network)
{
    struct text name = text_of(text_below(network, "NetworkName"));
    if (!name.s[strspn(name.s, "0123456789()- ")] || text_is_placeholder(bytes_of(name.s)))
        name = text_of(text_below(root, "OrganisationName"));
    return name.s[0] ? name : tadig_of(network);
}

static bool read_network(struct reading *reading, const xmlNode *root, const xmlNode *element,
                         struct error *error)
{
    struct published_list *list = reading->list;
    struct published *network = reading->network = published_alloc(list, sizeof *network);
    if (!network)
        return error_set(error, "%s: out of memory", reading->path);
    network->name = published_copy(list, bytes_of(name_of(root, element).s));
    network->path = published_copy(list, bytes_of(reading->path));
    network->created = published_copy(list, text_below(root, "FileCreationTimestamp"));
    value_set_add(list, values(reading, PUBLISHED_TADIG), tadig_of(element).s);
    read_summary(reading, root, element);
    read_sections(reading, element);
    if (!is_within_limit(network))
        return error_set(error, "%s:%ld: a network may have at most %d values", reading->path,
                         xmlGetLineNo(element), MOST_VALUES);
    if (!*network->name || !network->values[PUBLISHED_PLMNS].count) {
        reading->warn("warning: %s:%ld: the network has no %s, and is left out", reading->path,
                      xmlGetLineNo(element), *network->name ? "MCC and MNC" : "name");
        return true;
    }
    for (enum published_key key = 0; key < PUBLISHED_KEY_COUNT; key++)
        value_set_sort(&network->values[key]);
    *(list->last ? &list->last->next : &list->first) = network;
    list->last = network;
    return true;
}

static size_t count_below(const xmlNode *top, const char *name)
{
    size_t count = 0;
    for (const xmlNode *element = NULL; (element = next_below(top, element, name));)
        count++;
    return count;
}

static bool read_networks(struct reading *reading, const xmlNode *root, struct error *error)
{
    const xmlNode *networks = first_below(root, "NetworkList");
    size_t count = count_below(networks, "Network");
    if (!count)
        return error_set(error, "%s: the file has no NetworkList with a Network", reading->path);
    if (count > MOST_NETWORKS_IN_FILE || count_below(root, "TADIGSummaryItem") > MOST_NETWORKS_IN_FILE)
        return error_set(error, "%s: a file may have at most %d networks", reading->path,
                         MOST_NETWORKS_IN_FILE);
    for (const xmlNode *element = NULL; (element = next_below(networks, element, "Network"));)
        if (!read_network(reading, root, element, error))
            return false;
    return true;
}

static void stop_at_document_type(void *context, const xmlChar *name, const xmlChar *public_id,
                                  const xmlChar *system_id)
{
    (void)name, (void)public_id, (void)system_id;
    *(bool *)((xmlParserCtxt *)context)->_private = true;
    xmlStopParser(context);
}

/* The text is UTF-8 by now, whatever its declaration says. */
static xmlDoc *parse(struct bytes text, const char *path, struct error *error)
{
    enum {
        OPTIONS = XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_NOCDATA |
                  XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES
    };
    bool has_document_type = false;
    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (!parser) {
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    parser->_private = &has_document_type;
    parser->sax->internalSubset = stop_at_document_type;
    xmlDoc *document = xmlCtxtReadMemory(parser, text.size ? (const char *)text.data : "", (int)text.size,
                                         NULL, "UTF-8", OPTIONS);
    const xmlError *cause = xmlCtxtGetLastError(parser);
    if (has_document_type) {
        error_set(error, "%s: the file has a DOCTYPE, which an IR.21 does not need; remove it", path);
        xmlFreeDoc(document);
        document = NULL;
    } else if (!document) {
        error_set(error, "%s:%d: not valid XML: %.*s", path, cause ? cause->line : 1,
                  BYTES_ARG(bytes_before(bytes_of(cause ? cause->message : "the file is empty"), '\n')));
    }
    xmlFreeParserCtxt(parser);
    return document;
}

enum raex_status raex_read(struct published_list *list, const char *path, complainer *warn,
                           struct error *error)
{
    struct buffer text = {0};
    bool ok = text_file_read(path, MOST_FILE_BYTES, &text, error);
    text_make_blanks_plain(&text);
    xmlDoc *document = ok ? parse(buffer_bytes(&text), path, error) : NULL;
    const xmlNode *root = document ? xmlDocGetRootElement(document) : NULL;
    enum raex_status status = RAEX_REFUSED;
    if (root && !is_named(root, "TADIGRAEXIR21")) {
        error_set(error, "%s: not a RAEX IR.21: its root is %.80s, not TADIGRAEXIR21", path,
                  (const char *)root->name);
        status = RAEX_OTHER_XML;
    } else if (root &&
               read_networks(&(struct reading){.list = list, .path = path, .warn = warn}, root, error)) {
        status = RAEX_READ;
    }
    xmlFreeDoc(document);
    buffer_free(&text);
    return status;
}
