#include "dissect/ss7/map_subscription.h"

#include "dissect/core/labels.h"
#include "dissect/core/r99_qos.h"
#include "dissect/ss7/ber.h"
#include "dissect/ss7/subscription_values.h"

static void read_ambr(struct dissector *dissector, struct bytes ambr, bool is_per_ue, struct content *content)
{
    uint64_t uplink = ber_number(ber_member(ambr, PRIMITIVE(3))),
             downlink = ber_number(ber_member(ambr, PRIMITIVE(4)));
    struct bitrates rates = {uplink ? uplink * 1000 : ber_number(ber_member(ambr, PRIMITIVE(0))),
                             downlink ? downlink * 1000 : ber_number(ber_member(ambr, PRIMITIVE(1)))};
    if (ambr.size)
        subscription_add_ambr(dissector, content, rates, is_per_ue);
}

/* An extension may be shorter than its full size, so each is copied to its own place in the profile. */
static void read_gprs_qos(struct dissector *dissector, struct bytes context, bool has_ambr,
                          struct content *content)
{
    static const struct {
        uint8_t tag, offset, size;
    } extensions[] = {{0, 0, 9}, {2, 9, 3}, {3, 12, 2}, {4, 14, 1}};
    uint8_t profile[GPRS_PROFILE_SIZE] = {0};
    bool has_any = false;
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        struct reader part = reader_of(ber_member(context, PRIMITIVE((uint32_t)extensions[i].tag)));
        has_any |= part.left > 0;
        read_copy(&part, profile + extensions[i].offset, size_min(part.left, extensions[i].size));
    }
    if (has_any)
        subscription_add_gprs_qos(dissector, content, (struct bytes){profile, sizeof profile}, has_ambr);
}

static void read_pdp_context(struct dissector *dissector, struct bytes context, struct content *content)
{
    struct bytes ambr = ber_member(context, CONSTRUCTED(10)), dual_type = ber_member(context, PRIMITIVE(6));
    struct subscribed_dnn dnn = {.dnn = labels_to_name(dissector, ber_member(context, PRIMITIVE(20))),
                                 .may_break_out = ber_member(context, PRIMITIVE(19)).data != NULL,
                                 .session_types = session_type_bit(pdp_type_of(
                                     dual_type.size ? dual_type : ber_member(context, PRIMITIVE(16))))};
    LIST_ADD(dissector, content->subscribed_dnns, dnn);
    read_gprs_qos(dissector, context, ambr.size, content);
    read_ambr(dissector, ambr, false, content);
}

static uint8_t truth_of(struct bytes value)
{
    return !value.size ? TRI_UNKNOWN : ber_number(value) ? TRI_YES : TRI_NO;
}

static void read_apn_configuration(struct dissector *dissector, struct bytes apn, struct content *content)
{
    struct bytes profile = ber_member(apn, CONSTRUCTED(4)), arp = ber_member(profile, CONSTRUCTED(1));
    LIST_ADD(dissector, content->subscribed_dnns,
             (struct subscribed_dnn){.dnn = labels_to_name(dissector, ber_member(apn, PRIMITIVE(3))),
                                     .may_break_out = ber_member(apn, PRIMITIVE(7)).data != NULL});
    struct qos qos = {.five_qi = (uint8_t)size_min(ber_number(ber_member(profile, PRIMITIVE(0))), UINT8_MAX),
                      .arp_priority = (uint8_t)size_min(ber_number(ber_member(arp, PRIMITIVE(0))), UINT8_MAX),
                      .may_preempt = truth_of(ber_member(arp, PRIMITIVE(1))),
                      .preemptable = truth_of(ber_member(arp, PRIMITIVE(2))),
                      .is_default = true};
    if (profile.size)
        subscription_add_flow(dissector, content, qos);
    read_ambr(dissector, ber_member(apn, CONSTRUCTED(9)), false, content);
}

/* The GPRS list and the EPS list have one form: a mark that the list is complete, and the entries under [1].
 */
static void read_list(struct dissector *dissector, struct bytes list, struct content *content,
                      void (*read_entry)(struct dissector *, struct bytes, struct content *))
{
    content->subscription.lists_all_dnns |= ber_member(list, BER_NULL).data != NULL;
    struct reader entries = reader_of(ber_member(list, CONSTRUCTED(1)));
    for (struct ber_element entry; ber_next(&entries, &entry);)
        read_entry(dissector, entry.value, content);
}

static uint32_t bits_from(struct bytes bit_string, unsigned first, unsigned count)
{
    uint32_t bits = 0;
    for (unsigned i = 0; i < count; i++)
        bits |= (uint32_t)ber_bit(bit_string, first + i) << i;
    return bits;
}

void map_read_subscription(struct dissector *dissector, struct bytes argument, struct content *content)
{
    enum { BIT_STRING = BER_TAG(0, 3), FIRST_PACKET_BARRING = 15 };
    struct bytes eps = ber_member(argument, CONSTRUCTED(31));
    read_list(dissector, ber_member(argument, CONSTRUCTED(16)), content, read_pdp_context);
    read_list(dissector, ber_member(eps, CONSTRUCTED(4)), content, read_apn_configuration);
    read_ambr(dissector, ber_member(eps, CONSTRUCTED(3)), true, content);
    content->subscription.restricted_rats =
        restricted_rats_of(bits_from(ber_member(argument, PRIMITIVE(19)), 0, 7));
    content->subscription.barring = (uint8_t)bits_from(
        ber_member(ber_member(argument, CONSTRUCTED(8)), BIT_STRING), FIRST_PACKET_BARRING, 3);
}
