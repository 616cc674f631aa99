/* What N16 prepares for a move to EPS (TS 29.502 6.1.6.2.31 and 32): IEs of GTPv2-C, in base64. */
#include "dissect/gtp/gtpv2_values.h"
#include "dissect/sbi/values.h"

enum { IE_BEARER_QOS = 80, IE_F_TEID = 87, MOST_EBI = 15 };

/* The specification has the whole IE, but some send only its value. */
static struct reader ie_value(struct sbi_reading *reading, const struct tape *value, uint8_t type)
{
    struct bytes ie = {0};
    if (sbi_is_given(value) && !base64_decode(&reading->dissector->scratch, value->text, &ie))
        sbi_fault(reading, NULL, value, "base64");
    struct reader reader = reader_of(ie);
    bool has_header = read_u8(&reader) == type && read_u16(&reader) + (size_t)4 == ie.size;
    return reader_of(bytes_after(ie, has_header ? 4 : 0));
}

void sbi_read_eps_connection(struct sbi_reading *reading, const struct tape *value)
{
    struct reader f_teid = ie_value(reading, tape_member(value, M_pgwS8cFteid), IE_F_TEID);
    struct tunnel_key keys[2];
    if (read_f_teid(&f_teid, keys) == F_TEID_BROKEN)
        return;
    reading->content->eps_control = keys[0];
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (address_is_set(&keys[i].address))
            LIST_ADD(reading->dissector, reading->content->names,
                     (struct handle){.exact = control_handle(&keys[i].address, keys[i].teid)});
}

static void read_bearer(struct sbi_reading *reading, const struct tape *info, uint8_t default_bearer)
{
    struct qos qos = {0};
    sbi_number(reading, tape_member(info, M_ebi), 0, MOST_EBI, &qos.qfi);
    qos.is_default = qos.qfi && qos.qfi == default_bearer;
    struct reader profile = ie_value(reading, tape_member(info, M_bearerLevelQoS), IE_BEARER_QOS);
    read_bearer_qos(&profile, &qos);
    if (!profile.failed)
        LIST_ADD(reading->dissector, reading->content->eps_bearers, qos);
    struct reader f_teid = ie_value(reading, tape_member(info, M_pgwS8uFteid), IE_F_TEID);
    struct tunnel_key keys[2];
    bool is_sound = read_f_teid(&f_teid, keys) != F_TEID_BROKEN;
    for (size_t i = 0; is_sound && i < COUNT_OF(keys); i++)
        if (address_is_set(&keys[i].address))
            LIST_ADD(reading->dissector, reading->content->eps_tunnels,
                     (struct named_tunnel){.key = keys[i], .direction = UPLINK, .bearer = qos.qfi});
}

void sbi_read_eps_bearers(struct sbi_reading *reading, const struct tape *value)
{
    uint8_t default_bearer = 0;
    sbi_number(reading, tape_member(tape_member(reading->json, M_epsPdnCnxInfo), M_linkedBearerId), 0,
               MOST_EBI, &default_bearer);
    TAPE_EACH(info, tape_as(value, TAPE_ARRAY))
    read_bearer(reading, info, default_bearer);
}
