/* Access, tunnels, addresses and flows of a PDU session (TS 29.502). */
#include "dissect/sbi/values.h"

void sbi_read_rat(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->rat = rat_parse(value->text);
}

void sbi_read_emergency_registration(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->is_emergency = value->type == TAPE_TRUE;
}

/* The DNN that the network selected counts before the one that the UE asked for. */
void sbi_read_dnn(struct sbi_reading *reading, const struct tape *value)
{
    struct content *content = reading->content;
    if (value->type != TAPE_STRING && sbi_is_given(value))
        sbi_fault(reading, NULL, value, "a text");
    if (!value->text.size || (content->dnn.size && value->member != M_selectedDnn))
        return;
    content->dnn = value->text;
    content->dnn_operator = plmn_from_name(value->text);
}

/* The home network's slice counts before the visited network's, also if it is encrypted. */
void sbi_read_slice(struct sbi_reading *reading, const struct tape *value)
{
    struct slice slice = sbi_slice(reading, value);
    if (value->member == M_hplmnSnssai) {
        reading->has_home_slice = slice.is_set || sbi_is_encrypted(value) ||
                                  sbi_is_encrypted(tape_member(value, M_sst)) ||
                                  sbi_is_encrypted(tape_member(value, M_sd));
        if (reading->has_home_slice)
            reading->content->slice = slice;
    } else if (!reading->has_home_slice) {
        reading->content->slice = slice;
    }
}

void sbi_read_request_type(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->is_handover = bytes_starts(value->text, "EXISTING_");
    reading->content->is_emergency = bytes_contains(value->text, "EMERGENCY");
}

void sbi_read_session_id(struct sbi_reading *reading, const struct tape *value)
{
    sbi_number(reading, value, 0, UINT8_MAX, &reading->content->session_id);
}

void sbi_read_session_type(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->session_type = sbi_session_type(value);
    reading->content->payload = session_type_payload(reading->content->session_type);
}

static bool read_teid(struct sbi_reading *reading, const struct tape *value, uint32_t *teid)
{
    uint64_t number = 0;
    if (!sbi_is_given(value))
        return false;
    struct bytes digits = value->text;
    bool has_prefix = bytes_skip(&digits, "0x"), is_hex = bytes_to_number(digits, 16, UINT32_MAX, &number);
    if (has_prefix || !is_hex)
        sbi_fault(reading, NULL, value, "eight hex digits");
    *teid = (uint32_t)number;
    return is_hex;
}

static void read_tunnel(struct sbi_reading *reading, const struct tape *info, enum direction direction)
{
    static const uint16_t families[] = {M_ipv4Addr, M_ipv6Addr};
    struct named_tunnel tunnel = {.direction = direction};
    if (!read_teid(reading, tape_member(info, M_gtpTeid), &tunnel.key.teid))
        return;
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        const struct tape *address = tape_member(info, families[i]);
        if (!sbi_is_given(address))
            continue;
        if (address_parse(address->text, &tunnel.key.address))
            LIST_ADD(reading->dissector, reading->content->tunnels, tunnel);
        else
            sbi_fault(reading, NULL, address, "an IP address");
    }
}

void sbi_read_downlink_tunnel(struct sbi_reading *reading, const struct tape *value)
{
    read_tunnel(reading, value, DOWNLINK);
}

void sbi_read_uplink_tunnel(struct sbi_reading *reading, const struct tape *value)
{
    read_tunnel(reading, value, UPLINK);
}

void sbi_read_senders_tunnel(struct sbi_reading *reading, const struct tape *value)
{
    bool is_from_home = reading->http->is_request == (reading->message->heading == HEADING_VISITED);
    read_tunnel(reading, value, is_from_home ? UPLINK : DOWNLINK);
}

void sbi_read_handover_preparation(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->keeps_old_tunnels = value->type == TAPE_TRUE;
}

/* 0.0.0.0 leaves the address to DHCP (TS 23.501 5.8.2.2.1). */
void sbi_read_ue_ipv4(struct sbi_reading *reading, const struct tape *value)
{
    struct prefix address;
    if (prefix_parse(value->text, &address) && !bytes_is(value->text, "0.0.0.0"))
        reading->content->ue.ipv4 = address;
}

/* A prefix shorter than 64 bits includes the delegated ones. */
void sbi_read_ue_ipv6(struct sbi_reading *reading, const struct tape *value)
{
    struct prefix prefix;
    if (!prefix_parse(value->text, &prefix))
        return;
    prefix.length = (uint8_t)size_min(prefix.length, 64);
    reading->content->ue.ipv6 = prefix;
}

/* The items are QFIs, or objects that have one. */
static uint64_t qfis_in(struct sbi_reading *reading, const struct tape *list)
{
    uint64_t qfis = 0;
    TAPE_EACH(item, tape_as(list, TAPE_ARRAY))
    {
        uint64_t qfi = 0;
        const struct tape *value = item->type == TAPE_OBJECT ? tape_member(item, M_qfi) : item;
        if (value &&
            bytes_to_number(value->type == TAPE_STRING ? value->text : value->source, 10, QFI_MOST, &qfi))
            qfis |= (uint64_t)1 << qfi;
        else if (sbi_is_given(value))
            sbi_fault(reading, "a QFI", value, "a number from 0 to 63");
    }
    return qfis;
}

void sbi_read_released_flows(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->released_qfis |= qfis_in(reading, value);
}

void sbi_read_refused_flows(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->refused_qfis |= qfis_in(reading, value);
}

void sbi_read_failed_flows(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->failed_qfis |= qfis_in(reading, value);
}

static void read_ending(struct sbi_reading *reading)
{
    struct content *content = reading->content;
    const struct tape *status = tape_member(reading->json, M_statusInfo);
    struct bytes indication = tape_member_text(reading->json, M_requestIndication);
    content->ends_session = reading->message->procedure == PROCEDURE_SESSION_RELEASE ||
                            bytes_is(tape_member_text(status, M_resourceStatus), "RELEASED") ||
                            bytes_is(indication, "NW_REQ_PDU_SES_REL");
    content->end_cause = tape_member_text(status ? status : reading->json, M_cause);
    if (!content->end_cause.size && bytes_contains(indication, "REL"))
        content->end_cause = indication;
    content->is_handover = bytes_is(content->end_cause, "PDU_SESSION_HANDED_OVER") ||
                           bytes_is(content->end_cause, "REL_DUE_TO_HO");
    content->states_qos_limits = tape_member(reading->json, M_vplmnQos) != NULL;
    content->ends_for_qos = bytes_is(content->end_cause, "REL_DUE_TO_VPLMN_QOS_FAILURE");
}

void sbi_finish_session(struct sbi_reading *reading)
{
    struct content *content = reading->content;
    if (reading->where & IN_SESSION_CHANGE && reading->http->is_request)
        read_ending(reading);
    content->ue_address_by_dhcp =
        !reading->http->is_request && !address_is_set(&content->ue.ipv4.address) &&
        (content->session_type == SESSION_TYPE_IPV4 || content->session_type == SESSION_TYPE_IPV4V6);
}
