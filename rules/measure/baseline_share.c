#include "rules/measure/baseline_share.h"

#include <math.h>

#define LEAST_BAD_SPELL (2 * MINUTE)
#define LEAST_PAUSE (30 * SECOND) /* of a good spell, to end a bad one that has raised no alarm */
#define LEAST_RECOVERY (5 * MINUTE)
#define NEW_NORMAL_AFTER (7 * DAY)

/* The evidence that is asked for. By chance, it is reached about once in e to that power. */
enum { PROOF_OF_FAULT = 16, PROOF_OF_CHANGE = 5 };

/* A smaller overall tally is kept whole, so that a small partner has a normal too. */
enum { LEAST_TO_FADE = 500 };

/* The log-likelihood ratio of `count` attempts having the share `seen`, against their having `expected`. */
static double evidence(double count, double seen, double expected)
{
    return count * ((seen > 0 ? seen * log(seen / expected) : 0) +
                    (seen < 1 ? (1 - seen) * log((1 - seen) / (1 - expected)) : 0));
}

/* That two tallies have different shares. The smaller either is, the less it proves. */
static double difference(struct tally a, struct tally b)
{
    double common = tally_share((struct tally){a.total + b.total, a.bad + b.bad});
    return evidence(a.total, tally_share(a), common) + evidence(b.total, tally_share(b), common);
}

struct tally share_normal(const struct share *share)
{
    return share->typical.total > 0 ? share->typical : share->overall;
}

void share_begin_hour(struct share *share, struct tally typical)
{
    bool differs = typical.total > 0 && difference(typical, share->overall) >= PROOF_OF_CHANGE;
    if (!share_is_in_trouble(share) || share->bad.tally.total <= share->hour.total)
        share->typical = differs ? typical : (struct tally){0}; /* a long fault is not its own normal */
    share->hour = (struct tally){0};
    if (share->overall.total < LEAST_TO_FADE || share_is_in_trouble(share))
        return;
    float kept = 23.F / 24;
    share->overall = (struct tally){share->overall.total * kept, share->overall.bad * kept};
    causes_fade(&share->causes, kept);
}

static void count_in(struct tally *tally, bool is_bad)
{
    tally->total++;
    tally->bad += is_bad;
}

static void extend(struct spell *spell, struct share_attempt attempt, double gain)
{
    spell->since = spell->since ? spell->since : attempt.time;
    spell->lead += gain;
    count_in(&spell->tally, attempt.cause != NULL);
}

static void end_bad_spell(struct share *share, bool is_learnt)
{
    if (is_learnt) {
        share->overall.total += share->bad.tally.total;
        share->overall.bad += share->bad.tally.bad;
    }
    if (share->bad.tally.bad > 0)
        causes_settle(&share->causes, is_learnt);
    share->bad = share->good = (struct spell){0};
    share->subscriber_count = 0;
}

static void note_bad_attempt(struct share *share, struct share_attempt attempt)
{
    causes_count(&share->causes, attempt.cause);
    if (share_is_in_trouble(share))
        return;
    for (size_t i = 0; i < share->subscriber_count; i++)
        if (share->subscribers[i] == attempt.subscriber)
            return;
    share->subscribers[share->subscriber_count++] = attempt.subscriber;
}

static bool has_recovered(const struct share *share, double level, nanos now, nanos least)
{
    const struct spell *good = &share->good;
    return good->since && now - good->since >= least &&
           evidence(good->tally.total, tally_share(good->tally), level) >= PROOF_OF_CHANGE;
}

static bool is_far_worse(const struct share *share, nanos now)
{
    return now - share->bad.since >= LEAST_BAD_SPELL && share_is_in_trouble(share) &&
           difference(share->bad.tally, share_normal(share)) >= PROOF_OF_FAULT;
}

static void learn_anew(struct share *share, nanos now)
{
    share->overall = share->typical = (struct tally){0};
    share->learning_since = now - LEAST_HISTORY;
    causes_fade(&share->causes, 0);
    end_bad_spell(share, true);
}

enum share_verdict share_take(struct share *share, struct share_attempt attempt, double margin,
                              bool is_alarmed)
{
    bool is_bad = attempt.cause != NULL;
    double normal = tally_share(share_normal(share)), level = normal + fmin(margin, (1 - normal) / 2);
    if (!share->learning_since || attempt.time < share->learning_since)
        share->learning_since = attempt.time;
    count_in(&share->hour, is_bad);
    extend(&share->bad, attempt, is_bad - level);
    extend(&share->good, attempt, (normal + level) / 2 - is_bad);
    if (!(share->good.lead > 0))
        share->good = (struct spell){0};
    if (is_bad)
        note_bad_attempt(share, attempt);
    if (attempt.time - share->bad.since >= NEW_NORMAL_AFTER && is_alarmed) {
        learn_anew(share, attempt.time);
        return SHARE_NORMAL_AGAIN;
    }
    bool is_learning =
        attempt.time - share->learning_since < LEAST_HISTORY || share->overall.total < ENOUGH_ATTEMPTS;
    if (is_alarmed ? has_recovered(share, level, attempt.time, LEAST_RECOVERY)
                   : is_learning || !(share->bad.lead > 0) ||
                         has_recovered(share, level, attempt.time, LEAST_PAUSE)) {
        end_bad_spell(share, !is_alarmed);
        return is_alarmed ? SHARE_NORMAL_AGAIN : SHARE_UNCHANGED;
    }
    if (is_bad && is_alarmed)
        return SHARE_STILL_BAD;
    return is_bad && is_far_worse(share, attempt.time) ? SHARE_FAR_WORSE : SHARE_UNCHANGED;
}
