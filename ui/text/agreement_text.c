#include "ui/text/agreement_text.h"

#include "dissect/sbi/n32c.h"
#include "ui/text/terminal.h"

static void print_item(const char *name, struct buffer *value)
{
    if (value->size)
        print_line(stdout, "  %-14s %s", name, buffer_text(value));
    buffer_clear(value);
}

static void add(struct buffer *list, const char *item)
{
    buffer_printf(list, "%s%s", list->size ? ", " : "", item);
}

static void add_rates(struct buffer *list, const char *name, struct bitrates rates)
{
    if (rates.uplink)
        add(list, text_printf("%s%s up", name, bitrate_text(rates.uplink).s).s);
    if (rates.downlink)
        add(list, text_printf("%s%s down", name, bitrate_text(rates.downlink).s).s);
}

static void print_session_terms(const struct terms *terms, struct buffer *value)
{
    for (enum session_type type = SESSION_TYPE_IPV4;
         terms->forbidden_session_types && type <= SESSION_TYPE_PPP; type++)
        if (!(terms->forbidden_session_types >> type & 1))
            add(value, terms_session_type_name(type));
    if (terms->forbidden_session_types && !value->size)
        add(value, "none");
    print_item("session types", value);
    add_rates(value, "", terms->session_ambr);
    print_item("session AMBR", value);
    if (terms->qos.items && !terms->qos.count)
        add(value, "none");
    print_item("5QIs", value);
    for (size_t i = 0; terms->qos.items && i < terms->qos.count; i++) {
        const struct qos_term *term = &terms->qos.items[i];
        buffer_printf(value, "ARP %u-%u%s%s", term->arp_highest, term->arp_lowest,
                      term->forbids_preempting ? ", may not pre-empt" : "",
                      term->requires_preemptable ? ", pre-emptable" : "");
        add_rates(value, "GFBR ", term->guaranteed);
        add_rates(value, "MFBR ", term->maximum);
        print_item(text_printf("5QI %u", term->five_qi).s, value);
    }
}

static void print_names(const char *name, const char *const *items, size_t count, struct buffer *value)
{
    for (size_t i = 0; items && i < count; i++)
        add(value, items[i]);
    print_item(name, value);
}

static void print_operations(const struct terms *terms, bool is_allowed, struct buffer *value)
{
    if (is_allowed && terms->allows_location)
        add(value, "location requests");
    if (is_allowed && terms->allows_handover)
        add(value, "handover between the networks");
    LIST_EACH(term, terms->operations)
        if (term->is_allowed == is_allowed)
            add(value, term->text);
    print_item(is_allowed ? "allowed" : "forbidden", value);
}

static void print_terms(const struct terms *terms, struct buffer *value)
{
    if (terms->forbidden_directions)
        add(value, terms->forbidden_directions == ROAMING_INBOUND ? "outbound only" : "inbound only");
    if (terms->has_moving_cells)
        add(value, "on ships, aircraft or satellites");
    print_item("roaming", value);
    for (enum rat rat = RAT_NR; terms->forbidden_rats && rat < RAT_COUNT; rat++)
        if (!(terms->forbidden_rats >> rat & 1))
            add(value, rat_name(rat));
    print_item("RATs", value);
    if (terms->forbidden_securities)
        add(value, n32_security_text(~terms->forbidden_securities & (N32_TLS | N32_PRINS)).s);
    print_item("N32 security", value);
    if (terms->authorities)
        add(value, "certificates from its CA");
    if (terms->requires_ipsec)
        add(value, "IPsec");
    if (terms->requires_token)
        add(value, "access tokens");
    if (terms->forbids_location)
        add(value, "no location requests");
    print_item("requires", value);
    print_names("extra services", terms->extra_services.items, terms->extra_services.count, value);
    print_operations(terms, true, value);
    print_operations(terms, false, value);
    if (terms->dnns.items && !terms->dnns.count)
        add(value, "none");
    print_names("DNNs", terms->dnns.items, terms->dnns.count, value);
    for (size_t i = 0; i < terms->slices.count; i++)
        add(value, slice_text(terms->slices.items[i]).s);
    if (terms->slices.items && !terms->slices.count)
        add(value, "none");
    print_item("slices", value);
    add_rates(value, "", terms->ue_ambr);
    print_item("UE AMBR", value);
    print_session_terms(terms, value);
    LIST_EACH(row, terms->by_dnn) {
        print_line(stdout, "  On the DNN %s:", row->dnn);
        print_session_terms(&row->terms, value);
    }
}

static void print_network(const char *role, const struct network *network, struct buffer *value)
{
    print_line(stdout, "%s: %s", role, network->name);
    for (size_t i = 0; i < network->plmns.count; i++)
        add(value, plmn_text(network->plmns.items[i]).s);
    print_item("PLMNs", value);
    for (size_t i = 0; i < network->prefixes.count; i++)
        add(value, prefix_text(&network->prefixes.items[i]).s);
    print_item("networks", value);
    print_names("global titles", network->global_titles.items, network->global_titles.count, value);
    print_names("realms", network->realms.items, network->realms.count, value);
    print_names("TADIG", network->tadig.items, network->tadig.count, value);
    for (size_t i = 0; i < network->via.count; i++)
        add(value, network->via.items[i]->name);
    print_item("via", value);
    print_terms(&network->terms, value);
}

void agreements_print(const struct agreements *agreements)
{
    struct buffer value = {0};
    if (agreements->own)
        print_network("Operator", agreements->own, &value);
    for (size_t i = 0; i < agreements->sepps.count; i++)
        add(&value, prefix_text(&agreements->sepps.items[i]).s);
    print_item("SEPPs", &value);
    LIST_EACH(carrier, agreements->carriers)
        print_network("Carrier", carrier, &value);
    for (size_t i = 0; i < agreements->partners.count; i++)
        print_network("Partner", &agreements->partners.items[i], &value);
    for (size_t i = 0; i < agreements->waivers.count; i++) {
        const struct waiver *waiver = &agreements->waivers.items[i];
        print_line(stdout, "Waiver: %s for %s until %.10s: %s", waiver->rule,
                   waiver->partner ? waiver->partner->name : "all partners", time_text(waiver->until).s,
                   waiver->reason);
    }
    printf("The file is valid, and has %zu partner%s.\n", agreements->partners.count,
           agreements->partners.count == 1 ? "" : "s");
    buffer_free(&value);
}
