#include "rules/agreement/terms.h"

const struct qos_term *terms_for_5qi(const struct terms *terms, uint8_t five_qi)
{
    for (size_t i = 0; i < terms->qos.count; i++)
        if (terms->qos.items[i].five_qi == five_qi)
            return &terms->qos.items[i];
    return NULL;
}

bool terms_have_extra_service(const struct terms *terms, struct bytes service)
{
    for (size_t i = 0; i < terms->extra_services.count; i++)
        if (bytes_is_nocase(service, terms->extra_services.items[i]))
            return true;
    return false;
}

bool terms_allow_dnn(const struct terms *terms, const char *dnn)
{
    for (size_t i = 0; i < terms->dnns.count; i++)
        if (strcmp(terms->dnns.items[i], dnn) == 0)
            return true;
    return !terms->dnns.items;
}

const struct terms *terms_for_dnn(const struct terms *terms, struct bytes dnn)
{
    if (!terms->of_any_dnn)
        return terms;
    if (!dnn.size)
        return terms->of_any_dnn;
    struct text name = dnn_normalise(dnn);
    LIST_EACH(each, terms->by_dnn)
        if (strcmp(each->dnn, name.s) == 0)
            return &each->terms;
    return terms;
}

/* Zero is no limit. */
static uint64_t higher_limit(uint64_t a, uint64_t b)
{
    return !a || !b ? 0 : a > b ? a : b;
}

static struct bitrates higher_limits(struct bitrates a, struct bitrates b)
{
    return (struct bitrates){higher_limit(a.uplink, b.uplink), higher_limit(a.downlink, b.downlink)};
}

/* `widest` is still empty if it has no 5QI. */
static void widen_row(struct qos_term *widest, const struct terms *terms, uint8_t five_qi)
{
    struct qos_term unrestricted = {five_qi, ARP_HIGHEST_FOR_ROAMERS, .arp_lowest = ARP_LOWEST};
    const struct qos_term *row = terms->qos.items ? terms_for_5qi(terms, five_qi) : &unrestricted;
    if (!row)
        return;
    if (!widest->five_qi)
        *widest = *row;
    widest->arp_highest = row->arp_highest < widest->arp_highest ? row->arp_highest : widest->arp_highest;
    widest->arp_lowest = row->arp_lowest > widest->arp_lowest ? row->arp_lowest : widest->arp_lowest;
    widest->forbids_preempting &= row->forbids_preempting;
    widest->requires_preemptable &= row->requires_preemptable;
    widest->guaranteed = higher_limits(widest->guaranteed, row->guaranteed);
    widest->maximum = higher_limits(widest->maximum, row->maximum);
}

static bool widen_qos(struct terms *widest, const struct terms *terms, struct arena *memory)
{
    struct qos_term rows[UINT8_MAX];
    size_t count = 0;
    for (unsigned five_qi = 1; five_qi <= UINT8_MAX; five_qi++) {
        rows[count] = (struct qos_term){0};
        widen_row(&rows[count], terms, (uint8_t)five_qi);
        LIST_EACH(each, terms->by_dnn)
            widen_row(&rows[count], &each->terms, (uint8_t)five_qi);
        count += rows[count].five_qi != 0;
    }
    widest->qos.items = arena_take(memory, count * sizeof *rows);
    widest->qos.count = count;
    return widest->qos.items && memcpy(widest->qos.items, rows, count * sizeof *rows);
}

static void complete_dnn(struct dnn_terms *dnn, const struct terms *general)
{
    struct terms own = dnn->terms, *whole = &dnn->terms;
    *whole = *general;
    whole->by_dnn = own.by_dnn;
    if (own.qos.items)
        whole->qos = own.qos;
    if (own.session_ambr.uplink)
        whole->session_ambr.uplink = own.session_ambr.uplink;
    if (own.session_ambr.downlink)
        whole->session_ambr.downlink = own.session_ambr.downlink;
    if (own.forbidden_session_types)
        whole->forbidden_session_types = own.forbidden_session_types;
}

bool terms_complete_dnns(struct terms *terms, struct arena *memory)
{
    if (!terms->by_dnn.count)
        return true;
    struct terms *widest = arena_take(memory, sizeof *widest);
    if (!widest)
        return false;
    *widest = *terms;
    bool differs_in_qos = false;
    for (struct dnn_terms *dnn = terms->by_dnn.items; dnn < terms->by_dnn.items + terms->by_dnn.count;
         dnn++) {
        differs_in_qos |= dnn->terms.qos.items != NULL;
        complete_dnn(dnn, terms);
        widest->session_ambr = higher_limits(widest->session_ambr, dnn->terms.session_ambr);
        widest->forbidden_session_types &= dnn->terms.forbidden_session_types;
    }
    terms->of_any_dnn = widest;
    return !differs_in_qos || widen_qos(widest, terms, memory);
}

const char *terms_session_type_name(enum session_type type)
{
    static const char *const names[] = {"", "IPv4", "IPv6", "IPv4v6", "Ethernet", "Unstructured", "PPP"};
    return names[type];
}

static struct bytes without_leading_marks(struct bytes name)
{
    while (name.size && (name.data[0] == ' ' || name.data[0] == '-' || name.data[0] == '_'))
        name = bytes_after(name, 1);
    return name;
}

bool operation_names_equal(struct bytes a, struct bytes b)
{
    for (;; a = bytes_after(a, 1), b = bytes_after(b, 1)) {
        a = without_leading_marks(a);
        b = without_leading_marks(b);
        if (!a.size || !b.size || ascii_lower(a.data[0]) != ascii_lower(b.data[0]))
            return !a.size && !b.size;
    }
}

enum operation_ruling terms_ruling_on(const struct terms *terms, const struct operation_id *id)
{
    enum operation_ruling on_service = OPERATION_NOT_NAMED;
    LIST_EACH(term, terms->operations) {
        enum operation_ruling ruling = term->is_allowed ? OPERATION_ALLOWED : OPERATION_FORBIDDEN;
        if (term->id.protocol != id->protocol || !operation_names_equal(term->id.service, id->service))
            continue;
        if (term->id.service.size && !term->id.name.size)
            on_service = ruling;
        else if (term->id.name.size ? operation_names_equal(term->id.name, id->name)
                                    : term->id.code == id->code)
            return ruling;
    }
    return on_service;
}
