/* Figures for each hour of the last three weeks, and what is typical of an hour by them. */
#pragma once

#include "base/saved_state.h"
#include "base/table.h"
#include "rules/track/run.h"

enum { HOUR_FIGURES = 4 };

/* Its owner says what the figures mean. An hour whose first figure is 0 is not known. */
struct hour_sample {
    float figures[HOUR_FIGURES];
};

struct history {
    const struct run *run;
    struct table days;
    struct table changed; /* the keys of the days that wait to be saved */
};

struct typical_hour {
    struct hour_sample sample;
    bool is_weekly; /* else it is from the same hour of other days */
};

/* Which of a series' hours to look at. Hours count from 1970, in UTC. */
struct history_query {
    uint64_t series;
    int64_t hour;
    int64_t first_hour; /* earlier ones are left out */
    size_t figure;      /* by which the samples are ordered */
    float usual;        /* of two in the middle, the one nearer to this is taken */
};

void history_init(struct history *history, const struct run *run);
void history_finish(struct history *history);
void history_put(struct history *history, uint64_t series, int64_t hour, struct hour_sample sample);

/* The median of that hour of the week, or else of that hour of two or more days; all zeros if neither is
 * known. So one bad day does not become the normal. */
struct typical_hour history_typical(const struct history *history, struct history_query query);

void history_save(struct history *history, struct state_sink sink);
void history_restore(struct history *history, const struct saved_state *item);
