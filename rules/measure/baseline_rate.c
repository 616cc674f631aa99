#include "rules/measure/baseline_rate.h"

#include <math.h>

/* A partner is judged by its quietest ten minutes and its busiest minute, so that one whose requests come in
 * bursts raises no alarm. */
enum { QUIET_SPAN = 10, LEAST_MINUTES = 55, NEAR_MINUTES = 20 };
enum { LEAST_SILENT_MINUTES = 10, LEAST_MISSING = 20, SILENCE_FACTOR = 10 };
enum { FLOOD_FACTOR = 5, PEAK_FACTOR = 2, LEAST_EXCESS = 300 };
enum { CALM_MINUTES = 5 };

/* The figures of an hour, each for a minute. */
enum { FIGURE_MINUTES, FIGURE_QUIETEST, FIGURE_MEAN, FIGURE_BUSIEST };

/* Of the last `minutes`; all zeros if they are too few. */
static struct hour_sample recent_sample(const struct request_rate *rate, size_t minutes)
{
    size_t end = size_min(rate->recent_count, HOUR_MINUTES), count = size_min(minutes, end);
    const struct minute_count *recent = rate->recent + end - count;
    uint64_t span = 0, quietest = UINT64_MAX, sent = 0, busiest = 0;
    if (count < LEAST_MINUTES)
        return (struct hour_sample){0};
    for (size_t i = 0; i < count; i++) {
        span = span + recent[i].requests - (i >= QUIET_SPAN ? recent[i - QUIET_SPAN].requests : 0);
        quietest = i + 1 >= QUIET_SPAN && span < quietest ? span : quietest;
        sent += recent[i].sent;
        busiest = recent[i].sent > busiest ? recent[i].sent : busiest;
    }
    return (struct hour_sample){
        {(float)count, (float)quietest / QUIET_SPAN, (float)sent / (float)count, (float)busiest}};
}

static bool is_known(struct hour_sample sample)
{
    return sample.figures[FIGURE_MINUTES] > 0;
}

/* Near the turn of an hour the other hour counts too, since a day's pattern shifts a little. */
static void find_typical(struct request_rate *rate, const struct history *history, uint64_t series,
                         int64_t minute)
{
    int64_t hour = minute / HOUR_MINUTES, near = hour + minute % HOUR_MINUTES / NEAR_MINUTES - 1;
    const float *usual = rate->last_hour.figures;
    rate->typical = (struct typical_rate){.period = minute / NEAR_MINUTES, .quietest = INFINITY};
    for (size_t i = 0; i < 2; i++) {
        struct history_query query = {series, i ? near : hour, 0, FIGURE_QUIETEST, usual[FIGURE_QUIETEST]};
        struct typical_hour quiet = history_typical(history, query);
        if (!is_known(quiet.sample))
            continue;
        query.figure = FIGURE_MEAN;
        query.usual = usual[FIGURE_MEAN];
        struct hour_sample busy = history_typical(history, query).sample;
        rate->typical.is_weekly |= !i && quiet.is_weekly;
        rate->typical.quietest = fminf(rate->typical.quietest, quiet.sample.figures[FIGURE_QUIETEST]);
        rate->typical.mean = fmaxf(rate->typical.mean, busy.figures[FIGURE_MEAN]);
        rate->typical.busiest = fmaxf(rate->typical.busiest, busy.figures[FIGURE_BUSIEST]);
    }
}

static void extend(struct deviation *deviation, int64_t minute, double gain, double seen, double normal)
{
    deviation->since = deviation->since ? deviation->since : minute * MINUTE;
    deviation->lead += gain;
    deviation->seen += seen;
    deviation->normal += normal;
    deviation->minutes++;
}

/* Only the hour of the week can say that a partner should be busy when it was not in the hour before. */
static void follow_silence(struct request_rate *rate, int64_t minute)
{
    struct deviation *silence = &rate->silence;
    if (!silence->since)
        rate->quietest_before = rate->last_hour.figures[FIGURE_QUIETEST];
    double normal = fmin(rate->typical.quietest, rate->typical.is_weekly ? INFINITY : rate->quietest_before),
           seen = rate->open.requests;
    if (silence->since || seen * SILENCE_FACTOR < normal)
        extend(silence, minute, normal - seen * SILENCE_FACTOR, seen, normal);
    if (rate_is_silent(rate))
        rate->was_silent_minutes = HOUR_MINUTES;
    else if (rate->was_silent_minutes)
        rate->was_silent_minutes--;
}

/* An hour that had a silence says nothing of the partner's normal. */
static void set_flood_level(struct request_rate *rate)
{
    const float *recent = rate->last_hour.figures;
    bool has_normal = rate->typical.is_weekly || (is_known(rate->last_hour) && !rate->was_silent_minutes);
    if (!has_normal && rate->flood.since)
        return;
    double busiest = fmaxf(recent[FIGURE_BUSIEST], rate->typical.busiest);
    rate->normal_sent = fmaxf(recent[FIGURE_MEAN], rate->typical.mean);
    rate->flood_level =
        has_normal ? fmax(FLOOD_FACTOR * fmax(rate->normal_sent, 1), PEAK_FACTOR * busiest) : 0;
}

/* Prepares for a minute before it is counted, so that a flood is seen while it lasts. */
static void begin_minute(struct request_rate *rate, const struct history *history, uint64_t series,
                         int64_t minute)
{
    if (minute <= rate->last_minute || minute - HOUR_MINUTES > rate->last_minute)
        rate->recent_count = 0;
    rate->last_hour = recent_sample(rate, HOUR_MINUTES);
    if (rate->typical.period != minute / NEAR_MINUTES)
        find_typical(rate, history, series, minute);
    set_flood_level(rate);
    rate->open = (struct minute_count){0};
    rate->open_minute = minute;
}

/* Returns what to remember of the minute's requests. */
static uint32_t follow_flood(struct request_rate *rate, int64_t minute)
{
    struct deviation *flood = &rate->flood;
    double seen = rate->open.sent, level = rate->flood_level;
    if (!flood->since && !(level > 0 && seen > level)) {
        causes_fade(&rate->procedures, 1 - 1.F / HOUR_MINUTES);
        causes_settle(&rate->procedures, 1.F / HOUR_MINUTES);
        return rate->open.sent;
    }
    extend(flood, minute, seen - level, seen, rate->normal_sent);
    flood->calm_minutes = seen > (rate->normal_sent + level) / 2 ? 0 : flood->calm_minutes + 1;
    return flood->calm_minutes ? rate->open.sent : (uint32_t)lroundf(rate->last_hour.figures[FIGURE_MEAN]);
}

static void close_hour(struct request_rate *rate, struct history *history, uint64_t series)
{
    struct hour_sample sample = recent_sample(rate, rate->hour.minutes);
    if (is_known(sample)) {
        sample.figures[FIGURE_MEAN] = (float)(rate->hour.sent / (double)rate->hour.minutes);
        sample.figures[FIGURE_BUSIEST] = (float)rate->hour.busiest;
        history_put(history, series, rate->last_minute / HOUR_MINUTES, sample);
    }
    memset(&rate->hour, 0, sizeof rate->hour);
}

void rate_close_minute(struct request_rate *rate, struct history *history, uint64_t series, int64_t minute)
{
    if (minute / HOUR_MINUTES != rate->last_minute / HOUR_MINUTES)
        close_hour(rate, history, series);
    follow_silence(rate, minute);
    struct minute_count kept = {rate->open.requests, follow_flood(rate, minute)};
    if (rate->recent_count >= HOUR_MINUTES) {
        rate->recent_count = HOUR_MINUTES - 1;
        memmove(rate->recent, rate->recent + 1, rate->recent_count * sizeof *rate->recent);
    }
    rate->recent[rate->recent_count++] = kept;
    rate->hour.minutes++;
    rate->hour.sent += rate->open.sent;
    rate->hour.busiest = fmax(rate->hour.busiest, rate->open.sent);
    rate->last_minute = minute;
    begin_minute(rate, history, series, minute + 1);
}

void rate_skip_to(struct request_rate *rate, const struct history *history, uint64_t series, int64_t minute)
{
    if (minute != rate->open_minute)
        begin_minute(rate, history, series, minute);
}

bool rate_is_silent(const struct request_rate *rate)
{
    return rate->silence.minutes >= LEAST_SILENT_MINUTES && rate->silence.lead >= LEAST_MISSING;
}

bool rate_is_flood(const struct request_rate *rate)
{
    double excess = rate->open.sent - rate->flood_level;
    return rate->flood_level > 0 && excess > 0 && rate->flood.lead + excess >= LEAST_EXCESS;
}

struct deviation rate_flood_so_far(const struct request_rate *rate, nanos now)
{
    struct deviation flood = rate->flood;
    extend(&flood, now / MINUTE, 0, rate->open.sent, rate->normal_sent);
    return flood;
}

/* A few stray requests do not end it. */
static bool is_busy_again(const struct request_rate *rate)
{
    size_t end = size_min(rate->recent_count, HOUR_MINUTES);
    double requests = 0;
    for (size_t i = end - size_min(end, CALM_MINUTES); i < end; i++)
        requests += rate->recent[i].requests;
    return requests >= fmax(3, CALM_MINUTES * rate->silence.normal / rate->silence.minutes / 4);
}

bool rate_end_silence(struct request_rate *rate, bool is_alarmed)
{
    bool is_over = is_alarmed ? is_busy_again(rate) : !(rate->silence.lead > 0);
    if (is_over)
        rate->silence = (struct deviation){0};
    return is_over;
}

bool rate_end_flood(struct request_rate *rate, bool is_alarmed)
{
    struct deviation *flood = &rate->flood;
    bool is_over = flood->calm_minutes >= CALM_MINUTES || (!is_alarmed && !(flood->lead > 0));
    if (!flood->since)
        return is_alarmed; /* its saved state was lost */
    if (is_over) {
        causes_settle(&rate->procedures, 0);
        *flood = (struct deviation){0};
    }
    return is_over;
}
