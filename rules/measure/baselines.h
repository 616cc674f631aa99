/* Each partner's normal: of its procedures' success and delay, and of its rate of requests. */
#pragma once

#include "rules/measure/baseline_rate.h"
#include "rules/measure/baseline_share.h"
#include "rules/measure/kpi.h"
#include "rules/track/network_id.h"

/* One procedure on one protocol, asked for by the partner or by the operator. */
struct procedure_baseline {
    uint64_t key;
    struct {
        struct share failures, delays;
        int64_t hour;
        double log_ms;               /* the mean, mostly of the last day */
        double typical_ms;           /* of this hour in earlier days and weeks; 0 if that is not known */
        double hour_log_ms, slow_ms; /* sums, over this hour and over the slow answers of a bad spell */
    } saved;
    nanos last_time;
};

struct partner_baseline {
    uint64_t key;
    struct {
        struct network_id partner;
        struct request_rate rate;
    } saved;
    const struct network *partner;
    struct frame last_frame; /* of its last request in this run, without its bytes */
    uint64_t last_message;
};

struct baselines {
    const struct run *run;
    struct history history;
    struct table procedures, partners;
    struct table unsaved; /* the keys of both */
    uint64_t *recent;     /* outcomes that have been counted for a subscriber */
    nanos last_request;   /* of any partner */
};

void baselines_init(struct baselines *baselines, const struct run *run);
void baselines_finish(struct baselines *baselines);

/* NULL if it does not count: it is no partner's, or its subscriber has just had the same outcome. */
struct procedure_baseline *baselines_find_procedure(struct baselines *baselines,
                                                    const struct attempt *attempt);
enum share_verdict baseline_take_outcome(struct procedure_baseline *baseline, const struct attempt *attempt,
                                         bool is_alarmed);
enum share_verdict baseline_take_delay(struct procedure_baseline *baseline, const struct attempt *attempt,
                                       bool is_alarmed);

/* The usual time to an answer, and the time from which one is slow. */
double baseline_normal_ms(const struct procedure_baseline *baseline);
double baseline_slow_ms(const struct procedure_baseline *baseline);

/* NULL unless it is a request that a partner sent or got. */
struct partner_baseline *baselines_take_request(struct baselines *baselines,
                                                const struct observation *observation);

/* Each is saved every few minutes; this has it saved next time. */
void baselines_note_change(struct baselines *baselines, uint64_t key);
void baselines_save(struct baselines *baselines, struct state_sink sink);

/* Returns a partner's baseline, for the caller to give it its network; else NULL. */
struct partner_baseline *baselines_restore(struct baselines *baselines, const struct saved_state *item);
