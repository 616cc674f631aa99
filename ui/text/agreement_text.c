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

static void print_qos(const struct terms *terms, struct buffer *value)
{
    add_rates(value, "", terms->session_ambr);
    print_item("session AMBR", value);
    add_rates(value, "", terms->ue_ambr);
    print_item("UE AMBR", value);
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

static void print_terms(const struct terms *terms, struct buffer *value)
{
    if (terms->forbidden_directions)
        add(value, terms->forbidden_directions == ROAMING_INBOUND ? "outbound only" : "inbound only");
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
    for (size_t i = 0; i < terms->extra_services.count; i++)
        add(value, terms->extra_services.items[i]);
    print_item("extra services", value);
    for (size_t i = 0; i < terms->dnns.count; i++)
        add(value, terms->dnns.items[i]);
    if (terms->dnns.items && !terms->dnns.count)
        add(value, "none");
    print_item("DNNs", value);
    for (size_t i = 0; i < terms->slices.count; i++)
        add(value, slice_text(terms->slices.items[i]).s);
    if (terms->slices.items && !terms->slices.count)
        add(value, "none");
    print_item("slices", value);
    print_qos(terms, value);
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
