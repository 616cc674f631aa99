/* Packets inside the tunnels of the IMS DNN go through a probe and a dissector of their own. */
#pragma once

#include "dissect/dissector.h"
#include "dissect/gtp/gtpu.h"
#include "dissect/tls/keylog.h"

/* All zeros is one that has seen no such packet. */
struct ims_tunnel {
    struct probe *probe;
    struct dissector *dissector;
    struct probe_sink dissector_sink;
    struct keylog no_keys;
    struct counters counters;    /* apart, since these packets were already counted as G-PDUs */
    const struct g_pdu *waiting; /* NULL unless the G-PDU being taken is to be read */
};

struct engine;

/* It is read once it has been counted, since a SIP message can change its session. */
static inline void ims_tunnel_add(struct ims_tunnel *tunnel, const struct g_pdu *pdu)
{
    tunnel->waiting = pdu;
}

void ims_tunnel_read(struct engine *engine);
void ims_tunnel_tick(struct ims_tunnel *tunnel, nanos now);
void ims_tunnel_finish(struct engine *engine);
