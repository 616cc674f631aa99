/* Requests that await their answer, and the hops that one request takes through proxies. */
#pragma once

#include "rules/track/observation.h"

#define ANSWER_TIME (30 * SECOND)

/* What a GTP-C request allows its response. */
struct gtp_wishes {
    struct bitrates maximum;
    uint8_t apn_restriction;
    bool allows_upgrade;
};

struct transaction {
    uint64_t key;
    nanos time;
    struct ends ends;
    enum protocol protocol;
    enum procedure procedure;
    enum heading heading;
    const char *interface;
    struct subscriber subscriber;
    bool crosses_border;
    const struct network *requester, *responder;
    struct roaming roaming;
    uint64_t occurrence;
    bool is_later_hop;
    bool is_answered;
    uint8_t retransmissions;
    uint64_t context_id;
    TRACKED struct frame *frame; /* of a PFCP request: its last transmission */
    TRACKED void *pending;       /* what the request changes if it is accepted; freed with it */
    bool leaves_teid_to_receiver, asks_for_qos;
    struct gtp_wishes gtp;
};

struct transaction_events {
    void *owner;
    void (*on_unanswered)(void *owner, struct observation *request);
};

struct transactions {
    const struct run *run;
    const struct sessions *sessions;
    struct transaction_events events;
    struct table open;
    struct table hops;
};

void transactions_init(struct transactions *transactions, const struct run *run,
                       const struct sessions *sessions, struct transaction_events events);

/* Gives a request's observation its transaction, occurrence and, on a later hop, its context. */
void transactions_open(struct transactions *transactions, struct observation *observation);

/* Once the request has been checked: keeps its parties and its session for the response. */
void transactions_keep(struct transactions *transactions, const struct observation *observation);

/* Gives a response's observation its request's setting; false if the request was not seen. */
bool transactions_resume(struct transactions *transactions, struct observation *observation);

/* NULL if no such request is open. */
TRACKED struct transaction *transactions_find(const struct transactions *transactions, uint64_t key);

/* Forgets the request that the observation's response has answered. */
void transactions_close(struct transactions *transactions, struct observation *observation);

/* The observation of the request, as far as it was kept. */
struct observation transaction_observation(const struct transactions *transactions,
                                           struct transaction *transaction);

/* The same for the request that a response answers, with what the response has added. */
static inline struct observation observation_of_request(const struct observation *response)
{
    struct observation request = observation_reversed(response);
    request.frame = response->transaction->frame;
    request.ends = response->transaction->ends;
    request.occurrence = response->transaction->occurrence;
    request.message = NULL;
    return request;
}

/* Whether a request from before `time` whose answer would name a TEID is still open. */
bool transactions_may_hide_teid(const struct transactions *transactions, nanos time);
void transactions_expire(struct transactions *transactions);
void transactions_finish(struct transactions *transactions);
