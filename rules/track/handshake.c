#include "rules/track/handshake.h"

#include "base/memory.h"

static void take_client_hello(const struct observation *observation, struct peer *peer,
                              const struct tls_message *tls)
{
    struct link *link = observation->link;
    link->hello = frame_copy(observation->frame);
    if (!tls->server_name.size)
        return;
    link->server_name = memory_copy_text(text_of(tls->server_name).s);
    link->named_plmn = plmn_from_name(bytes_of(link->server_name));
    if (peer)
        peer->server_name = text_of(tls->server_name);
}

static void take_certificate(const struct observation *observation, struct peer *peer,
                             const struct tls_message *tls, struct certificate_facts *facts)
{
    struct plmn_list **certified = &observation->link->certified[!tls->from_client];
    observation->link->has_client_certificate |= tls->from_client;
    certificate_examine(tls->chain, observation->frame->time,
                        observation->sender ? observation->sender->terms.authorities : NULL, facts);
    if (facts->subject.s[0] && facts->plmns.count < PLMN_LIST_LIMIT &&
        (*certified || (*certified = memory_take(sizeof **certified))))
        **certified = facts->plmns;
    if (!peer)
        return;
    struct sepp *sepp = peer_sepp(peer, &observation->ends.src, observation->sender);
    sepp->certificate = facts->subject;
    sepp->certified_plmns = facts->plmns;
}

struct handshake_step handshake_track(struct peers *peers, const struct observation *observation,
                                      const struct tls_message *tls)
{
    struct link *link = observation->link;
    struct peer *peer = peers_of_link(peers, link);
    struct handshake_step step = {.tls = tls,
                                  .is_second_hello = tls->event == TLS_CLIENT_HELLO && link->hello};
    if (tls->event == TLS_CLIENT_HELLO && !step.is_second_hello)
        take_client_hello(observation, peer, tls);
    else if (tls->event == TLS_SERVER_HELLO && peer)
        peer->tls_version = tls->version;
    else if (tls->event == TLS_CERTIFICATE && tls->chain.size)
        take_certificate(observation, peer, tls, &step.certificate);
    else if (tls->event == TLS_CERTIFICATE_REQUEST)
        link->asked_for_certificate = true;
    return step;
}
