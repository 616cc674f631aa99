/* A subscriber's messages, packets and faults in order, between named nodes. */
#pragma once

#include "store/query/trace.h"
#include "ui/ladder/node.h"

enum { MOST_LADDER_NODES = 32 };

enum step_kind { STEP_MESSAGE, STEP_PACKET, STEP_FAULT /* of the step before it */ };

struct step {
    enum step_kind kind;
    nanos time;
    int64_t frame;
    int64_t message;           /* its id; if 0, the packet is the evidence below */
    int64_t finding, position; /* of a packet or a fault */
    int64_t exchange;          /* the same in a request and its answer */
    int64_t cited_as;          /* its place in the traced finding's evidence, or 0 */
    size_t from, to;
    enum severity severity;
    bool has_arrow; /* false for a fault, and for a packet whose ends are not known */
    bool is_refusal, is_unanswered;
    struct text name;     /* of a fault, its rule */
    struct error outcome; /* the cause or status; of a fault, its summary */
    struct text delay, interface;
};

struct ladder {
    struct traced traced;                        /* the first, if it shows several */
    struct ladder_node nodes[MOST_LADDER_NODES]; /* the last stands for all the rest */
    size_t node_count;
    LIST(struct step) steps;
    bool is_cut; /* older messages may have been left out */
    struct buffer memory;
};

/* Shows `count` subscribers, sessions or findings together. Free it whatever the result. */
bool ladder_load(struct ladder *ladder, struct store *store, const struct traced *traced, size_t count);
void ladder_free(struct ladder *ladder);

void ladder_add_step(struct ladder *ladder, const struct step *step);

/* By time, with each step once, and its faults after it. */
void ladder_sort_steps(struct ladder *ladder);

/* The step's row of the messages or of the evidence. */
void step_visit(const struct step *step, struct store *store, struct row_visitor visitor);
