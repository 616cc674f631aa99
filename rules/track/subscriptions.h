/* What each roamer's home network has told the visited one that it may use. */
#pragma once

#include "base/table.h"
#include "rules/track/observation.h"

enum { MOST_SUBSCRIBED_DNNS = 12, MOST_SUBSCRIBED_SLICES = 8 };

/* There is one for each protocol that brings subscriptions, since each generation has its own. */
struct subscription {
    uint64_t key;
    const struct network *visited;
    nanos since; /* when the oldest part of it was seen */
    struct {
        uint32_t name;         /* a fingerprint */
        uint8_t session_types; /* a bit for each; 0 if not given */
    } dnns[MOST_SUBSCRIBED_DNNS];
    uint32_t slices[MOST_SUBSCRIBED_SLICES];
    uint8_t dnn_count, slice_count;
    bool has_all_dnns, has_all_slices, has_wildcard, has_ims;
    bool is_too_long; /* it has more DNNs or slices than there is room for */
    uint8_t barring;
    uint16_t restricted_rats;
};

struct subscriptions {
    struct table table;
};

void subscriptions_init(struct subscriptions *subscriptions, const struct run *run);

/* Learns from a message that crosses the border. Returns the subscription if the message added to it. */
const struct subscription *subscriptions_take(struct subscriptions *subscriptions,
                                              const struct observation *observation);

/* The one that a session message is to be judged by; NULL if none was seen in this visited network. */
const struct subscription *subscriptions_for_session(const struct subscriptions *subscriptions,
                                                     const struct observation *observation);

/* Whether it names the DNN, in any spelling; and if so, with which session types. */
bool subscription_lists_dnn(const struct subscription *subscription, struct bytes dnn,
                            unsigned *session_types);

/* A subscribed slice without an SD is taken to cover its whole SST, which the networks may map to finer ones.
 */
bool subscription_covers_slice(const struct subscription *subscription, struct slice slice);
void subscriptions_expire(struct subscriptions *subscriptions, nanos now);
void subscriptions_finish(struct subscriptions *subscriptions);
