#include "dissect/sbi/reading.h"

static enum tristate read_choice(const json_t *arp, const char *member, const char *yes, const char *no)
{
    struct bytes value = json_text(arp, member);
    return bytes_is(value, yes) ? TRI_YES : bytes_is(value, no) ? TRI_NO : TRI_UNKNOWN;
}

static void read_arp(struct sbi_reading *reading, const json_t *arp, struct qos *flow)
{
    sbi_number(reading, arp, "priorityLevel", ARP_HIGHEST, ARP_LOWEST, &flow->arp_priority);
    flow->may_preempt = (uint8_t)read_choice(arp, "preemptCap", "MAY_PREEMPT", "NOT_PREEMPT");
    flow->preemptable = (uint8_t)read_choice(arp, "preemptVuln", "PREEMPTABLE", "NOT_PREEMPTABLE");
}

/* `item` holds the QFI, `profile` the rest; subscription data has no item, and gives the default flow. */
static void read_flow(struct sbi_reading *reading, const json_t *item, const json_t *profile)
{
    const json_t *rates = json_member(profile, "gbrQosFlowInfo");
    struct qos flow = {
        .guaranteed = {sbi_bitrate(reading, rates, "guaFbrUl"), sbi_bitrate(reading, rates, "guaFbrDl")},
        .maximum = {sbi_bitrate(reading, rates, "maxFbrUl"), sbi_bitrate(reading, rates, "maxFbrDl")},
        .is_default = !item || json_is_true(json_member(item, "defaultQosRuleInd")),
    };
    sbi_number(reading, item, "qfi", 0, QFI_MOST, &flow.qfi);
    sbi_number(reading, profile, "5qi", 0, UINT8_MAX, &flow.five_qi);
    read_arp(reading, json_member(profile, "arp"), &flow);
    LIST_ADD(reading->dissector, reading->message->content.flows, flow);
}

static void read_ambr(struct sbi_reading *reading, const json_t *ambr, bool is_per_ue)
{
    struct ambr read = {
        .rates = {sbi_bitrate(reading, ambr, "uplink"), sbi_bitrate(reading, ambr, "downlink")},
        .is_per_ue = is_per_ue};
    if (read.rates.uplink || read.rates.downlink)
        LIST_ADD(reading->dissector, reading->message->content.ambrs, read);
}

static void read_each(struct sbi_reading *reading, struct bytes name, const json_t *list)
{
    size_t index;
    const json_t *item;
    json_array_foreach(list, index, item) {
        struct qos flow = {0};
        if (bytes_is(name, "dnnInfos")) {
            struct subscribed_dnn dnn = {.dnn = sbi_keep(reading, json_text(item, "dnn")),
                                         .may_break_out =
                                             json_is_true(json_member(item, "lboRoamingAllowed"))};
            LIST_ADD(reading->dissector, reading->message->content.subscribed_dnns, dnn);
        } else if (bytes_is(name, "assignEbiList")) {
            read_arp(reading, item, &flow);
            LIST_ADD(reading->dissector, reading->message->content.flows, flow);
        } else {
            read_flow(reading, item, json_member(item, "qosFlowProfile"));
        }
    }
}

/* jansson bounds the depth. */
static void walk(struct sbi_reading *reading, const json_t *json)
{
    static const char *const lists[] = {
        "qosFlowsSetupList", "qosFlowsAddModRequestList", "qosFlowsList", "assignEbiList", "dnnInfos", NULL};
    size_t index;
    const char *key;
    json_t *value;
    json_array_foreach(json, index, value)
        walk(reading, value);
    if (json_member(json, "arp") || json_member(json, "5qi")) {
        read_flow(reading, NULL, json);
        return;
    }
    json_object_foreach((json_t *)json, key, value) {
        struct bytes name = bytes_of(key);
        if (!json_is_object(value) && !json_is_array(value))
            continue;
        if (bytes_is(name, "sessionAmbr") || bytes_is(name, "subscribedUeAmbr"))
            read_ambr(reading, value, key[1] == 'u');
        else if (json_is_array(value) && bytes_is_one_of(name, lists))
            read_each(reading, name, value);
        else if (!bytes_is(name, "vplmnQos"))
            walk(reading, value); /* that one states the visited network's limits */
    }
}

/* A change names its place by a pointer and may hold a single leaf, so the new values are put back in a tree.
 */
static void walk_changes(struct sbi_reading *reading, const json_t *changes)
{
    json_t *tree = NULL, *change;
    size_t index;
    json_array_foreach(changes, index, change) {
        json_t *value = json_member(change, "newValue");
        if (value)
            json_put(&tree, json_text(change, "path"), json_deep_copy(value));
    }
    walk(reading, tree);
    json_decref(tree);
}

static bool lacks_default_slice(const json_t *nssai)
{
    return sbi_is_given(nssai) && json_is_object(nssai) &&
           !json_at(nssai, "defaultSingleNssais.encBlockIndex") &&
           !json_array_size(json_member(nssai, "defaultSingleNssais"));
}

void sbi_read_qos(struct sbi_reading *reading)
{
    const struct message *message = reading->message;
    bool is_from_home = message->heading == (reading->http->is_request ? HEADING_VISITED : HEADING_HOME);
    if (!is_from_home || message->result.accepted == TRI_NO)
        return;
    if (message->procedure == PROCEDURE_SUBSCRIPTION_CHANGE) {
        size_t index;
        const json_t *item;
        json_array_foreach(json_member(reading->json, "notifyItems"), index, item)
            walk_changes(reading, json_member(item, "changes"));
        return;
    }
    walk(reading, reading->json);
    const json_t *json = reading->json;
    bool is_nssai_itself = json_member(json, "singleNssais") || json_member(json, "defaultSingleNssais");
    reading->message->content.lacks_default_slice =
        message->procedure == PROCEDURE_SUBSCRIPTION &&
        (lacks_default_slice(is_nssai_itself ? json : json_member(json, "nssai")) ||
         lacks_default_slice(json_at(json, "amData.nssai")));
}
