/* What traffic shows of the agreements under which it flows. All zeros is a draft that has seen nothing. */
#pragma once

#include "rules/track/sessions.h"

enum { MOST_DRAFTED_NETWORKS = 1024, MOST_DRAFTED_RELATIONS = 2048, MOST_DRAFTED_ADDRESSES = 4096 };

struct drafted_network {
    const struct network *source; /* only compared, since it goes with the engine */
    struct plmn_list plmns;
    LIST(struct address) addresses;
    LIST(struct address) sepps;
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
    LIST(struct ends) associations; /* of PFCP */
    bool is_partial;                /* a limit was reached */
};

/* For the engine's sink; `context` is the draft. */
void draft_take_message(void *context, const struct observation *observation, bool matters);
void draft_take_session(void *context, const struct session *session, struct bytes resume);

/* Once all has been seen: both ends of PFCP belong to the network that is known to have one. */
void draft_place_associations(struct draft *draft);
bool drafted_network_has(const struct drafted_network *network, const struct address *address);

/* draft_file.c: appends the agreements file. `own` may be PLMN_NONE, for a guess. */
bool draft_append_file(struct buffer *out, const struct draft *draft, struct plmn own, struct error *error);
void draft_free(struct draft *draft);
