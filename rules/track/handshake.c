#include "rules/track/handshake.h"

#include "base/memory.h"

enum { MOST_KEPT_CHAIN = 16 << 10 };

static void take_client_hello(const struct observation *observation, const struct tls_message *tls)
{
    struct link *link = observation->link;
    link->hello = frame_copy(observation->frame);
    if (!tls->server_name.size)
        return;
    link->server_name = memory_copy_text(text_of(tls->server_name).s);
    link->named_plmn = plmn_from_name(bytes_of(link->server_name));
    link_take_name(observation->run, link, LINK_SERVER,
                   networks_find(observation->run->networks, link->named_plmn));
}

/* The name that the client asked for counts before the names that the server answers with. */
static void take_certified_networks(const struct run *run, struct link *link, enum link_side side)
{
    struct link_certificate *certificate = link->certificates[side];
    const struct network *only = NULL;
    for (size_t i = 0; i < certificate->plmns.count; i++) {
        const struct network *network = networks_find(run->networks, certificate->plmns.items[i]);
        certificate->names_partner |= network && network->name && network != run->networks->own;
        only = i == 0 || network == only ? network : NULL;
    }
    if (only && (!link->networks[side] || link->networks[side] == only))
        link->is_certified[side] = link_take_name(run, link, side, only) && only->name;
}

static void take_certificate(const struct observation *observation, const struct tls_message *tls,
                             struct certificate_facts *facts)
{
    struct link *link = observation->link;
    enum link_side side = tls->from_client ? LINK_CLIENT : LINK_SERVER;
    bool is_shared = networks_hop(observation->run->networks, link_address(link, side)).is_shared;
    link->has_client_certificate |= tls->from_client;
    certificate_examine(tls->chain, observation->frame->time,
                        observation->sender && !is_shared ? observation->sender->terms.authorities : NULL,
                        facts);
    struct link_certificate **kept = &link->certificates[side];
    if (!facts->subject.s[0] || (!*kept && !(*kept = memory_zeroed(sizeof **kept))))
        return;
    free((*kept)->frame);
    **kept = (struct link_certificate){
        .subject = facts->subject, .plmns = facts->plmns, .fingerprint = facts->fingerprint};
    if (is_shared && !facts->fault_kind && tls->chain.size <= MOST_KEPT_CHAIN) {
        (*kept)->chain = tls->chain;
        (*kept)->frame = frame_copy_with(observation->frame, &(*kept)->chain);
    }
    take_certified_networks(observation->run, link, side);
}

struct handshake_step handshake_track(const struct observation *observation, const struct tls_message *tls)
{
    struct link *link = observation->link;
    struct handshake_step step = {.tls = tls,
                                  .is_second_hello = tls->event == TLS_CLIENT_HELLO && link->hello};
    if (tls->event == TLS_CLIENT_HELLO && !step.is_second_hello)
        take_client_hello(observation, tls);
    else if (tls->event == TLS_SERVER_HELLO)
        link->tls_version = tls->version;
    else if (tls->event == TLS_CERTIFICATE && tls->chain.size)
        take_certificate(observation, tls, &step.certificate);
    else if (tls->event == TLS_CERTIFICATE_REQUEST)
        link->asked_for_certificate = true;
    return step;
}
