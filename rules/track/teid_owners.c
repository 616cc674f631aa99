#include "rules/track/teid_owners.h"

#include "rules/track/grace.h"

enum { MOST_OWNERS = 6, MOST_REUSED_TEIDS = 65536 };

struct reused_teid {
    struct tunnel_key key;
    struct owner {
        uint64_t session_id;
        uint32_t generation;
    } owners[MOST_OWNERS]; /* the latest first */
};

void teid_owners_init(struct teid_owners *owners, struct sessions *sessions)
{
    owners->sessions = sessions;
    table_init(&owners->by_tunnel,
               (struct table_spec){TABLE_OF(struct reused_teid), .limit = MOST_REUSED_TEIDS,
                                   .lifetime = LONGEST_GRACE_TIME});
}

void teid_owners_note_reuse(struct teid_owners *owners, const struct tunnel *tunnel)
{
    nanos now = owners->sessions->run->now;
    struct reused_teid *reused = tunnel->released && now - tunnel->released > 2 * OWNER_SLACK
                                     ? NULL
                                     : table_obtain(&owners->by_tunnel, &tunnel->key, now);
    if (!reused)
        return;
    memmove(reused->owners + 1, reused->owners, (MOST_OWNERS - 1) * sizeof *reused->owners);
    reused->owners[0] = (struct owner){tunnel->session->key, tunnel->generation};
}

bool tunnel_was_taken(const struct tunnel *tunnel)
{
    for (const struct session_context *context = tunnel->session->contexts; context; context = context->next)
        LIST_EACH(ref, context->refs)
            if (ref->generation == tunnel->generation)
                return tunnel->is_past;
    return false;
}

static bool was_in_use(const struct tunnel *tunnel, nanos time)
{
    return tunnel->created - time <= OWNER_SLACK &&
           (!tunnel->released || time - tunnel->released <= OWNER_SLACK || tunnel_was_taken(tunnel));
}

static struct tunnel *earlier_use(const struct teid_owners *owners, const struct reused_teid *reused,
                                  size_t place)
{
    const struct owner *owner = &reused->owners[place];
    return tunnels_find_generation(owners->sessions, owner->session_id, owner->generation, &reused->key);
}

bool teid_owners_overlap(const struct teid_owners *owners, const struct tunnel *tunnel)
{
    const struct reused_teid *reused =
        owners->by_tunnel.count ? table_find(&owners->by_tunnel, &tunnel->key) : NULL;
    const struct tunnel *last = reused ? earlier_use(owners, reused, 0) : NULL;
    return last && last->session != tunnel->session && was_in_use(last, tunnel->created);
}

static bool is_owner(const struct tunnel *tunnel, const struct address inner[2], nanos time)
{
    return tunnel && tunnel->direction != DIRECTION_UNKNOWN && was_in_use(tunnel, time) &&
           session_routes_address(tunnel->session, &inner[tunnel->direction]);
}

struct tunnel *teid_owners_find(const struct teid_owners *owners, const struct tunnel_key *key,
                                const struct address inner[2], nanos time)
{
    struct tunnel *tunnel = tunnels_find(owners->sessions, key);
    const struct reused_teid *reused = table_find(&owners->by_tunnel, key);
    for (size_t place = 0; !is_owner(tunnel, inner, time); place++) {
        if (!reused || place == MOST_OWNERS)
            return NULL;
        tunnel = earlier_use(owners, reused, place);
    }
    return tunnel;
}

void teid_owners_expire(struct teid_owners *owners)
{
    table_expire(&owners->by_tunnel, owners->sessions->run->now);
}

void teid_owners_finish(struct teid_owners *owners)
{
    table_clear(&owners->by_tunnel);
}
