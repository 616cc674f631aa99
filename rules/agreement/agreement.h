/* The operator, its partners and what was agreed with each. */
#pragma once

#include <openssl/types.h>

#include "base/arena.h"
#include "dissect/core/message.h"

enum { ROAMING_INBOUND = 1, ROAMING_OUTBOUND = 2 };

/* Levels 1 to 8 are the serving network's own, unless agreed (NG.113 8.3.3). */
enum { ARP_HIGHEST_FOR_ROAMERS = 9 };

struct qos_term {
    uint8_t five_qi;
    uint8_t arp_highest, arp_lowest;
    bool forbids_preempting, requires_preemptable;
    struct bitrates guaranteed, maximum;
};

/* What is zero, or a list with `items` NULL, restricts nothing. An empty list allows nothing. */
struct terms {
    unsigned forbidden_directions;
    unsigned forbidden_rats;       /* a bit for each enum rat */
    unsigned forbidden_securities; /* of enum n32_security */
    bool requires_ipsec, requires_token, forbids_location;
    X509_STORE *authorities;
    LIST(const char *) dnns;
    LIST(const char *) extra_services; /* allowed on N32 besides the usual ones */
    LIST(struct slice) slices;
    LIST(struct qos_term) qos;
    struct bitrates session_ambr, ue_ambr;
};

/* The operator, a partner, or a network that is known only from the traffic. */
struct network {
    const char *name; /* NULL for one known only from the traffic */
    struct plmn_list plmns;
    bool is_carrier;    /* an IPX provider, a hub, a hosted SEPP or a transfer point */
    bool has_all_plmns; /* the list is from the agreement or a handshake */
    LIST(struct prefix) prefixes;
    struct terms terms;
};

struct waiver {
    const char *rule; /* an id or a family */
    const char *partner_name, *reason;
    const struct network *partner; /* NULL for all */
    nanos until;
    size_t line;
};

/* All zeros is the absence of an agreements file. */
struct agreements {
    struct network *own; /* the operator; NULL if the file has none */
    LIST(struct network) partners;
    LIST(struct prefix) sepps;
    LIST(struct waiver) waivers;
    bool is_loaded;
    struct arena memory;
};

/* The error names the line, the column and the cause. Free the agreements whatever the result. */
bool agreements_load(struct agreements *agreements, const char *path, struct error *error);
void agreements_free(struct agreements *agreements);

/* Whether text that was made from the sheet at `path` would load. `rows` has a size_t for each of its lines:
 * the row that an error there is laid to. */
bool agreements_check_import(struct bytes text, const char *path, const struct buffer *rows,
                             struct error *error);

static inline bool network_has_address(const struct network *network, const struct address *address)
{
    return prefixes_contain(network->prefixes.items, network->prefixes.count, address);
}

/* Its name, else its first PLMN; empty for NULL. */
struct text network_label(const struct network *network);

/* NULL if no row names that 5QI. */
const struct qos_term *terms_for_5qi(const struct terms *terms, uint8_t five_qi);
