#include "rules/measure/baseline_history.h"

#include "base/hash.h"
#include "rules/measure/saved_image.h"

enum { DAY_HOURS = 24, WEEK_DAYS = 7, WEEKS = 3, KEPT_DAYS = WEEKS * WEEK_DAYS + 1 };

#define SAVED_KIND "baseline-day/1"

struct day {
    uint64_t key; /* comes round again after KEPT_DAYS */
    struct {
        int64_t number;
        struct hour_sample hours[DAY_HOURS];
    } saved;
};

struct changed_day {
    uint64_t key;
};

void history_init(struct history *history, const struct run *run)
{
    history->run = run;
    table_init(&history->days, (struct table_spec){TABLE_OF(struct day), BOUNDED_IN(run, BASELINE_DAYS),
                                                   .lifetime = KEPT_DAYS * DAY});
    table_init(&history->changed,
               (struct table_spec){TABLE_OF(struct changed_day), .limit = MOST_BASELINE_DAYS});
}

void history_finish(struct history *history)
{
    table_clear(&history->days);
    table_clear(&history->changed);
}

static uint64_t key_of(uint64_t series, int64_t day)
{
    return hash_number(series, (uint64_t)(day % KEPT_DAYS));
}

void history_put(struct history *history, uint64_t series, int64_t hour, struct hour_sample sample)
{
    uint64_t key = key_of(series, hour / DAY_HOURS);
    table_expire(&history->days, history->run->now);
    struct day *day = hour >= 0 ? table_obtain(&history->days, &key, history->run->now) : NULL;
    if (!day)
        return;
    if (day->saved.number != hour / DAY_HOURS)
        *day = (struct day){.key = key, .saved.number = hour / DAY_HOURS};
    day->saved.hours[hour % DAY_HOURS] = sample;
    if (history->run->is_live)
        table_obtain(&history->changed, &key, 0);
}

/* Those of every `step` days back, in order of the query's figure. */
static size_t gather(const struct history *history, struct history_query query, int step, int most,
                     struct hour_sample *samples)
{
    size_t count = 0;
    for (int back = 1; back <= most; back++) {
        int64_t hour = query.hour - (int64_t)back * step * DAY_HOURS;
        uint64_t key = key_of(query.series, hour / DAY_HOURS);
        const struct day *day =
            hour >= query.first_hour && hour >= 0 ? table_find(&history->days, &key) : NULL;
        if (!day || day->saved.number != hour / DAY_HOURS ||
            !(day->saved.hours[hour % DAY_HOURS].figures[0] > 0))
            continue;
        struct hour_sample sample = day->saved.hours[hour % DAY_HOURS];
        size_t at = count++;
        for (; at && samples[at - 1].figures[query.figure] > sample.figures[query.figure]; at--)
            samples[at] = samples[at - 1];
        samples[at] = sample;
    }
    return count;
}

struct typical_hour history_typical(const struct history *history, struct history_query query)
{
    struct hour_sample samples[WEEK_DAYS];
    size_t count = gather(history, query, WEEK_DAYS, WEEKS, samples);
    bool is_weekly = count > 0;
    if (!is_weekly && (count = gather(history, query, 1, WEEK_DAYS - 1, samples)) < 2)
        return (struct typical_hour){0};
    struct hour_sample lower = samples[(count - 1) / 2], upper = samples[count / 2];
    bool takes_lower = query.usual - lower.figures[query.figure] <= upper.figures[query.figure] - query.usual;
    return (struct typical_hour){takes_lower ? lower : upper, is_weekly};
}

void history_save(struct history *history, struct state_sink sink)
{
    const struct changed_day *changed;
    TABLE_EACH(changed, &history->changed) {
        const struct day *day = table_find(&history->days, &changed->key);
        if (day)
            SAVE_IMAGE(sink, SAVED_KIND, day);
    }
    table_clear(&history->changed);
}

void history_restore(struct history *history, const struct saved_state *item)
{
    struct day *day = saved_image_is_sound(item, SAVED_KIND, sizeof day->saved)
                          ? table_obtain(&history->days, &item->key, item->time)
                          : NULL;
    if (day)
        memcpy(&day->saved, item->value.data, sizeof day->saved);
}
