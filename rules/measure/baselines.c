#include "rules/measure/baselines.h"

#include <math.h>

#include "base/hash.h"
#include "base/memory.h"
#include "rules/measure/saved_image.h"

#define LIFETIME (35 * DAY)
#define SAVE_PERIOD (5 * MINUTE)
#define REPEAT_PERIOD (10 * MINUTE) /* so that a device that retries without end counts as one */
#define FAILURE_MARGIN 0.15
#define DELAY_MARGIN 0.4
#define PROCEDURE_KIND "baseline-procedure/1"
#define PARTNER_KIND "baseline-partner/1"

enum { RECENT_OUTCOMES = 1 << 16, SLOW_FACTOR = 3, LEAST_SLOWER_MS = 100 };
enum { FIGURE_ATTEMPTS, FIGURE_FAILURE_SHARE, FIGURE_MS };

struct unsaved {
    uint64_t key;
};

void baselines_init(struct baselines *baselines, const struct run *run)
{
    *baselines = (struct baselines){.run = run};
    history_init(&baselines->history, run);
    table_init(&baselines->procedures, (struct table_spec){TABLE_OF(struct procedure_baseline),
                                                           BOUNDED_IN(run, BASELINES), .lifetime = LIFETIME});
    table_init(&baselines->partners, (struct table_spec){TABLE_OF(struct partner_baseline),
                                                         BOUNDED_IN(run, BASELINES), .lifetime = LIFETIME});
    table_init(&baselines->unsaved,
               (struct table_spec){TABLE_OF(struct unsaved), .limit = 2 * (size_t)MOST_BASELINES});
}

void baselines_finish(struct baselines *baselines)
{
    history_finish(&baselines->history);
    table_clear(&baselines->procedures);
    table_clear(&baselines->partners);
    table_clear(&baselines->unsaved);
    free(baselines->recent);
}

void baselines_note_change(struct baselines *baselines, uint64_t key)
{
    if (baselines->run->is_live)
        table_obtain(&baselines->unsaved, &key, 0);
}

static uint64_t partner_key(const struct network *partner)
{
    struct network_id id = network_id_of(partner);
    return HASH_OBJECT(0, id);
}

/* Keep-alives go on when roaming has stopped. */
static bool is_roaming(const struct observation *observation)
{
    return observation->crosses_border && observation->roaming.partner &&
           observation->procedure != PROCEDURE_ECHO;
}

/* An attempt that names no subscriber stands for one of its own. */
static uint64_t subscriber_mark(const struct attempt *attempt)
{
    const struct observation *observation = attempt->observation;
    return subscriber_is_set(&observation->subscriber) ? hash_text(0, observation->subscriber.text)
           : observation->session_id                   ? observation->session_id
                                                       : attempt->transaction->key;
}

static bool is_repeat(struct baselines *baselines, uint64_t key, const struct attempt *attempt)
{
    uint64_t period = (uint64_t)(baselines->run->now / REPEAT_PERIOD),
             mark = hash_number(key ^ subscriber_mark(attempt), 2 * period + (attempt->succeeded == TRI_YES));
    if (!baselines->recent && !(baselines->recent = memory_array(RECENT_OUTCOMES, sizeof *baselines->recent)))
        return false;
    bool was_there = baselines->recent[mark % RECENT_OUTCOMES] == mark;
    baselines->recent[mark % RECENT_OUTCOMES] = mark;
    return was_there;
}

static void begin_hour(struct baselines *baselines, struct procedure_baseline *baseline, int64_t hour)
{
    struct share *failures = &baseline->saved.failures, *delays = &baseline->saved.delays;
    if (failures->hour.total >= ENOUGH_ATTEMPTS)
        history_put(
            &baselines->history, baseline->key, baseline->saved.hour,
            (struct hour_sample){{(float)failures->hour.total, (float)tally_share(failures->hour),
                                  (float)exp(baseline->saved.hour_log_ms / fmax(delays->hour.total, 1))}});
    struct history_query query = {baseline->key, hour, failures->learning_since / HOUR, FIGURE_FAILURE_SHARE,
                                  (float)tally_share(failures->overall)};
    struct hour_sample typical = history_typical(&baselines->history, query).sample;
    double attempts = typical.figures[FIGURE_ATTEMPTS];
    share_begin_hour(failures, (struct tally){attempts, attempts * typical.figures[FIGURE_FAILURE_SHARE]});
    query.figure = FIGURE_MS;
    query.usual = (float)exp(baseline->saved.log_ms);
    if (!share_is_in_trouble(delays))
        baseline->saved.typical_ms = history_typical(&baselines->history, query).sample.figures[FIGURE_MS];
    share_begin_hour(delays, (struct tally){0});
    baseline->saved.hour = hour;
    baseline->saved.hour_log_ms = 0;
}

struct procedure_baseline *baselines_find_procedure(struct baselines *baselines,
                                                    const struct attempt *attempt)
{
    const struct observation *observation = attempt->observation;
    const struct transaction *request = attempt->transaction;
    if (!is_roaming(observation) || observation->procedure == PROCEDURE_OTHER)
        return NULL;
    nanos now = baselines->run->now;
    uint64_t key =
        partner_key(observation->roaming.partner) + (request->requester == observation->roaming.partner);
    key = hash_text(hash_text(key, protocol_name(request->protocol)), procedure_name(observation->procedure));
    struct procedure_baseline *baseline =
        is_repeat(baselines, key, attempt) ? NULL : table_obtain(&baselines->procedures, &key, now);
    if (!baseline)
        return NULL;
    if (baseline->saved.hour != now / HOUR)
        begin_hour(baselines, baseline, now / HOUR);
    if (baseline->last_time / SAVE_PERIOD != now / SAVE_PERIOD)
        baselines_note_change(baselines, key);
    baseline->last_time = now;
    return baseline;
}

enum share_verdict baseline_take_outcome(struct procedure_baseline *baseline, const struct attempt *attempt,
                                         bool is_alarmed)
{
    const char *cause = attempt->succeeded == TRI_YES ? NULL
                        : *attempt->cause             ? attempt->cause
                                                      : "no cause given";
    return share_take(&baseline->saved.failures,
                      (struct share_attempt){attempt->observation->run->now, cause,
                                             cause ? (uint32_t)subscriber_mark(attempt) : 0},
                      FAILURE_MARGIN, is_alarmed);
}

double baseline_normal_ms(const struct procedure_baseline *baseline)
{
    return fmax(exp(baseline->saved.log_ms), baseline->saved.typical_ms);
}

double baseline_slow_ms(const struct procedure_baseline *baseline)
{
    double normal = baseline_normal_ms(baseline);
    return fmax(SLOW_FACTOR * normal, normal + LEAST_SLOWER_MS);
}

/* Its cause is the node that answered. Means are of logarithms, so that a few very slow answers count little.
 */
enum share_verdict baseline_take_delay(struct procedure_baseline *baseline, const struct attempt *attempt,
                                       bool is_alarmed)
{
    struct share *delays = &baseline->saved.delays;
    double ms = fmax((double)attempt->response_time / MILLISECOND, 1), log_ms = log(ms);
    struct share_attempt taken = {.time = attempt->observation->run->now};
    struct text node;
    if (ms > LEAST_SLOWER_MS && delays->overall.total > 0 && ms > baseline_slow_ms(baseline)) {
        node = address_text(&attempt->observation->ends.src);
        taken = (struct share_attempt){taken.time, node.s, (uint32_t)subscriber_mark(attempt)};
        baseline->saved.slow_ms = ms + (delays->bad.tally.bad > 0 ? baseline->saved.slow_ms : 0);
    }
    struct tally spell = delays->bad.tally;
    nanos learning_since = delays->learning_since;
    enum share_verdict verdict = share_take(delays, taken, DELAY_MARGIN, is_alarmed);
    baseline->saved.hour_log_ms += log_ms;
    if (verdict == SHARE_NORMAL_AGAIN && delays->learning_since != learning_since) {
        baseline->saved.log_ms = log(fmax(baseline->saved.slow_ms / fmax(spell.bad, 1), 1));
        delays->overall.bad = 0; /* what was slow is the new normal */
    } else if (!share_is_in_trouble(delays)) {
        baseline->saved.log_ms += (log_ms - baseline->saved.log_ms) / fmax(delays->overall.total, 1);
    }
    return verdict;
}

struct partner_baseline *baselines_take_request(struct baselines *baselines,
                                                const struct observation *observation)
{
    const struct transaction *request = observation->transaction;
    if (observation->message->role != ROLE_REQUEST || !is_roaming(observation) ||
        (request && request->is_later_hop))
        return NULL;
    const struct network *partner = observation->roaming.partner;
    uint64_t key = partner_key(partner);
    struct partner_baseline *baseline = table_obtain(&baselines->partners, &key, baselines->run->now);
    baselines->last_request = baselines->run->now;
    if (!baseline)
        return NULL;
    if (!baseline->partner)
        baseline->saved.partner = network_id_of(partner);
    baseline->partner = partner;
    baseline->last_frame = *observation->frame;
    baseline->last_frame.data = (struct bytes){0};
    baseline->last_message = message_fingerprint(observation->message);
    baseline->saved.rate.open.requests++;
    if (observation->sender == partner) {
        baseline->saved.rate.open.sent++;
        causes_count(&baseline->saved.rate.procedures, procedure_name(observation->procedure));
    }
    return baseline;
}

void baselines_save(struct baselines *baselines, struct state_sink sink)
{
    const struct unsaved *unsaved;
    TABLE_EACH(unsaved, &baselines->unsaved) {
        const struct procedure_baseline *procedure = table_find(&baselines->procedures, &unsaved->key);
        const struct partner_baseline *partner = table_find(&baselines->partners, &unsaved->key);
        if (procedure)
            SAVE_IMAGE(sink, PROCEDURE_KIND, procedure);
        else if (partner)
            SAVE_IMAGE(sink, PARTNER_KIND, partner);
    }
    table_clear(&baselines->unsaved);
    history_save(&baselines->history, sink);
}

struct partner_baseline *baselines_restore(struct baselines *baselines, const struct saved_state *item)
{
    struct procedure_baseline *procedure = NULL;
    struct partner_baseline *partner = NULL;
    history_restore(&baselines->history, item);
    if (saved_image_is_sound(item, PROCEDURE_KIND, sizeof procedure->saved) &&
        (procedure = table_obtain(&baselines->procedures, &item->key, item->time)))
        memcpy(&procedure->saved, item->value.data, sizeof procedure->saved);
    if (saved_image_is_sound(item, PARTNER_KIND, sizeof partner->saved) &&
        (partner = table_obtain(&baselines->partners, &item->key, item->time)))
        memcpy(&partner->saved, item->value.data, sizeof partner->saved);
    return partner;
}
