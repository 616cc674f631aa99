#include "rules/check/prins_tags.h"

#include <stdlib.h>

#include "base/hash.h"
#include "dissect/sbi/prins.h"
#include "rules/track/peers.h"
#include "rules/track/prins_context.h"

struct unopened {
    uint64_t key;
    struct observation first; /* it points to no tracked state */
    struct frame *frame;
    struct text name;
    uint64_t transaction;
    bool is_decided;
};

struct proven_context {
    uint64_t key;
};

static void report_wrong_tag(struct reporter *reporter, const struct observation *observation,
                             const char *name)
{
    report(reporter, observation, RULE_N32_PRINS_MODIFICATION, VALUES("tag", NULL),
           "The %s was changed on the way: its JWE tag is wrong, and the same keys open other messages",
           name);
}

static void drop_unopened(void *context, void *entry)
{
    const struct prins_tag_checks *checks = context;
    struct unopened *unopened = entry;
    unopened->first.subject = unopened->key;
    if (!unopened->is_decided)
        report(
            checks->reporter, &unopened->first, RULE_COVERAGE_ENCRYPTED, NO_VALUES,
            "No PRINS message of this context opens with the keys from the key log, so the encrypted IEs and "
            "the tags were not checked");
    free(unopened->frame);
}

void prins_tags_init(struct prins_tag_checks *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    table_init(&checks->proven,
               (struct table_spec){TABLE_OF(struct proven_context), .limit = MOST_N32_CONTEXTS});
    table_init(&checks->unopened,
               (struct table_spec){TABLE_OF(struct unopened),
                                   BOUNDED_BY(reporter->run->counters, N32_CONTEXTS), .lifetime = ANSWER_TIME,
                                   .on_drop = drop_unopened, .context = checks});
}

/* Each parameter exchange may bring other keys. */
static uint64_t context_key(const struct observation *observation)
{
    if (!observation->prins)
        return prins_context_id(observation->message->sbi->prins->context_id);
    return HASH_OBJECT((uint64_t)observation->prins->exchanged, observation->peer->key);
}

static void hold(struct prins_tag_checks *checks, const struct observation *observation, uint64_t key)
{
    struct unopened *unopened = table_find(&checks->unopened, &key);
    if (!unopened && (unopened = table_add(&checks->unopened, &key, observation->run->now))) {
        struct frame frame = *observation->frame;
        if (!observation->link->is_tls)
            frame.data.size = 0; /* it may show another message's secrets */
        unopened->frame = frame_copy(&frame);
        unopened->name = observation->message->name;
        unopened->transaction = observation->message->transaction;
        unopened->first = observation_at(observation->run, unopened->frame, observation->ends, "N32-f");
        unopened->first.sender = observation->sender;
        unopened->first.receiver = observation->receiver;
        unopened->first.roaming = observation->roaming;
    }
    if (!unopened)
        return;
    unopened->first.weight++;
    unopened->first.until = observation->frame->time;
}

/* The message that proves the keys is most often the answer to the one that did not open. */
static void accuse_earlier(struct prins_tag_checks *checks, const struct observation *observation,
                           uint64_t key)
{
    struct unopened *unopened = table_find(&checks->unopened, &key);
    if (!unopened)
        return;
    const struct message *message = observation->message;
    struct finding_refs *raised = &checks->reporter->raised, raised_before = *raised;
    bool is_answer = message->role == ROLE_RESPONSE && message->transaction == unopened->transaction;
    raised->count = 0;
    if (is_answer)
        unopened->first.subscriber = observation->subscriber;
    report_wrong_tag(checks->reporter, &unopened->first, unopened->name.s);
    if (is_answer && message->result.accepted != TRI_UNKNOWN)
        findings_settle(checks->reporter, observation, raised,
                        message->result.accepted == TRI_YES ? OUTCOME_ACCEPTED : OUTCOME_REJECTED, NULL);
    *raised = raised_before;
    unopened->is_decided = true;
    table_remove(&checks->unopened, unopened);
}

void check_prins_tag(struct prins_tag_checks *checks, const struct observation *observation)
{
    enum prins_seal seal = observation->message->sbi->prins->seal;
    if (seal == PRINS_NO_KEY)
        return;
    uint64_t key = context_key(observation);
    if (seal == PRINS_OPENED) {
        if (observation->prins)
            table_obtain(&checks->proven, &key, observation->run->now);
        accuse_earlier(checks, observation, key);
    } else if (seal == PRINS_TAG_WRONG || table_find(&checks->proven, &key)) {
        report_wrong_tag(checks->reporter, observation, observation->message->name.s);
    } else {
        hold(checks, observation, key);
    }
}

void prins_tags_expire(struct prins_tag_checks *checks)
{
    table_expire(&checks->unopened, checks->reporter->run->now);
}

void prins_tags_finish(struct prins_tag_checks *checks)
{
    table_clear(&checks->unopened);
    table_clear(&checks->proven);
}
