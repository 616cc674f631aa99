#include "rules/track/handles.h"

static struct session_context *find(const struct sessions *sessions, uint64_t key, uint64_t hash,
                                    size_t *place)
{
    INDEX_EACH(slot, &sessions->handles, hash) {
        struct session_context *context = slot->object;
        for (*place = 0; *place < context->handle_count; ++*place)
            if (context->handles[*place] == key)
                return context;
    }
    return NULL;
}

/* Puts it first, in the place of the one at `replaced`. */
static void put_first(struct session_context *context, size_t replaced, uint64_t key, bool is_callback)
{
    for (size_t i = replaced; i > 0; i--)
        context->handles[i] = context->handles[i - 1];
    context->handles[0] = key;
    unsigned moved = (2U << replaced) - 1, bits = context->callback_handles;
    context->callback_handles = (uint8_t)((bits & ~moved) | (bits << 1 & moved) | is_callback);
}

/* A place that was given up, else a new one, else that of the one that was longest unused. */
static bool make_room(struct sessions *sessions, struct session_context *context, size_t *place)
{
    size_t count = context->handle_count;
    for (*place = 0; *place < count; ++*place)
        if (!context->handles[*place])
            return true;
    if (count == MOST_CONTEXT_HANDLES) {
        index_remove(&sessions->handles, sessions_hash(context->handles[--*place]), context);
        context->handles[*place] = 0;
        return true;
    }
    uint64_t *handles = count % 2 ? context->handles
                                  : small_resize(&sessions->memory, context->handles, handles_room(count),
                                                 handles_room(count + 1));
    if (!handles)
        return false;
    context->handles = handles;
    context->handle_count++;
    return true;
}

void context_add_handle(struct sessions *sessions, struct session_context *context, uint64_t key,
                        bool is_callback)
{
    if (!key)
        return;
    size_t place = 0;
    uint64_t hash = sessions_hash(key);
    struct session_context *owner = find(sessions, key, hash, &place);
    if (owner == context) {
        put_first(context, place, key, context->callback_handles >> place & 1);
        return;
    }
    if (owner) {
        index_remove(&sessions->handles, hash, owner);
        owner->handles[place] = 0;
    }
    if (make_room(sessions, context, &place) && index_add(&sessions->handles, hash, context))
        put_first(context, place, key, is_callback);
}

struct session_context *sessions_find(const struct sessions *sessions, uint64_t key, bool *is_callback)
{
    size_t place = 0;
    struct session_context *context = key ? find(sessions, key, sessions_hash(key), &place) : NULL;
    if (context && is_callback)
        *is_callback = context->callback_handles >> place & 1;
    return context;
}

static uint64_t untrusted_handle(const struct address *ue)
{
    return HASH_OBJECT(IP_GRE, *ue);
}

void context_note_untrusted_access(struct sessions *sessions, struct session_context *context)
{
    const struct session *session = context->session;
    if (session->rat == RAT_WLAN || session->rat == RAT_VIRTUAL)
        context_add_handle(sessions, context, untrusted_handle(&session->ue.ipv4.address), false);
}

struct session_context *sessions_find_untrusted(const struct sessions *sessions, const struct address *ue)
{
    return sessions_find(sessions, untrusted_handle(ue), NULL);
}
