/* What the dissectors hand to the layer above them. Everything is valid during the call. */
#pragma once

#include "dissect/core/message.h"

struct dissector;
struct flat_run;
struct g_pdu;
struct nwu_packet;

struct dissect_sink {
    void *context;
    void (*on_message)(void *context, const struct message *message);
    void (*on_g_pdus)(void *context, const struct g_pdu *batch, size_t count);
    void (*on_notice)(void *context, const struct notice *notice);
    void (*on_time)(void *context, nanos now);
    void (*on_nwu_packet)(void *context, const struct nwu_packet *packet);
    /* At most G_PDU_BATCH. Returns a bit for each that is known to have been sound. */
    uint64_t (*on_flat_run)(void *context, const struct flat_run *run);
};

/* What the user has said about addresses. Either call may be NULL. */
struct site {
    void *context;
    bool (*is_sepp)(void *context, const struct address *address);
    bool (*is_own)(void *context, const struct address *address);
};

/* Hands on the G-PDUs gathered so far; call it before the bytes of their frames go. */
void dissector_flush(struct dissector *dissector);

static inline bool site_has_sepp(const struct site *site, const struct ends *ends)
{
    return site->is_sepp &&
           (site->is_sepp(site->context, &ends->src) || site->is_sepp(site->context, &ends->dst));
}
