#include "rules/track/links.h"

#include "base/memory.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/sepp_names.h"

#define LINGER_TIME (5 * MINUTE)

enum { MOST_HELD_MESSAGE_BYTES = 16 << 20, MOST_HELD_MESSAGES = 12 };

struct held_message {
    struct held_message *next;
    struct frame *frame;
    struct tls_message tls;
};

struct lingering {
    uint64_t key;
};

static bool is_inside(const struct networks *networks, const struct address *address)
{
    return networks->own && networks_by_address(networks, address) == networks->own;
}

static bool leads_outside(const struct networks *networks, const struct address *near,
                          const struct address *far)
{
    const struct network *far_network = networks_by_address(networks, far);
    if (networks_have_sepp(networks, near) && networks_have_sepp(networks, far))
        return true;
    if (far_network && far_network == networks->own)
        return false;
    return (is_inside(networks, near) && far_network) ||
           (networks_have_sepp(networks, near) && address_is_public(far));
}

bool ends_are_n32(const struct networks *networks, const struct ends *ends)
{
    return leads_outside(networks, &ends->src, &ends->dst) || leads_outside(networks, &ends->dst, &ends->src);
}

bool links_join_sepps(const struct links *links, const struct ends *ends)
{
    return links->n32_pairs.count && links_find_pair(links, ends);
}

static size_t cost_of(const struct held_message *held)
{
    return sizeof *held + held->frame->data.size + held->tls.chain.size + held->tls.server_name.size;
}

static void free_held(struct links *links, struct link *link, bool hands_on)
{
    for (struct held_message *held; (held = link->held);) {
        link->held = held->next;
        if (hands_on) {
            struct observation observation =
                link_observation(links->run, link, held->frame, held->tls.from_client);
            links->events.on_handshake(links->events.owner, &observation, &held->tls);
        }
        links->held_bytes -= cost_of(held);
        free(held->frame);
        free(held);
    }
}

static void keep_for_later(struct links *links, struct link *link, const struct message *message)
{
    struct held_message **end = &link->held;
    size_t count = 0;
    for (; *end; end = &(*end)->next)
        count++;
    struct table *lingering = &links->lingering;
    while (links->held_bytes > MOST_HELD_MESSAGE_BYTES && lingering->count)
        table_remove(lingering, table_oldest(lingering));
    struct held_message *held = count < MOST_HELD_MESSAGES && links->held_bytes <= MOST_HELD_MESSAGE_BYTES
                                    ? memory_zeroed(sizeof *held)
                                    : NULL;
    if (!held)
        return;
    held->tls = *message->tls;
    held->frame = frame_copy_with(
        message->frame, held->tls.event == TLS_CERTIFICATE ? &held->tls.chain : &held->tls.server_name);
    if (!held->frame) {
        free(held);
        return;
    }
    links->held_bytes += cost_of(held);
    *end = held;
}

static void reveal_blind_spot(struct links *links, struct link *link, struct blind_spot *spot,
                              enum notice_kind kind)
{
    if (!spot->count)
        return;
    struct observation observation = link_observation(links->run, link, &spot->first, true);
    observation.weight = spot->count;
    links->events.on_blind_spot(links->events.owner, &observation, kind, spot->reason);
    spot->count = 0;
}

static void reveal_blind_spots(struct links *links, struct link *link)
{
    if ((!link->is_n32 && !link->carries_services) ||
        !(link->encrypted.count || link->gaps.count || link->overlaps.count))
        return;
    reveal_blind_spot(links, link, &link->encrypted, NOTICE_ENCRYPTED);
    reveal_blind_spot(links, link, &link->gaps, NOTICE_GAP);
    reveal_blind_spot(links, link, &link->overlaps, NOTICE_OVERLAP);
}

static void classify(struct links *links, struct link *link, bool content_shows_n32)
{
    const struct networks *networks = links->run->networks;
    const struct ends *ends = &link->ends;
    if (link->is_n32 || link->is_not_http)
        return;
    /* The operator's own functions call their SEPP by its name too. */
    link->is_n32 =
        (content_shows_n32 && !(is_inside(networks, &ends->src) && is_inside(networks, &ends->dst))) ||
        links_join_sepps(links, ends) || ends_are_n32(networks, ends);
    if (!link->is_n32)
        return;
    link->number = ++links->run->counters->n32_connections;
    link_find_networks(links, link);
    struct n32_pair *pair = links_find_pair(links, ends);
    link->is_unread = pair != NULL;
    if (pair)
        pair->unread_connections++;
    links->events.on_n32(links->events.owner, link);
    free_held(links, link, true);
    reveal_blind_spots(links, link);
}

static void stop_counting_as_unread(struct links *links, struct link *link, bool is_closed)
{
    struct n32_pair *pair = link->is_unread ? links_find_pair(links, &link->ends) : NULL;
    link->is_unread = false;
    if (pair && pair->unread_connections)
        pair->unread_connections--;
    if (pair && is_closed)
        pair->unread_until = links->run->now;
}

static void drop_link(void *context, void *entry)
{
    struct links *links = context;
    struct link *link = entry;
    if (link->is_tls)
        classify(links, link, false);
    if (link->is_n32)
        links->events.on_n32_closed(links->events.owner, link);
    stop_counting_as_unread(links, link, true);
    free_held(links, link, false);
    free(link->server_name);
    free(link->hello);
    for (size_t side = 0; side < 2; side++) {
        free(link->certificates[side] ? link->certificates[side]->frame : NULL);
        free(link->certificates[side]);
    }
}

static void stop_lingering(void *context, void *entry)
{
    struct links *links = context;
    struct link *link = table_find(&links->by_stream, entry);
    if (link)
        table_remove(&links->by_stream, link);
}

void links_init(struct links *links, const struct run *run, struct link_events events)
{
    *links = (struct links){.run = run, .events = events};
    table_init(&links->by_stream,
               (struct table_spec){TABLE_OF(struct link), .limit = 2 * (size_t)MOST_CONNECTIONS,
                                   .on_drop = drop_link, .context = links});
    table_init(&links->lingering,
               (struct table_spec){TABLE_OF(struct lingering), .limit = MOST_NODES, .lifetime = LINGER_TIME,
                                   .on_drop = stop_lingering, .context = links});
    table_init(&links->n32_pairs,
               (struct table_spec){TABLE_OF(struct n32_pair), BOUNDED_BY(links->run->counters, NODES)});
}

static struct link *link_of(struct links *links, const struct stream *stream, const struct ends *ends)
{
    struct link *link = table_find(&links->by_stream, &stream->id);
    if (link || !(link = table_add(&links->by_stream, &stream->id, links->run->now)))
        return link;
    link->ends = *ends;
    link->hides_layers = stream->is_exported || stream->is_decrypted;
    link->opened = stream->opened ? links->run->now : 0;
    return link;
}

static void close_link(struct links *links, struct link *link, const struct stream *stream)
{
    if (link->is_tls)
        classify(links, link, false);
    if ((link->is_n32 || link->carries_services) && stream->heard[0] != stream->heard[1] &&
        !stream->is_exported) {
        struct observation observation = link_observation(links->run, link, NULL, true);
        links->events.on_blind_spot(links->events.owner, &observation, NOTICE_CLOSED, NULL);
    }
    if (link->is_n32 || !link->is_tls || !table_obtain(&links->lingering, &link->key, links->run->now))
        table_remove(&links->by_stream, link);
}

void links_take_notice(struct links *links, const struct notice *notice)
{
    struct link *link = notice->kind == NOTICE_CLOSED ? table_find(&links->by_stream, &notice->stream->id)
                                                      : link_of(links, notice->stream, &notice->ends);
    if (!link)
        return;
    if (notice->kind == NOTICE_CLOSED) {
        if (link->is_recognised)
            close_link(links, link, notice->stream);
        else
            table_remove(&links->by_stream, link);
    } else if (notice->kind == NOTICE_RECOGNISED) {
        link->is_recognised = true;
        link->hides_layers |= notice->stream->is_decrypted;
        link->is_not_http |= notice->stream->is_not_http;
        link->is_tls |= notice->protocol == PROTOCOL_TLS;
        link->is_clear_http2 = !link->is_tls && notice->protocol == PROTOCOL_HTTP2;
        if (notice->protocol != PROTOCOL_HTTP1)
            classify(links, link, false);
    } else {
        struct blind_spot *spot = notice->kind == NOTICE_GAP       ? &link->gaps
                                  : notice->kind == NOTICE_OVERLAP ? &link->overlaps
                                                                   : &link->encrypted;
        if (!spot->count)
            *spot = (struct blind_spot){.first = *notice->frame, .reason = notice->reason};
        spot->first.data = (struct bytes){0};
        spot->count += notice->kind == NOTICE_ENCRYPTED ? notice->count : 1;
        if (link->is_n32 || link->carries_services || link->is_clear_http2 || !link->is_recognised)
            loss_enter(links->run->loss,
                       loss_scope_between(links->run->loss, links->run->networks, LOSS_HTTP, &link->ends),
                       (struct loss_span){link->heard_at, links->run->now});
        reveal_blind_spots(links, link);
    }
}

static void face_client(struct link *link, const struct ends *from_client)
{
    if (memcmp(&link->ends, from_client, sizeof *from_client) == 0)
        return;
    struct link before = *link;
    link->ends = *from_client;
    link->binding = (struct link_binding){0};
    for (size_t side = 0; side < 2; side++) {
        link->networks[side] = before.networks[!side];
        link->is_certified[side] = before.is_certified[!side];
        link->certificates[side] = before.certificates[!side];
    }
}

static void take_tls(struct links *links, struct observation *observation, struct link *link)
{
    const struct message *message = observation->message;
    struct bytes name = message->tls->server_name;
    link->carries_services |= bytes_ends_nocase(name, ".3gppnetwork.org") && bytes_contains(name, ".5gc.");
    classify(links, link, is_sepp_name(name));
    if (message->tls->event == TLS_FINISHED && link->tls_version >= TLS_1_3)
        stop_counting_as_unread(links, link, false); /* it is decrypted, so a handshake on it would be seen */
    *observation = link_observation(links->run, link, message->frame, message->tls->from_client);
    observation->message = message;
    if (!link->is_n32)
        observation->interface = link->carries_services ? "SBI" : "TLS";
    if (link->is_n32)
        links->events.on_handshake(links->events.owner, observation, message->tls);
    else if (!link->is_not_http)
        keep_for_later(links, link, message);
}

void links_take_message(struct links *links, struct observation *observation)
{
    const struct message *message = observation->message;
    bool from_client = message->tls ? message->tls->from_client : message->role == ROLE_REQUEST;
    struct ends ends = from_client ? message->ends : ends_reversed(&message->ends);
    struct link *link = observation->link = link_of(links, message->stream, &ends);
    if (!link)
        return;
    face_client(link, &ends);
    if (message->tls) {
        take_tls(links, observation, link);
    } else if (message->sbi) {
        bool is_n32c =
            message->procedure >= PROCEDURE_N32_HANDSHAKE && message->procedure <= PROCEDURE_N32_ERROR;
        link->responses += !from_client;
        link->n32c_messages += message->sbi->n32c != NULL;
        link->carries_services |= message->sbi->is_service;
        classify(links, link, is_n32c || message->procedure == PROCEDURE_N32_FORWARD || message->sbi->prins);
        stop_counting_as_unread(links, link, false);
        reveal_blind_spots(links, link);
        observation->interface = link->is_n32             ? (is_n32c ? "N32-c" : "N32-f")
                                 : link->carries_services ? "SBI"
                                                          : "HTTP";
    }
}

void links_expire(struct links *links)
{
    table_expire(&links->lingering, links->run->now);
}

void links_finish(struct links *links)
{
    table_clear(&links->lingering);
    table_clear(&links->by_stream);
    table_clear(&links->n32_pairs);
}
