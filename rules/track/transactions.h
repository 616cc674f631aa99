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

/* An answer that did not close the request: it came before it, on another hop, or told the sender to try
 * again. */
struct other_answer {
    struct result result;
    nanos time;
    bool came_early;
};

struct transaction {
    uint64_t key;
    nanos time; /* of the first request, if this one follows a redirect or a failover */
    nanos sent_last;
    struct frame place; /* of the request, without its bytes */
    uint64_t digest;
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
    TRACKED struct loss_scope *scope;
    uint64_t link_id; /* of an HTTP request */
    bool is_later_hop;
    bool stands_for_attempt; /* of all hops, this is the one that the KPIs count */
    uint64_t attempt_key;    /* of the hop that does; 0 for none */
    TRACKED struct other_answer *other_answer;
    bool is_on_two_way_stream; /* the tap sees both directions of its TCP connection */
    bool is_silence_real;      /* set when it expires: the tap would have seen an answer */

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
    const struct links *links;
    struct transaction_events events;
    struct table open;
    struct table hops;
    struct table retries; /* by digest: open requests that may be sent to another node */
    struct table early_answers;
    struct table ways;        /* the directions in which each protocol has been seen */
    struct hops *latest_hops; /* of the request being taken */
};

void transactions_init(struct transactions *transactions, const struct run *run,
                       const struct sessions *sessions, const struct links *links,
                       struct transaction_events events);

/* Gives a request's observation its transaction, occurrence and, on a later hop, its context. */
void transactions_open(struct transactions *transactions, struct observation *observation);

/* A retransmission that is not checked again. */
void transactions_note_repeat(struct transactions *transactions, const struct message *request);

/* Whether the attempt goes on after this answer, with the same request to another node. */
static inline bool transaction_goes_on(const struct transaction *transaction, const struct result *result)
{
    return transaction->digest && (result->is_redirect || result->refusal == REFUSAL_UNDELIVERED);
}

/* The input has ended before its answer was due. */
static inline bool transaction_was_cut_off(const struct run *run, const struct transaction *transaction)
{
    return run->is_finishing && run->now - transaction->sent_last < ANSWER_TIME;
}

/* Once the request has been checked: keeps its parties and its session for the response. */
void transactions_keep(struct transactions *transactions, const struct observation *observation);

/* Gives a response's observation its request's setting; false if the request was not seen. */
bool transactions_resume(struct transactions *transactions, struct observation *observation);

/* NULL if no such request is open. */
TRACKED struct transaction *transactions_find(const struct transactions *transactions, uint64_t key);

/* Forgets the request that the observation's response has answered, unless the sender is to try again. */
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

/* A GTP-C command that succeeds has no response: the request that it triggers stands for one. */
void transactions_take_trigger(struct transactions *transactions, const struct message *request,
                               uint64_t command);

/* Notes that the tap sees signalling go this way. For datagrams and SCTP. */
void transactions_note_way(struct transactions *transactions, const struct message *message);

/* A response whose request was not seen. Clock skew between two taps may yet bring it. */
void transactions_note_early_answer(struct transactions *transactions, const struct message *response);
void transactions_expire(struct transactions *transactions);
void transactions_finish(struct transactions *transactions);
