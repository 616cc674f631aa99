/* What traffic shows of the agreements under which it flows. All zeros is a draft that has seen nothing. */
#pragma once

#include "rules/track/sessions.h"

enum { MOST_DRAFTED_NETWORKS = 1024, MOST_DRAFTED_RELATIONS = 2048, MOST_DRAFTED_ADDRESSES = 4096 };

struct address_list {
    struct address *items;
    size_t count;
};

struct drafted_network {
    struct plmn_list plmns;
    struct address_list addresses, sepps;
    struct address_list relays; /* through which its Diameter, MAP and PRINS passed */
    size_t relations;
    bool shows_n4; /* its UPF's PFCP is in the capture */
    bool is_visited;
};

struct drafted_relation {
    size_t networks[2]; /* the lower first */
    bool is_home[2];
    unsigned rats, securities;
    LIST(struct text) dnns;
    LIST(struct slice) slices;
    LIST(struct qos_term) qos; /* 5QI 0 for flows that gave none */
    struct bitrates ambrs[2];  /* by session, and by UE */
    uint64_t messages;
};

struct draft {
    LIST(struct drafted_network) networks;
    LIST(struct drafted_relation) relations;
    LIST(struct ends) associations;    /* of PFCP */
    const struct drafted_network *own; /* from draft_choose_operator() until more is learnt */
    struct plmn own_plmn;
    bool is_operator_guessed;
    bool is_partial; /* a limit was reached */
};

/* For the engine's sink; `context` is the draft. */
void draft_take_message(void *context, const struct observation *observation, bool matters);
void draft_take_session(void *context, const struct session *session, struct bytes resume);

/* After each reading of the traffic. `named` may be PLMN_NONE, for a guess; the first choice stays. A further
 * reading, with the draft as the agreements, adds what can only be attributed once the networks are known. */
bool draft_choose_operator(struct draft *draft, struct plmn named, struct error *error);
bool address_list_has(const struct address_list *list, const struct address *address);
void draft_free(struct draft *draft);
