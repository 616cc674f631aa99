/* The arrow of a packet that is evidence but no message. A finding's evidence may come from other nodes and
 * interfaces than the fault itself, so the arrow is read from the packet. */
#pragma once

#include "store/db/row.h"
#include "ui/ladder/node.h"

struct packet_arrow {
    struct ladder_node src, dst; /* without addresses if they are not known */
    struct text name, interface;
};

/* `step` is a row of trace.sql. `sessions` is an array of the subscriber's sessions, which name the tunnels.
 */
struct packet_arrow packet_arrow_of(const struct row *step, const json_t *sessions);
