/* G-PDUs: matched to their tunnels, and counted. A packet costs one table look-up, and allocates nothing. */
#pragma once

#include "rules/track/unmatched.h"

struct user_plane_events {
    void *owner;
    /* A G-PDU of a live tunnel, or a malformed one. */
    void (*on_packet)(void *owner, const struct tunnel_packet *packet);
    void (*on_high_rate)(void *owner, const struct tunnel_packet *packet, const struct high_rate *rate);
    /* A minute has ended in which the roamer sent and received nothing, on a path whose downlink the tap
     * sees. */
    void (*on_one_way_minute)(void *owner, const struct tunnel_packet *packet);
};

struct user_plane {
    struct run *run; /* whose clock each packet sets */
    struct sessions *sessions;
    struct nodes *nodes;
    struct unmatched *unmatched;
    struct user_plane_events events;
};

/* `tunnel` is the one that it is sent to, or NULL. */
void user_plane_take(struct user_plane *plane, const struct g_pdu *pdu, struct tunnel *tunnel);
