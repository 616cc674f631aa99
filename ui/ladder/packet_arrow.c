#include "ui/ladder/packet_arrow.h"

#include "dissect/gtp/gtpu.h"
#include "probe/link.h"
#include "ui/text/json_rows.h"

enum { UDP_HEADER = 8, MOST_WRAPPINGS = 8, G_PDU = 255 };

static const struct user_plane {
    const char *interface, *access_side, *home_side;
} user_planes[] = {{"N9", "UPF", "UPF"},
                   {"N3", "gNB", "UPF"},
                   {"S8-U", "SGW", "PGW"},
                   {"Gp-U", "SGSN", "GGSN"},
                   {"GTP-U", "", ""}};

static const struct user_plane *user_plane_of(const char *interface)
{
    for (size_t i = 0; i < COUNT_OF(user_planes); i++)
        if (strcmp(interface, user_planes[i].interface) == 0)
            return &user_planes[i];
    return NULL;
}

/* Takes off the tap's wrappings and, for UDP, the header. */
static bool unwrap(const struct frame *frame, struct packet *packet)
{
    if (link_parse(frame, packet) != LINK_IP)
        return false;
    for (int i = 0; i < MOST_WRAPPINGS && !packet_is_fragment(packet); i++) {
        if (packet->protocol == IP_UDP && !packet->is_exported) {
            struct reader header = reader_of(packet->payload);
            packet->ends.src_port = read_u16(&header);
            packet->ends.dst_port = read_u16(&header);
            packet->payload = bytes_after(packet->payload, UDP_HEADER);
        }
        enum link_status status = link_unwrap(packet);
        if (status != LINK_IP)
            return status == LINK_NO_TUNNEL;
    }
    /* A fragment of a tap's tunnel has the tap's addresses. */
    return packet->protocol != IP_GRE;
}

/* The GTP-U message type (TS 29.281 6.1); 0 for another packet. */
static unsigned read_gtpu(const struct packet *packet, uint32_t *teid)
{
    struct reader header = reader_of(packet->payload);
    unsigned flags = read_u8(&header), type = read_u8(&header);
    read_skip(&header, 2);
    *teid = read_u32(&header);
    bool is_gtpv1 =
        packet->protocol == IP_UDP && !packet_is_fragment(packet) && !header.failed && flags >> 4 == 3;
    return is_gtpv1 &&
                   (type == G_PDU || packet->ends.src_port == GTPU_PORT || packet->ends.dst_port == GTPU_PORT)
               ? type
               : 0;
}

static const char *packet_name(const struct packet *packet, unsigned gtpu_type)
{
    static const char *const names[G_PDU + 1] = {[1] = "Echo Request",
                                                 [2] = "Echo Response",
                                                 [26] = "Error Indication",
                                                 [254] = "End Marker",
                                                 [G_PDU] = "G-PDU"};
    return names[gtpu_type]             ? names[gtpu_type]
           : packet_is_fragment(packet) ? "IP fragment"
           : packet->protocol == IP_TCP ? "TCP segment"
                                        : "Packet";
}

static void name_ends(struct packet_arrow *arrow, const json_t *session, const json_t *tunnel)
{
    bool is_uplink = strcmp(member_text(tunnel, "direction"), "uplink") == 0;
    struct ladder_node *home = is_uplink ? &arrow->dst : &arrow->src,
                       *access = is_uplink ? &arrow->src : &arrow->dst;
    arrow->interface = text_of(bytes_of(member_text(tunnel, "interface")));
    const struct user_plane *plane = user_plane_of(arrow->interface.s);
    if (!plane || !*member_text(tunnel, "direction"))
        return;
    home->function = text_of(bytes_of(plane->home_side));
    access->function = text_of(bytes_of(plane->access_side));
    struct ladder_node *partner = strcmp(member_text(session, "direction"), "inbound") == 0 ? home : access;
    /* Anyone can send to a tunnel, so only the receiver is known to be the partner. */
    if (*member_text(session, "direction") && strcmp(plane->interface, "N3") != 0 && partner == &arrow->dst)
        partner->network = text_of(bytes_of(member_text(session, "partner")));
}

static void find_tunnel(struct packet_arrow *arrow, const json_t *sessions, uint32_t teid)
{
    struct text wanted = text_printf("0x%08x", teid);
    const json_t *session, *tunnel;
    size_t i, j;
    json_array_foreach(sessions, i, session)
        json_array_foreach(json_object_get(session, "tunnels"), j, tunnel)
            if (strcmp(member_text(tunnel, "teid"), wanted.s) == 0 &&
                strcmp(member_text(tunnel, "address"), arrow->dst.address.s) == 0)
                name_ends(arrow, session, tunnel);
}

/* What the finding says of its first packet. */
static struct packet_arrow arrow_of_fault(const struct row *step)
{
    struct packet_arrow arrow = {
        .src = {text_of(row_bytes(step, "src")), .network = text_of(row_bytes(step, "src_network"))},
        .dst = {.address = text_of(row_bytes(step, "dst"))},
        .interface = text_of(row_bytes(step, "interface"))};
    arrow.name = user_plane_of(arrow.interface.s) ? (struct text){"G-PDU"} : (struct text){"Packet"};
    if (strcmp(arrow.interface.s, "N9") == 0)
        arrow.src.function = arrow.dst.function = (struct text){"UPF"};
    return arrow;
}

struct packet_arrow packet_arrow_of(const struct row *step, const json_t *sessions)
{
    struct frame frame = {.data = row_bytes(step, "packet"),
                          .length = (uint32_t)row_integer(step, "length"),
                          .link_type = (uint32_t)row_integer(step, "link_type")};
    struct packet packet = {0};
    struct packet_arrow fault = arrow_of_fault(step);
    if (!frame.data.size || !unwrap(&frame, &packet))
        return row_integer(step, "position") == 1 ? fault : (struct packet_arrow){.name = {"Packet"}};
    uint32_t teid = 0;
    unsigned gtpu_type = read_gtpu(&packet, &teid);
    struct packet_arrow arrow = {.src = {.address = address_text(&packet.ends.src)},
                                 .dst = {.address = address_text(&packet.ends.dst)}};
    bool is_along = !strcmp(arrow.src.address.s, fault.src.address.s) &&
                    !strcmp(arrow.dst.address.s, fault.dst.address.s),
         is_back = !strcmp(arrow.src.address.s, fault.dst.address.s) &&
                   !strcmp(arrow.dst.address.s, fault.src.address.s);
    /* One pair of addresses may carry both signalling and GTP-U. */
    bool is_same_plane = packet_is_fragment(&packet) || !gtpu_type == !user_plane_of(fault.interface.s);
    if ((is_along || is_back) && is_same_plane)
        arrow = (struct packet_arrow){is_along ? fault.src : fault.dst, is_along ? fault.dst : fault.src,
                                      .interface = fault.interface};
    else if (gtpu_type)
        arrow.interface = (struct text){"GTP-U"};
    if (gtpu_type == G_PDU)
        find_tunnel(&arrow, sessions, teid);
    arrow.name = text_of(bytes_of(packet_name(&packet, gtpu_type)));
    return arrow;
}
