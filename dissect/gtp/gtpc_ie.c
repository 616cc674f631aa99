#include "dissect/gtp/gtpc_ie.h"

#include "dissect/core/labels.h"

enum rat gtpc_rat(uint8_t type)
{
    static const enum rat rats[] = {[1] = RAT_UTRA, RAT_GERA,    RAT_WLAN,  RAT_GERA,  RAT_UTRA,
                                    RAT_EUTRA,      RAT_VIRTUAL, RAT_NBIOT, RAT_EUTRA, RAT_NR};
    return type < COUNT_OF(rats) ? rats[type] : RAT_UNKNOWN;
}

void gtpc_read_apn(struct gtpc_reading *reading, struct bytes labels)
{
    struct bytes apn = reading->content->dnn = labels_to_name(reading->dissector, labels);
    if (bytes_ends_nocase(apn, ".gprs"))
        reading->content->dnn_operator = plmn_from_name(apn);
}

void gtpc_read_ambr(struct gtpc_reading *reading, struct reader *value)
{
    uint64_t uplink = read_u32(value), downlink = read_u32(value);
    LIST_ADD(reading->dissector, reading->content->ambrs,
             (struct ambr){.rates = {uplink * 1000, downlink * 1000}});
}

/* Empty if the packet has none (RFC 1334, RFC 1994). */
static struct bytes password_in(bool is_pap, struct reader *packet)
{
    enum { PAP_REQUEST = 1, CHAP_RESPONSE = 2 };
    if (read_u8(packet) != (is_pap ? PAP_REQUEST : CHAP_RESPONSE))
        return (struct bytes){0};
    read_skip(packet, 3);
    if (is_pap)
        read_skip(packet, read_u8(packet)); /* the user's name */
    return read_bytes(packet, read_u8(packet));
}

/* Protocol configuration options (TS 24.008 10.5.6.3). */
void gtpc_read_options(struct gtpc_reading *reading, struct reader *options, bool are_extended)
{
    enum {
        PAP = 0xc023,
        CHAP = 0xc223,
        PDU_SESSION_ID = 0x001a,
        LONG_QOS_RULES = 0x0023,
        LONG_FLOWS = 0x0024
    };
    bool is_from_ue = reading->message->role == ROLE_REQUEST && reading->message->heading == HEADING_HOME;
    for (read_skip(options, 1); options->left && !options->failed;) {
        uint16_t id = read_u16(options);
        bool is_long = are_extended && !is_from_ue && (id == LONG_QOS_RULES || id == LONG_FLOWS);
        struct reader value = read_vector(options, is_long ? 2 : 1);
        if (id == PDU_SESSION_ID && is_from_ue)
            reading->gtpc->pdu_session_id = read_u8(&value);
        struct bytes password = id == PAP || id == CHAP ? password_in(id == PAP, &value) : (struct bytes){0};
        size_t count = reading->gtpc->passwords.count;
        if (password.size)
            LIST_ADD(reading->dissector, reading->gtpc->passwords, password);
        /* A password that cannot be listed cannot be masked either. */
        reading->gtpc->may_hold_keys |= password.size && count == reading->gtpc->passwords.count;
    }
}

void gtpc_claim(struct gtpc_reading *reading, struct plmn plmn, const char *place)
{
    if (plmn_is_set(plmn) && plmn.mcc)
        LIST_ADD(reading->dissector, reading->content->claims, (struct claim){plmn, true, place});
}

void gtpc_claim_cell(struct gtpc_reading *reading)
{
    LIST_EACH(claim, reading->content->claims)
        if (claim->plmn.mcc == reading->cell_plmn.mcc)
            return;
    gtpc_claim(reading, reading->cell_plmn, "The ULI");
}
