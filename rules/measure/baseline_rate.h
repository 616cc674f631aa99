/* How many requests a partner has by the minute, beside its normal. */
#pragma once

#include "rules/measure/baseline_causes.h"
#include "rules/measure/baseline_history.h"

enum { HOUR_MINUTES = 60 };

struct minute_count {
    uint32_t requests; /* from the partner or to it */
    uint32_t sent;     /* by the partner */
};

/* A run of minutes that are far from the normal. */
struct deviation {
    nanos since; /* 0 while there is none */
    double lead; /* requests beyond the alarm level */
    double seen, normal;
    uint32_t minutes, calm_minutes;
};

/* Requests a minute at this time of earlier days and weeks. */
struct typical_rate {
    int64_t period; /* for which it was looked up */
    float quietest, mean, busiest;
    uint32_t is_weekly;
};

/* All zeros is a new one. It has no pointers, so it can be saved as it is. */
struct request_rate {
    int64_t last_minute, open_minute; /* that was closed, and that is being counted; from 1970 */
    struct minute_count open;
    struct minute_count recent[HOUR_MINUTES]; /* oldest first; a flood is left out */
    uint32_t recent_count;
    struct hour_sample last_hour; /* of those */
    struct typical_rate typical;
    struct {
        size_t minutes;
        double sent, busiest;
    } hour;
    double quietest_before;          /* requests a minute, in the hour before the silence */
    uint32_t was_silent_minutes;     /* for so long, `recent` still has minutes of a silence */
    double normal_sent, flood_level; /* for the open minute; the level is 0 if it is not known */
    struct deviation silence, flood;
    struct causes procedures; /* of the requests that it sent */
};

/* Closes a minute in which the tap saw traffic. */
void rate_close_minute(struct request_rate *rate, struct history *history, uint64_t series, int64_t minute);

/* Leaves out the minutes before this one, in which the tap was blind or saw nothing at all. */
void rate_skip_to(struct request_rate *rate, const struct history *history, uint64_t series, int64_t minute);

bool rate_is_silent(const struct request_rate *rate);

/* With the minute that is being counted. */
bool rate_is_flood(const struct request_rate *rate);
struct deviation rate_flood_so_far(const struct request_rate *rate, nanos now);

/* Each is true, and forgets the deviation, if that is over. */
bool rate_end_silence(struct request_rate *rate, bool is_alarmed);
bool rate_end_flood(struct request_rate *rate, bool is_alarmed);
