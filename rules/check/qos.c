#include "rules/check/qos.h"

#include "rules/check/access.h"
#include "rules/track/sessions.h"

/* Where the 5QI is not given, the row that allows the most counts. */
static struct qos_term widest_term(const struct terms *terms)
{
    bool has_rows = terms->qos.count > 0;
    struct qos_term widest = {.arp_highest = has_rows ? ARP_LOWEST : ARP_HIGHEST_FOR_ROAMERS,
                              .arp_lowest = ARP_LOWEST,
                              .forbids_preempting = has_rows,
                              .requires_preemptable = has_rows};
    for (size_t i = 0; i < terms->qos.count; i++) {
        const struct qos_term *term = &terms->qos.items[i];
        if (term->arp_highest < widest.arp_highest)
            widest.arp_highest = term->arp_highest;
        widest.forbids_preempting &= term->forbids_preempting;
        widest.requires_preemptable &= term->requires_preemptable;
    }
    return widest;
}

static struct text on_5qi(const struct qos *flow)
{
    return flow->five_qi ? text_printf(" on 5QI %u", flow->five_qi) : (struct text){""};
}

/* A lower priority than agreed is no fault (Annex A, note 2). */
static void check_arp_priority(struct reporter *reporter, const struct observation *observation,
                               const struct qos *flow, const struct qos_term *term, bool is_agreed)
{
    if (!flow->arp_priority || flow->arp_priority >= term->arp_highest)
        return;
    bool is_one_level = term->arp_highest == term->arp_lowest;
    struct text expected = text_printf(is_one_level ? "%u" : "%u-%u", term->arp_highest, term->arp_lowest);
    struct text allowed = text_printf(is_one_level ? "%u" : "%u to %u", term->arp_highest, term->arp_lowest);
    report(reporter, observation, RULE_QOS_ARP_PRIORITY,
           VALUES(text_printf("%u", flow->arp_priority).s, expected.s), "ARP priority %u%s; %s %s",
           flow->arp_priority, on_5qi(flow).s,
           is_agreed ? "the agreement allows" : "unless agreed otherwise, roamers get", allowed.s);
}

static void check_preemption(struct reporter *reporter, const struct observation *observation,
                             const struct qos *flow, const struct qos_term *term)
{
    struct text seen = {""}, allowed = {""};
    if (term->forbids_preempting && flow->may_preempt == TRI_YES) {
        text_list_add(&seen, "MAY_PREEMPT");
        text_list_add(&allowed, "NOT_PREEMPT");
    }
    if (term->requires_preemptable && flow->preemptable == TRI_NO) {
        text_list_add(&seen, "NOT_PREEMPTABLE");
        text_list_add(&allowed, "PREEMPTABLE");
    }
    if (seen.s[0])
        report(reporter, observation, RULE_QOS_ARP_PREEMPTION, VALUES(seen.s, allowed.s),
               "ARP %s%s; the agreement asks for %s", seen.s, on_5qi(flow).s, allowed.s);
}

struct excess {
    struct text seen, allowed;
};

static void add_excess(struct excess *excess, const char *name, struct bitrates rates, struct bitrates most)
{
    for (int direction = UPLINK; direction <= DOWNLINK; direction++) {
        uint64_t rate = direction == UPLINK ? rates.uplink : rates.downlink,
                 limit = direction == UPLINK ? most.uplink : most.downlink;
        if (!limit || rate <= limit)
            continue;
        const char *way = direction == UPLINK ? "up" : "down";
        text_list_add(&excess->seen, text_printf("%s %s %s", name, bitrate_text(rate).s, way).s);
        text_list_add(&excess->allowed, text_printf("%s %s", bitrate_text(limit).s, way).s);
    }
}

static void check_flow_bitrates(struct reporter *reporter, const struct observation *observation,
                                const struct qos *flow, const struct qos_term *term)
{
    struct excess excess = {{""}, {""}};
    add_excess(&excess, "GFBR", flow->guaranteed, term->guaranteed);
    add_excess(&excess, "MFBR", flow->maximum, term->maximum);
    if (excess.seen.s[0])
        report(reporter, observation, RULE_QOS_FLOW_BITRATE, VALUES(excess.seen.s, excess.allowed.s),
               "%s%s; the agreement allows %s", excess.seen.s, on_5qi(flow).s, excess.allowed.s);
}

/* Subscription data has the values of several DNNs, and numbers them. */
static const struct terms *terms_of(const struct observation *observation, uint16_t dnn_number)
{
    const struct content *content = observation->message ? &observation->message->content : NULL;
    if (!dnn_number || !content || dnn_number > content->subscribed_dnns.count)
        return terms_of_session(observation);
    return terms_for_dnn(roaming_terms(&observation->roaming),
                         content->subscribed_dnns.items[dnn_number - 1].dnn);
}

void check_ambr(struct reporter *reporter, const struct observation *observation, struct ambr ambr)
{
    const struct terms *terms = terms_of(observation, ambr.dnn_number);
    struct excess excess = {{""}, {""}};
    add_excess(&excess, ambr.is_per_ue ? "UE AMBR" : "Session AMBR", ambr.rates,
               ambr.is_per_ue ? terms->ue_ambr : terms->session_ambr);
    if (excess.seen.s[0])
        report(reporter, observation, RULE_QOS_AMBR, VALUES(excess.seen.s, excess.allowed.s),
               "%s; the agreement allows %s", excess.seen.s, excess.allowed.s);
}

static void report_5qi(struct reporter *reporter, const struct observation *observation,
                       const struct terms *terms, const struct qos *flow)
{
    struct text allowed = {""};
    for (size_t i = 0; i < terms->qos.count; i++)
        text_list_add(&allowed, text_printf("%u", terms->qos.items[i].five_qi).s);
    report(reporter, observation, RULE_QOS_5QI, VALUES(text_printf("%u", flow->five_qi).s, allowed.s),
           "5QI %u; the agreement allows %s", flow->five_qi, allowed.s[0] ? allowed.s : "none");
}

static bool is_default(const struct observation *observation, const struct qos *flow)
{
    const struct flow *known =
        observation->context && flow->qfi ? session_flow(observation->context->session, flow->qfi) : NULL;
    return flow->is_default || (known && known->qos.is_default);
}

static void check_flow(struct reporter *reporter, const struct observation *observation,
                       const struct qos *flow)
{
    const struct terms *terms = terms_of(observation, flow->dnn_number);
    static const struct qos_term unagreed = {.arp_highest = ARP_HIGHEST_FOR_ROAMERS,
                                             .arp_lowest = ARP_LOWEST};
    struct qos_term widest = widest_term(terms);
    const struct qos_term *term = flow->five_qi ? terms_for_5qi(terms, flow->five_qi) : &widest;
    reporter->qfi = flow->qfi;
    if (!term && terms->qos.items)
        report_5qi(reporter, observation, terms, flow);
    check_arp_priority(reporter, observation, flow, term ? term : &unagreed, term && terms->qos.count);
    if (term) {
        check_preemption(reporter, observation, flow, term);
        check_flow_bitrates(reporter, observation, flow, term);
    }
    if (qos_is_guaranteed(flow) && is_default(observation, flow))
        report(reporter, observation, RULE_QOS_DEFAULT_FLOW_GBR,
               VALUES(text_printf("%u", flow->five_qi).s, "a non-GBR 5QI"),
               "The default QoS flow%s has a guaranteed bit rate", on_5qi(flow).s);
    reporter->qfi = 0;
}

void check_qos(struct reporter *reporter, const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    LIST_EACH(flow, content->flows)
        check_flow(reporter, observation, flow);
    LIST_EACH(bearer, content->eps_bearers) {
        struct qos unnumbered = *bearer; /* its id is no QFI of this session */
        unnumbered.qfi = 0;
        check_flow(reporter, observation, &unnumbered);
    }
    LIST_EACH(ambr, content->ambrs)
        check_ambr(reporter, observation, *ambr);
}
