/* What the home network grants, against the agreement (NG.113 8.3). */
#include "rules/checks.h"

/* Where the 5QI is not given, the row that allows the most counts. */
static struct qos_term widest_term(const struct terms *terms)
{
    struct qos_term widest = {.arp_highest = terms->qos.count ? ARP_LOWEST : ARP_HIGHEST_FOR_ROAMERS,
                              .arp_lowest = ARP_LOWEST};
    for (size_t i = 0; i < terms->qos.count; i++)
        if (terms->qos.items[i].arp_highest < widest.arp_highest)
            widest.arp_highest = terms->qos.items[i].arp_highest;
    return widest;
}

static struct text on_5qi(const struct qos *flow)
{
    return flow->five_qi ? text_printf(" on 5QI %u", flow->five_qi) : (struct text){""};
}

/* A lower priority than agreed is no fault (Annex A, note 2). */
static void check_arp_priority(const struct scene *scene, const struct qos *flow, const struct qos_term *term,
                               bool is_agreed)
{
    if (!flow->arp_priority || flow->arp_priority >= term->arp_highest)
        return;
    struct text expected = term->arp_highest == term->arp_lowest
                               ? text_printf("%u", term->arp_highest)
                               : text_printf("%u-%u", term->arp_highest, term->arp_lowest);
    struct text allowed = term->arp_highest == term->arp_lowest
                              ? expected
                              : text_printf("%u to %u", term->arp_highest, term->arp_lowest);
    report(scene, RULE_QOS_ARP_PRIORITY, VALUES(text_printf("%u", flow->arp_priority).s, expected.s),
           "ARP priority %u%s; %s %s", flow->arp_priority, on_5qi(flow).s,
           is_agreed ? "the agreement allows" : "unless agreed otherwise, roamers get", allowed.s);
}

static void check_flow(const struct scene *scene, const struct terms *terms, const struct qos *flow)
{
    static const struct qos_term unagreed = {.arp_highest = ARP_HIGHEST_FOR_ROAMERS,
                                             .arp_lowest = ARP_LOWEST};
    struct qos_term widest = widest_term(terms);
    const struct qos_term *term = flow->five_qi ? terms_for_5qi(terms, flow->five_qi) : &widest;
    check_arp_priority(scene, flow, term ? term : &unagreed, term && terms->qos.count);
}

void check_qos(const struct scene *scene)
{
    const struct content *content = &scene->message->content;
    const struct terms *terms = roaming_terms(&scene->roaming);
    for (size_t i = 0; i < content->flows.count; i++)
        check_flow(scene, terms, &content->flows.items[i]);
}
