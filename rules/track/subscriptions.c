#include "rules/track/subscriptions.h"

#include "base/hash.h"

#define SUBSCRIPTION_TIME (24 * HOUR)
#define PARTS_TIME MINUTE /* within which the messages of one registration come */

void subscriptions_init(struct subscriptions *subscriptions, const struct run *run)
{
    table_init(&subscriptions->table,
               (struct table_spec){TABLE_OF(struct subscription), BOUNDED_IN(run, SUBSCRIBERS),
                                   .lifetime = SUBSCRIPTION_TIME});
}

static uint64_t key_of(const struct observation *observation)
{
    enum protocol protocol = observation->message->protocol;
    enum protocol source = protocol == PROTOCOL_GTPV2   ? PROTOCOL_DIAMETER
                           : protocol == PROTOCOL_GTPV1 ? PROTOCOL_MAP
                           : protocol == PROTOCOL_HTTP1 ? PROTOCOL_HTTP2
                                                        : protocol;
    return hash_text(source, observation->subscriber.text);
}

static uint32_t slice_number(struct slice slice)
{
    return (uint32_t)slice.sst << 24 | slice.sd;
}

static bool lists_slice(const struct subscription *subscription, struct slice slice)
{
    for (size_t i = 0; i < subscription->slice_count; i++)
        if (subscription->slices[i] == slice_number(slice))
            return true;
    return false;
}

bool subscription_covers_slice(const struct subscription *subscription, struct slice slice)
{
    return lists_slice(subscription, slice) ||
           lists_slice(subscription, (struct slice){.sst = slice.sst, .sd = SLICE_NO_SD});
}

/* `dnn_count` if it is not there. */
static size_t place_of(const struct subscription *subscription, uint32_t name)
{
    size_t place = 0;
    while (place < subscription->dnn_count && subscription->dnns[place].name != name)
        place++;
    return place;
}

bool subscription_lists_dnn(const struct subscription *subscription, struct bytes dnn,
                            unsigned *session_types)
{
    size_t place = place_of(subscription, (uint32_t)hash_text(0, dnn_normalise(dnn).s));
    *session_types = place < subscription->dnn_count ? subscription->dnns[place].session_types : 0;
    return place < subscription->dnn_count;
}

static void add_slice(struct subscription *subscription, struct slice slice)
{
    if (!slice.is_set || lists_slice(subscription, slice))
        return;
    if (subscription->slice_count == MOST_SUBSCRIBED_SLICES)
        subscription->is_too_long = true;
    else
        subscription->slices[subscription->slice_count++] = slice_number(slice);
}

static void add_dnn(struct subscription *subscription, const struct subscribed_dnn *dnn)
{
    struct text name = dnn_normalise(dnn->dnn);
    uint32_t fingerprint = (uint32_t)hash_text(0, name.s);
    size_t place = place_of(subscription, fingerprint);
    subscription->has_wildcard |= strcmp(name.s, "*") == 0;
    subscription->has_ims |= strcmp(name.s, "ims") == 0;
    add_slice(subscription, dnn->slice);
    if (place == MOST_SUBSCRIBED_DNNS) {
        subscription->is_too_long = true;
        return;
    }
    if (place == subscription->dnn_count)
        subscription->dnn_count++;
    subscription->dnns[place].name = fingerprint;
    subscription->dnns[place].session_types |= (uint8_t)dnn->session_types;
}

/* Additions are followed. What is taken away is kept, which can only make the checks quieter. */
static void add_content(struct subscription *subscription, const struct content *content)
{
    LIST_EACH(dnn, content->subscribed_dnns)
        add_dnn(subscription, dnn);
    LIST_EACH(slice, content->subscription.slices)
        add_slice(subscription, *slice);
    subscription->has_all_dnns |= content->subscription.lists_all_dnns;
    subscription->has_all_slices |= content->subscription.lists_all_slices;
    subscription->barring |= content->subscription.barring;
    subscription->restricted_rats |= content->subscription.restricted_rats;
}

static void forget(struct subscriptions *subscriptions, uint64_t key)
{
    struct subscription *subscription = table_find(&subscriptions->table, &key);
    if (subscription)
        table_remove(&subscriptions->table, subscription);
}

const struct subscription *subscriptions_take(struct subscriptions *subscriptions,
                                              const struct observation *observation)
{
    const struct message *message = observation->message;
    const struct subscription_terms *terms = &message->content.subscription;
    bool has_content = message->content.subscribed_dnns.count || terms->slices.count || terms->barring ||
                       terms->restricted_rats;
    bool is_change = observation->procedure == PROCEDURE_SUBSCRIPTION_CHANGE && message->role == ROLE_REQUEST;
    if ((!has_content && !is_change) || !subscriber_is_set(&observation->subscriber))
        return NULL;
    uint64_t key = key_of(observation);
    nanos now = observation->run->now;
    if (message->fault.s[0] || (is_change && message->sbi)) { /* a patch, which is not applied here */
        forget(subscriptions, key);
        return NULL;
    }
    struct subscription *subscription = table_obtain(&subscriptions->table, &key, now);
    if (!subscription)
        return NULL;
    bool is_later = now - subscription->since > PARTS_TIME;
    if (subscription->visited != observation->roaming.visited ||
        (is_later && (!is_change || terms->lists_all_dnns)))
        *subscription =
            (struct subscription){.key = key, .visited = observation->roaming.visited, .since = now};
    if (is_change &&
        (is_later || !message->map)) /* it may lift them; MAP sends a registration's data as changes too */
        subscription->restricted_rats = subscription->barring = 0;
    add_content(subscription, &message->content);
    return subscription;
}

const struct subscription *subscriptions_for_session(const struct subscriptions *subscriptions,
                                                     const struct observation *observation)
{
    uint64_t key = key_of(observation);
    const struct subscription *subscription = table_find(&subscriptions->table, &key);
    return subscription && subscription->visited == observation->roaming.visited ? subscription : NULL;
}

void subscriptions_expire(struct subscriptions *subscriptions, nanos now)
{
    table_expire(&subscriptions->table, now);
}

void subscriptions_finish(struct subscriptions *subscriptions)
{
    table_clear(&subscriptions->table);
}
