#include "dissect/sctp.h"

#include "dissect/diameter/diameter.h"
#include "dissect/ims/sip.h"
#include "dissect/ss7/sigtran.h"

/* The protocols of the radio network, by their payload protocol id or, since not all nodes set that, their
 * port. */
static bool is_of_radio_network(const struct ends *ends, uint32_t ppid)
{
    static const struct {
        uint32_t ppid;
        uint16_t port;
    } protocols[] = {{18, 36412} /* S1AP */,   {19, 29169} /* RUA */,  {20, 29169} /* HNBAP */,
                     {24, 29168} /* SBc-AP */, {27, 36422} /* X2AP */, {29, 9082} /* LCS-AP */,
                     {43, 36443} /* M2AP */,   {44, 36444} /* M3AP */, {60, 38412} /* NGAP */,
                     {61, 38422} /* XnAP */,   {62, 38472} /* F1AP */, {64, 38462} /* E1AP */};
    for (size_t i = 0; i < COUNT_OF(protocols); i++)
        if (protocols[i].ppid == ppid || protocols[i].port == ends->src_port ||
            protocols[i].port == ends->dst_port)
            return true;
    return false;
}

/* Some nodes put several messages into one. */
static enum fate take_diameter(struct dissector *dissector, const struct packet *packet)
{
    enum fate fate = FATE_OTHER;
    struct bytes rest = packet->payload;
    for (size_t size; (size = diameter_size(rest)) && size <= rest.size; rest = bytes_after(rest, size))
        fate = fate_of_both(fate,
                            diameter_emit(dissector, packet->frame, &packet->ends, bytes_first(rest, size)));
    if (fate != FATE_OTHER && rest.size)
        return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_DIAMETER,
                                 "its Diameter header is wrong");
    return fate;
}

/* The content decides, so that a false payload protocol id hides nothing. */
enum fate sctp_message_dissect(struct dissector *dissector, const struct packet *packet, uint32_t ppid)
{
    enum { PPID_DIAMETER = 46, PPID_DIAMETER_IN_DTLS = 47 };
    enum fate fate = take_diameter(dissector, packet);
    if (fate == FATE_OTHER)
        fate = sigtran_dissect(dissector, packet);
    if (fate == FATE_OTHER)
        fate = sip_emit(dissector, packet->frame, &packet->ends, packet->payload);
    if (fate != FATE_OTHER || is_of_radio_network(&packet->ends, ppid))
        return fate;
    if (ppid == PPID_DIAMETER)
        return declare_malformed(dissector, packet->frame, &packet->ends, PROTOCOL_DIAMETER,
                                 "its Diameter header is wrong");
    if (ppid == PPID_DIAMETER_IN_DTLS)
        return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_DIAMETER,
                              "it is Diameter encrypted with DTLS");
    return declare_unread(dissector, packet->frame, &packet->ends, PROTOCOL_COUNT,
                          "its SCTP payload is of an unknown protocol");
}
