/* The raw figures behind the KPIs: each attempt at a procedure, and each partner's volume by the minute. */
#pragma once

#include "rules/track/sessions.h"
#include "rules/track/transactions.h"

struct attempt {
    const struct observation *observation; /* of the response, or of a request that got none */
    const struct transaction *transaction;
    enum tristate succeeded; /* unknown if the tap may have missed the answer */
    const char *cause;
    nanos response_time; /* negative without an answer, and where the clocks of two taps differ */
};

struct traffic {
    struct {
        const struct network *partner, *carrier;
        int64_t minute;
    } key;
    uint64_t fingerprint; /* tells it from the same minute of another capture */
    uint64_t bytes[2];    /* by direction */
};

struct kpi_events {
    void *owner;
    void (*on_attempt)(void *owner, const struct attempt *attempt);
    void (*on_traffic)(void *owner, const struct traffic *traffic);
};

struct kpi {
    const struct run *run;
    struct kpi_events events;
    struct table traffic;
};

void kpi_init(struct kpi *kpi, const struct run *run, struct kpi_events events);

static inline bool kpi_counts(const struct observation *observation)
{
    const struct transaction *transaction = observation->transaction;
    return transaction->protocol == PROTOCOL_PFCP ? observation->session_id != 0
                                                  : transaction->stands_for_attempt;
}

/* The observation's transaction has been answered by its message, or has expired if it has none. */
void kpi_count_attempt(const struct kpi *kpi, const struct observation *observation);
void kpi_count_traffic(struct kpi *kpi, const struct session *session, int64_t minute,
                       const uint64_t bytes[2]);
void kpi_pass_traffic_on(struct kpi *kpi);
