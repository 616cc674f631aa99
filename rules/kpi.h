/* The raw figures behind the KPIs: each attempt at a procedure, and each partner's volume by the minute. */
#pragma once

#include "base/table.h"
#include "rules/sessions.h"

struct attempt {
    const struct observation *observation; /* of the response, or of a request that got none */
    const struct transaction *transaction;
    enum tristate succeeded; /* unknown if it was not answered */
    const char *cause;
    nanos response_time;
};

struct traffic {
    struct {
        const struct network *partner;
        int64_t minute;
    } key;
    uint64_t fingerprint; /* tells it from the same minute of another capture */
    uint64_t bytes[2];    /* by direction */
};

void kpi_init(struct engine *engine);

/* The observation's transaction has been answered by its message, or has expired if it has none. */
void kpi_count_attempt(const struct observation *observation);

/* Books what the session has carried since it was last booked. */
void kpi_book(struct engine *engine, struct session *session);

/* The same, and goes on to the minute of `time`. */
void kpi_turn_minute(struct engine *engine, struct session *session, nanos time);
