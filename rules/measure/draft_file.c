#include "rules/measure/draft_file.h"

#include <inttypes.h>

#include "dissect/sbi/n32c.h"
#include "rules/agreement/yaml_writer.h"
#include "rules/measure/draft_carriers.h"

static struct text exact_text(struct plmn plmn)
{
    if (plmn.form == PLMN_PADDED && plmn.mnc < 100)
        plmn = plmn_guess_from_imsi(bytes_of(text_printf("%03u%02u0", plmn.mcc, plmn.mnc).s)).form ==
                       PLMN_TWO_DIGITS
                   ? (struct plmn){plmn.mcc, plmn.mnc, PLMN_TWO_DIGITS}
                   : (struct plmn){plmn.mcc, plmn.mnc, PLMN_THREE_DIGITS};
    return plmn_text(plmn);
}

static void append_identity(struct buffer *out, const char *indent, const struct drafted_network *network,
                            const struct drafted_network *own, const struct drafted_carriers *carriers)
{
    struct yaml_list list = {out, indent, "plmns", 0};
    for (size_t i = 0; i < network->plmns.count; i++)
        yaml_list_add(&list, exact_text(network->plmns.items[i]).s);
    yaml_list_end(&list, NULL);
    list.key = "networks";
    for (size_t i = 0; i < network->addresses.count; i++)
        if (network == own || !(address_list_has(&own->addresses, &network->addresses.items[i]) ||
                                drafted_carrier_at(carriers, &network->addresses.items[i])))
            yaml_list_add(&list, address_text(&network->addresses.items[i]).s);
    yaml_list_end(&list, "widen these to the prefixes in IR.21");
    list.key = "sepps";
    for (size_t i = 0; network == own && i < network->sepps.count; i++)
        yaml_list_add(&list, address_text(&network->sepps.items[i]).s);
    yaml_list_end(&list, NULL);
    list.key = "via";
    for (size_t carrier = 1; carrier <= carriers->count; carrier++)
        if (drafted_network_uses(carriers, network, carrier))
            yaml_list_add(&list, text_printf("Carrier %zu", carrier).s);
    yaml_list_end(&list, NULL);
}

static void append_carriers(struct buffer *out, const struct drafted_carriers *carriers)
{
    if (carriers->count)
        buffer_append_text(out, "\ncarriers:  # each of these addresses serves several networks\n");
    for (size_t carrier = 1; carrier <= carriers->count; carrier++) {
        struct yaml_list list = {out, "    ", "networks", 0};
        const struct drafted_address *address;
        buffer_printf(out, "  - name: Carrier %zu\n", carrier);
        TABLE_EACH(address, &carriers->addresses)
            if (address->carrier == carrier)
                yaml_list_add(&list, address_text(&address->key).s);
        yaml_list_end(&list, NULL);
    }
}

/* In a unit that loses no digit, since a rate rounded down would make the traffic itself a fault. */
static struct text rate_text(uint64_t rate)
{
    uint64_t read_back = 0;
    struct text text = bitrate_text(rate);
    return bitrate_parse(bytes_of(text.s), &read_back) && read_back >= rate
               ? text
               : text_printf("%" PRIu64 " bps", rate + rate / 1000000000000);
}

static void append_rates(struct buffer *out, const char *before, struct bitrates rates, const char *after)
{
    struct text both = {""};
    if (rates.uplink)
        text_list_add(&both, text_pair("uplink:", rate_text(rates.uplink).s).s);
    if (rates.downlink)
        text_list_add(&both, text_pair("downlink:", rate_text(rates.downlink).s).s);
    if (both.s[0])
        buffer_printf(out, "%s{%s}%s", before, both.s, after);
}

/* A flow that gave no 5QI is judged by the row that allows the most, so the first row takes it in. */
static struct qos_term with_unnamed(struct qos_term term, const struct drafted_relation *relation)
{
    LIST_EACH(other, relation->qos) {
        if (other->five_qi)
            continue;
        if (other->arp_highest &&
            other->arp_highest < (term.arp_highest ? term.arp_highest : ARP_HIGHEST_FOR_ROAMERS))
            term.arp_highest = other->arp_highest;
        term.forbids_preempting &= other->forbids_preempting;
        term.requires_preemptable &= other->requires_preemptable;
    }
    return term;
}

static void append_qos(struct buffer *out, const struct drafted_relation *relation)
{
    for (size_t i = 0, rows = 0; i < relation->qos.count; i++) {
        if (!relation->qos.items[i].five_qi)
            continue;
        struct qos_term term = rows ? relation->qos.items[i] : with_unnamed(relation->qos.items[i], relation);
        buffer_printf(out, "%s      - {5qi: %u", rows++ ? "" : "    qos:\n", term.five_qi);
        if (term.arp_highest)
            buffer_printf(out, ", arp_priority: %u%s%s", term.arp_highest,
                          term.forbids_preempting ? ", may_preempt: false" : "",
                          term.requires_preemptable ? ", preemptable: true" : "");
        append_rates(out, ", gfbr: ", term.guaranteed, "");
        append_rates(out, ", mfbr: ", term.maximum, "");
        buffer_printf(out, "}%s\n",
                      term.arp_highest && term.arp_highest < ARP_HIGHEST_FOR_ROAMERS
                          ? "  # CHECK: ARP 1 to 8 is the serving network's own, unless agreed"
                          : "");
    }
}

static void append_terms(struct buffer *out, const struct drafted_relation *relation, bool partner_side)
{
    bool is_inbound = relation->is_home[partner_side], is_outbound = relation->is_home[!partner_side];
    struct yaml_list list = {out, "    ", "rats", 0};
    if (is_inbound || is_outbound)
        buffer_printf(out, "    roaming: %s\n", !is_outbound ? "inbound" : !is_inbound ? "outbound" : "both");
    for (enum rat rat = RAT_NR; rat < RAT_COUNT; rat++)
        if (relation->rats >> rat & 1)
            yaml_list_add(&list, rat_name(rat));
    yaml_list_end(&list, NULL);
    if (relation->securities)
        buffer_printf(out, "    n32_security: [%s]\n", n32_security_text(relation->securities).s);
    list.key = "dnns";
    for (size_t i = 0; i < relation->dnns.count; i++)
        if (!strpbrk(relation->dnns.items[i].s, ", ")) /* no DNN has them, so it stays a finding */
            yaml_list_add(&list, relation->dnns.items[i].s);
    yaml_list_end(&list, NULL);
    list.key = "slices";
    for (size_t i = 0; i < relation->slices.count; i++)
        yaml_list_add(&list, slice_text(relation->slices.items[i]).s);
    yaml_list_end(&list, NULL);
    append_rates(out, "    session_ambr: ", relation->ambrs[0], "  # the most that was granted\n");
    append_rates(out, "    ue_ambr: ", relation->ambrs[1], "\n");
    append_qos(out, relation);
}

void draft_append_file(struct buffer *out, const struct draft *draft)
{
    const struct drafted_network *operator_network = draft->own;
    size_t place = (size_t)(draft->own - draft->networks.items), partners = 0;
    struct drafted_carriers carriers;
    out->failed |= !draft_find_carriers(&carriers, draft);
    buffer_printf(
        out,
        "# Drafted from traffic: it allows just what was seen, faults included. Compare each value with the\n"
        "# signed agreement, and give the networks their names. A key that is absent restricts nothing.\n%s"
        "operator:%s\n  name: PLMN %s\n",
        draft->is_partial ? "# There were too many values to keep them all.\n" : "",
        !draft->is_operator_guessed ? "" : "  # a guess; if it is wrong, draft again with --operator PLMN",
        exact_text(operator_network->plmns.items[0]).s);
    append_identity(out, "  ", operator_network, operator_network, &carriers);
    append_carriers(out, &carriers);
    for (size_t i = 0; i < draft->relations.count; i++) {
        const struct drafted_relation *relation = &draft->relations.items[i];
        bool side = relation->networks[0] == place;
        const struct drafted_network *partner = &draft->networks.items[relation->networks[side]];
        if (relation->networks[!side] != place)
            continue;
        buffer_printf(out, "\n%s  - name: PLMN %s  # from %" PRIu64 " messages\n",
                      partners++ ? "" : "partners:\n", exact_text(partner->plmns.items[0]).s,
                      relation->messages);
        append_identity(out, "    ", partner, operator_network, &carriers);
        append_terms(out, relation, side);
    }
    table_clear(&carriers.addresses);
}
