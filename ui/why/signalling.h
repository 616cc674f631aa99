/* How far a subscriber's signalling got: authentication, registration, a session, and its end. */
#pragma once

#include "ui/why/history.h"

/* In the order in which a roamer passes them. */
enum stage {
    STAGE_NONE,
    STAGE_AUTHENTICATION,
    STAGE_SUBSCRIPTION,
    STAGE_REGISTRATION,
    STAGE_N4,
    STAGE_SESSION,
    STAGE_MODIFICATION,
    STAGE_DEREGISTRATION
};

/* All NULL is none. */
struct exchange {
    const json_t *request, *response; /* the tap may have missed either */
    enum stage stage;
    size_t tries;
};

struct signalling {
    struct exchange failure; /* the last one that no later success has made good */
    nanos failing_since;     /* the first of the failures in a row */
    size_t failures;
    struct exchange authentication, registration, session, modification,
        deregistration;           /* the last that succeeded */
    struct exchange lost_context; /* the last modification, if its receiver did not know the session */
    struct exchange pending;      /* too recent to be called unanswered */
};

struct signalling signalling_follow(const struct history *history);

/* The request, else the response; NULL for none. */
const json_t *exchange_message(const struct exchange *exchange);

/* 0 for none. */
nanos exchange_time(const struct exchange *exchange);
enum why_side exchange_answering_side(const struct history *history, const struct exchange *exchange);
void exchange_cite(const struct exchange *exchange, struct why_answer *answer);

/* There must be a failure. */
void signalling_explain_failure(const struct history *history, const struct signalling *signalling,
                                struct why_answer *answer);
