/* Requests that await their answer, and the hops that one request takes through proxies. */
#pragma once

#include "rules/findings.h"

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
    bool crosses;
    const struct network *requester, *responder;
    struct roaming roaming;
    uint64_t occurrence;
    bool is_later_hop;
    bool is_answered;
    uint8_t retransmissions;
    uint64_t leg_id;
    struct finding_refs findings; /* in the request */
    struct frame *frame;          /* of a PFCP request: its last transmission */
    void *pending;                /* what the request changes if it is accepted; freed with it */
    bool leaves_teid_to_receiver, asks_for_qos;
    struct gtp_wishes gtp;
    uint64_t policy_api; /* which entries of a PRINS policy its response falls under */
};

struct transactions {
    struct table open;
    struct table hops;
};

void transactions_init(struct engine *engine);

/* Gives a request's observation its transaction, occurrence and, on a later hop, its leg. */
void transactions_open(struct observation *observation);

/* Once the request has been checked: keeps its setting and its findings for the response. */
void transactions_keep(const struct observation *observation);

/* Gives a response's observation its request's setting; false if the request was not seen. */
bool transactions_resume(struct observation *observation);

/* Settles the request's findings, and forgets it. */
void transactions_close(struct observation *observation);

/* The observation of the request, as far as it was kept. */
struct observation transaction_observation(struct engine *engine, struct transaction *transaction);

/* Whether a request from before `time` whose answer would name a TEID is still open. */
bool transactions_may_hide_teid(const struct engine *engine, nanos time);
void transactions_expire(struct engine *engine);
void transactions_finish(struct engine *engine);
