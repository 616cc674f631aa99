#include "dissect/flat/live.h"

#include "dissect/flat/sound_flows.h"

_Static_assert(sizeof(struct flat_g_pdu) <= TAP_RECORD_ROOM, "a tap has room for it");

/* The kernel has taken off the outer VLAN tag. The length comes first, since a filter that reads past a
 * packet's end rejects it, also under `not`. */
static const char G_PDUS[] =
    "len >= 70 and ("
    "(ether[12:2] = 0x0800 and ether[14] = 0x45 and ether[20:2] & 0x3fff = 0 and ether[23] = 17 and "
    "ether[36:2] = 2152 and ether[43] = 255) or "
    "(ether[12:2] = 0x86dd and ether[20] = 17 and ether[56:2] = 2152 and ether[63] = 255))";

enum { TEID_AFTER_IP = 12 };

static size_t parse(const void *flows, const struct frame *frame, void *room)
{
    struct flat_g_pdu *pdu = room;
    pdu->flat.frame = *frame;
    if (!flat_g_pdu_parse(pdu))
        return 0;
    if (flows)
        sound_flows_trim(flows, pdu);
    return sizeof *pdu;
}

void flat_set_tap_options(struct tap_options *options, const struct sound_flows *flows)
{
    options->may_shed = gtpu_looks_like_g_pdu;
    options->parse = parse;
    options->context = flows;
    options->workers_filter = G_PDUS;
    options->number_at = TEID_AFTER_IP;
}

void flat_path_take_entry(struct flat_path *path, const struct ring_entry *entry)
{
    if (entry->record_size == sizeof(struct flat_g_pdu)) {
        memcpy(flat_path_room(path), (const char *)entry + offsetof(struct ring_entry, frame),
               sizeof(struct flat_g_pdu));
        flat_path_gather(path);
        return;
    }
    flat_path_flush(path);
    probe_frame(path->probe, &entry->frame);
}

void flat_path_release_entries(struct flat_path *path)
{
    flat_path_flush(path);
    probe_release_bytes(path->probe);
    bool expects_copies = probe_expects_copies(path->probe);
    if (path->sound_flows && path->sound_flows->is_suspended != expects_copies)
        path->sound_flows->is_suspended = expects_copies;
}
