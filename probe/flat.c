#include "probe/flat.h"

struct packet flat_frame_packet(const struct flat_frame *flat)
{
    struct packet packet = {.frame = &flat->frame};
    struct reader reader;
    struct flat_ip ip;
    if (flat_parse_to_transport(&flat->frame, &reader, &ip))
        flat_make_packet(&flat->frame, &ip, &packet);
    return packet;
}

__attribute__((noinline)) uint64_t flat_frame_fingerprint(const struct flat_frame *flat)
{
    struct packet packet = flat_frame_packet(flat);
    return duplicates_fingerprint(&packet, flat_frame_datagram(flat));
}
