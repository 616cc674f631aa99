/* The share of a procedure's attempts that are bad (failed, or slow), beside its normal.
 *
 * A bad spell begins with a bad attempt, and lasts while the share since then is above the alarm level. That
 * finds a change as early as the number of attempts allows, for large partners and small ones. The attempts
 * of a spell become part of the normal only if it ends without an alarm. */
#pragma once

#include "base/clock.h"
#include "rules/measure/baseline_causes.h"

#define LEAST_HISTORY                                                                                        \
    (55 * MINUTE) /* an hour, for a capture that begins or changes a little off the hour                     \
                   */

enum { ENOUGH_SUBSCRIBERS = 10, ENOUGH_ATTEMPTS = 30 };

struct tally {
    double total, bad;
};

struct spell {
    nanos since;
    struct tally tally;
    double lead; /* bad attempts above the level, or below it for a good spell */
};

/* All zeros is a new one. It has no pointers, so it can be saved as it is. */
struct share {
    nanos learning_since;
    struct tally overall; /* mostly of the last day */
    struct tally typical; /* of this hour in earlier days and weeks; zeros if that is not known */
    struct tally hour;    /* all of this hour so far */
    struct spell bad, good;
    uint32_t subscribers[ENOUGH_SUBSCRIBERS]; /* the first different ones with a bad attempt in the spell */
    uint32_t subscriber_count;
    struct causes causes;
};

struct share_attempt {
    nanos time;
    const char *cause; /* NULL for a good one */
    uint32_t subscriber;
};

enum share_verdict { SHARE_UNCHANGED, SHARE_FAR_WORSE, SHARE_STILL_BAD, SHARE_NORMAL_AGAIN };

/* `margin` is by how much the share must exceed its normal. */
enum share_verdict share_take(struct share *share, struct share_attempt attempt, double margin,
                              bool is_alarmed);
void share_begin_hour(struct share *share, struct tally typical);

/* This hour's, if that clearly differs from the overall one. */
struct tally share_normal(const struct share *share);

/* Enough subscribers have had a bad spell for it to say nothing about the normal. */
static inline bool share_is_in_trouble(const struct share *share)
{
    return share->subscriber_count >= ENOUGH_SUBSCRIBERS;
}

static inline double tally_share(struct tally tally)
{
    return tally.total > 0 ? tally.bad / tally.total : 0;
}
