#include "rules/agreement/terms_reader.h"

#include <openssl/err.h>
#include <openssl/pem.h>

#include "base/text_file.h"
#include "dissect/sbi/n32c.h"

enum { MOST_CERTIFICATE_FILE = 4 << 20, MOST_DNN_TERMS = 64 };

bool terms_read_roaming(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const char *const words[] = {
        [0] = "both", [ROAMING_INBOUND] = "outbound", [ROAMING_OUTBOUND] = "inbound"};
    for (unsigned forbidden = 0; forbidden < COUNT_OF(words); forbidden++)
        if (bytes_is_nocase(yaml_scalar(node), words[forbidden])) {
            ((struct terms *)target)->forbidden_directions = forbidden;
            return true;
        }
    return yaml_expected(reader, node, "inbound, outbound or both");
}

bool terms_read_location(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    bool ok = yaml_read_bool(reader, node, &terms->allows_location);
    terms->forbids_location = !terms->allows_location;
    return ok;
}

static bool allow_rat(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    enum rat rat = rat_parse(yaml_scalar(node));
    ((struct terms *)target)->forbidden_rats &= ~(1U << rat);
    return rat != RAT_UNKNOWN ||
           yaml_expected(reader, node, "one of NR, EUTRA, UTRA, GERA, WLAN, WIRELINE, NBIOT and VIRTUAL");
}

bool terms_read_rats(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    ((struct terms *)target)->forbidden_rats = ~(1U << RAT_UNKNOWN);
    return yaml_read_each(reader, node, allow_rat, target);
}

static bool allow_security(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    unsigned security = n32_security_parse(yaml_scalar(node)) & (N32_TLS | N32_PRINS);
    ((struct terms *)target)->forbidden_securities &= ~security;
    return security || yaml_expected(reader, node, "TLS or PRINS");
}

bool terms_read_securities(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    ((struct terms *)target)->forbidden_securities = N32_TLS | N32_PRINS | N32_OTHER;
    return yaml_read_each(reader, node, allow_security, target);
}

static size_t add_certificates(X509_STORE *store, struct bytes file)
{
    size_t count = 0;
    BIO *pem = BIO_new_mem_buf(file.size ? file.data : (const uint8_t *)"", (int)file.size);
    for (X509 *certificate; pem && (certificate = PEM_read_bio_X509_AUX(pem, NULL, NULL, (void *)""));
         X509_free(certificate))
        count += X509_STORE_add_cert(store, certificate) == 1;
    X509 *der = count || !file.size ? NULL : d2i_X509(NULL, &file.data, (long)file.size);
    count += der && X509_STORE_add_cert(store, der) == 1;
    X509_free(der);
    BIO_free(pem);
    ERR_clear_error();
    return count;
}

static bool add_authority(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct bytes name = yaml_scalar(node);
    struct buffer path = {0}, file = {0};
    struct error cause;
    yaml_append_path(&path, reader, node);
    bool ok = name.size ? text_file_read(buffer_text(&path), MOST_CERTIFICATE_FILE, &file, &cause) ||
                              yaml_fail(reader, node, "ca_certificates: %s", cause.message)
                        : yaml_expected(reader, node, "the name of a file");
    if (ok && !add_certificates(target, buffer_bytes(&file)))
        ok = yaml_fail(reader, node, "ca_certificates: %s holds no certificate in PEM or DER",
                       buffer_text(&path));
    buffer_free(&path);
    buffer_free(&file);
    return ok;
}

bool terms_read_authorities(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    if (!yaml_item_count(node))
        return true;
    terms->authorities = X509_STORE_new();
    return terms->authorities ? yaml_read_each(reader, node, add_authority, terms->authorities)
                              : yaml_fail(reader, node, "out of memory");
}

static bool read_dnn(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct bytes name = yaml_scalar(node);
    if (!name.size || bytes_contains(name, ",") || bytes_contains(name, " "))
        return yaml_expected(reader, node, "a DNN; write a list as [internet, ims]");
    const char *dnn = *(const char **)target = arena_copy(reader->memory, bytes_of(dnn_normalise(name).s));
    return dnn || yaml_fail(reader, node, "out of memory");
}

static bool add_dnn(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    return read_dnn(reader, node, &terms->dnns.items[terms->dnns.count++]);
}

bool terms_read_dnns(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    return (terms->dnns.items = yaml_room_for(reader, node, sizeof *terms->dnns.items)) &&
           yaml_read_each(reader, node, add_dnn, terms);
}

static bool add_service(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    return yaml_read_text(reader, node, &terms->extra_services.items[terms->extra_services.count++]);
}

bool terms_read_services(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    return (terms->extra_services.items = yaml_room_for(reader, node, sizeof(const char *))) &&
           yaml_read_each(reader, node, add_service, terms);
}

static bool add_slice(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    return slice_parse(yaml_scalar(node), &terms->slices.items[terms->slices.count++]) ||
           yaml_expected(reader, node, "an SST, or an SST and an SD of six hex digits (1-00000a)");
}

bool terms_read_slices(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    return (terms->slices.items = yaml_room_for(reader, node, sizeof *terms->slices.items)) &&
           yaml_read_each(reader, node, add_slice, terms);
}

static bool allow_session_type(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    enum { SINGLE_STACKS = 1U << SESSION_TYPE_IPV4 | 1U << SESSION_TYPE_IPV6 };
    struct bytes name =
        bytes_is_nocase(yaml_scalar(node), "non-IP") ? bytes_of("Unstructured") : yaml_scalar(node);
    for (enum session_type type = SESSION_TYPE_IPV4; type <= SESSION_TYPE_PPP; type++)
        if (bytes_is_nocase(name, terms_session_type_name(type))) {
            ((struct terms *)target)->forbidden_session_types &=
                ~(1U << type | (type == SESSION_TYPE_IPV4V6 ? SINGLE_STACKS : 0U));
            return true;
        }
    return yaml_expected(reader, node, "one of IPv4, IPv6, IPv4v6, Ethernet, Unstructured and PPP");
}

bool terms_read_session_types(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    ((struct terms *)target)->forbidden_session_types = ~(1U << SESSION_TYPE_UNKNOWN);
    return yaml_read_each(reader, node, allow_session_type, target);
}

static bool read_bitrate(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return (bitrate_parse(yaml_scalar(node), target) && *(uint64_t *)target) ||
           yaml_expected(reader, node, "a bit rate above zero with its unit, such as 50 Mbps or 1.5 Gbps");
}

bool terms_read_bitrates(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {{"uplink", read_bitrate, offsetof(struct bitrates, uplink)},
                                           {"downlink", read_bitrate, offsetof(struct bitrates, downlink)},
                                           {0}};
    struct bitrates *rates = target;
    if (node->type == YAML_MAPPING_NODE)
        return yaml_read_mapping(reader, node, "a pair of bit rates", keys, rates);
    return read_bitrate(reader, node, &rates->uplink) && read_bitrate(reader, node, &rates->downlink);
}

static bool read_5qi(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    uint64_t number = 0;
    bool ok = bytes_to_number(yaml_scalar(node), 10, UINT8_MAX, &number) && number;
    *(uint8_t *)target = (uint8_t)number;
    return ok || yaml_expected(reader, node, "a number from 1 to 255");
}

static bool read_arp_range(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct qos_term *term = target;
    struct bytes text = yaml_scalar(node), second = text;
    struct bytes first = bytes_cut(&second, '-');
    uint64_t highest = 0, lowest = ARP_LOWEST;
    bool ok = bytes_to_number(bytes_trim(first), 10, ARP_LOWEST, &highest) &&
              (first.size == text.size || bytes_to_number(bytes_trim(second), 10, ARP_LOWEST, &lowest));
    term->arp_highest = (uint8_t)highest;
    term->arp_lowest = (uint8_t)lowest;
    return (ok && highest >= ARP_HIGHEST && highest <= lowest) ||
           yaml_expected(reader, node, "a level from 1 to 15, or a range of them such as 12-15");
}

static bool add_qos_row(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {
        {"5qi", read_5qi, offsetof(struct qos_term, five_qi)},
        {"qci", read_5qi, offsetof(struct qos_term, five_qi)},
        {"arp_priority", read_arp_range, 0},
        {"may_preempt", yaml_read_negated_bool, offsetof(struct qos_term, forbids_preempting)},
        {"preemptable", yaml_read_bool, offsetof(struct qos_term, requires_preemptable)},
        {"gfbr", terms_read_bitrates, offsetof(struct qos_term, guaranteed)},
        {"mfbr", terms_read_bitrates, offsetof(struct qos_term, maximum)},
        {0},
    };
    struct terms *terms = target;
    struct qos_term term = {.arp_highest = ARP_HIGHEST_FOR_ROAMERS, .arp_lowest = ARP_LOWEST};
    if (!yaml_read_mapping(reader, node, "a qos row", keys, &term))
        return false;
    if (!term.five_qi)
        return yaml_fail(reader, node, "a qos row needs a 5qi");
    if (terms_for_5qi(terms, term.five_qi))
        return yaml_fail(reader, node, "5qi %u has two rows", term.five_qi);
    terms->qos.items[terms->qos.count++] = term;
    return true;
}

bool terms_read_qos(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    /* NG.113 Annex A, table 5. */
    static struct qos_term annex_a[] = {
        {1, 12, ARP_LOWEST, .guaranteed = {156000, 156000}, .maximum = {156000, 156000}},
        {5, 12, ARP_LOWEST, .forbids_preempting = false},
        {2, 14, ARP_LOWEST, .requires_preemptable = true},
        {8, 14, ARP_LOWEST, .requires_preemptable = true},
        {9, 14, ARP_LOWEST, .forbids_preempting = true, .requires_preemptable = true},
    };
    struct terms *terms = target;
    if (node->type != YAML_SCALAR_NODE)
        return (terms->qos.items = yaml_room_for(reader, node, sizeof *terms->qos.items)) &&
               yaml_read_each(reader, node, add_qos_row, terms);
    terms->qos.items = annex_a;
    terms->qos.count = COUNT_OF(annex_a);
    return bytes_is_nocase(yaml_scalar(node), "ng113") ||
           yaml_expected(reader, node, "ng113, or a list of rows such as {5qi: 9, arp_priority: 14}");
}

static bool add_dnn_terms(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {
        {"dnn", read_dnn, offsetof(struct dnn_terms, dnn)},
        {"apn", read_dnn, offsetof(struct dnn_terms, dnn)},
        {"session_types", terms_read_session_types, offsetof(struct dnn_terms, terms)},
        {"session_ambr", terms_read_bitrates, offsetof(struct dnn_terms, terms.session_ambr)},
        {"qos", terms_read_qos, offsetof(struct dnn_terms, terms)},
        {0},
    };
    struct terms *terms = target;
    struct dnn_terms *row = &terms->by_dnn.items[terms->by_dnn.count];
    if (!yaml_read_mapping(reader, node, "a row of dnn_terms", keys, row))
        return false;
    if (!row->dnn)
        return yaml_fail(reader, node, "a row of dnn_terms needs a dnn");
    LIST_EACH(other, terms->by_dnn)
        if (strcmp(other->dnn, row->dnn) == 0)
            return yaml_fail(reader, node, "dnn_terms: %s has two rows", row->dnn);
    terms->by_dnn.count++;
    return true;
}

bool terms_read_by_dnn(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct terms *terms = target;
    if (yaml_item_count(node) > MOST_DNN_TERMS)
        return yaml_fail(reader, node, "dnn_terms: a partner may have at most %d rows", MOST_DNN_TERMS);
    return (terms->by_dnn.items = yaml_room_for(reader, node, sizeof *terms->by_dnn.items)) &&
           yaml_read_each(reader, node, add_dnn_terms, terms);
}

bool terms_finish(struct yaml_reader *reader, yaml_node_t *node, struct terms *terms)
{
    LIST_EACH(row, terms->by_dnn)
        if (!terms_allow_dnn(terms, row->dnn))
            return yaml_fail(reader, node, "dnn_terms has a row for %s, but dnns does not list it", row->dnn);
    return terms_complete_dnns(terms, reader->memory) || yaml_fail(reader, node, "out of memory");
}
