/* The operator, its partners and their carriers, and the indexes that find them. */
#pragma once

#include "base/table.h"
#include "dissect/core/message.h"
#include "rules/agreement/prefix_index.h"
#include "rules/agreement/terms.h"

struct name_list {
    const char **items;
    size_t count;
};

/* The operator, a partner, a carrier, or a network that is known only from the traffic. It may be copied. */
struct network {
    const char *name; /* NULL for one known only from the traffic */
    size_t number;    /* its place in the agreements' `all`, if it has a name */
    struct plmn_list plmns;
    bool is_carrier;    /* an IPX provider, a hub, a hosted SEPP or a transfer point */
    bool has_all_plmns; /* the list is from the agreement or a handshake */
    LIST(struct prefix) prefixes;
    struct prefix_index addresses;  /* of `prefixes` */
    struct name_list global_titles; /* E.164 prefixes, as digits */
    struct name_list realms;        /* in lower case */
    struct name_list tadig;         /* in upper case */
    LIST(const struct network *) via;
    struct terms terms;
};

struct waiver {
    const char *rule; /* an id or a family */
    const char *partner_name, *reason;
    const struct network *partner; /* NULL for all */
    nanos until;
    size_t line, column; /* from 0 */
};

/* All zeros is the absence of an agreements file. */
struct agreements {
    struct network *own; /* the operator; NULL if the file has none */
    LIST(struct network) partners;
    LIST(struct network) carriers;
    LIST(struct network *) all; /* the operator, the partners by name, then the carriers by name */
    LIST(struct prefix) sepps;
    LIST(struct waiver) waivers;
    bool is_loaded;
    struct table by_plmn, by_name;
    struct prefix_index by_address, by_title, by_realm;
    struct arena memory;
};

/* The error names the line, the column and the cause. Free the agreements whatever the result. */
bool agreements_read_file(struct agreements *agreements, const char *path, struct error *error);
/* The same, and checks the rules that waivers name; see rules/finding/waivers.c. */
bool agreements_load(struct agreements *agreements, const char *path, struct error *error);
/* The same for text that has been read from `path`. */
bool agreements_parse(struct agreements *agreements, struct bytes text, const char *path,
                      struct error *error);
void agreements_free(struct agreements *agreements);

/* Whether text that was made from the sheet at `path` would load. `rows` has a size_t for each of its lines:
 * the row that an error there is laid to. */
bool agreements_check_import(struct bytes text, const char *path, const struct buffer *rows,
                             struct error *error);

/* For the file's reader: a network enters under its name and PLMNs as it is read, and the other indexes are
 * built at the end. Each is false without memory. */
void agreements_init(struct agreements *agreements);
bool agreements_enter_name(struct agreements *agreements, const struct network *network);
bool agreements_enter_plmn(struct agreements *agreements, const struct network *network, struct plmn plmn);
bool agreements_build_indexes(struct agreements *agreements);

/* The look-ups give NULL if nothing fits, and never depend on the order of the file. */
const struct network *agreements_by_plmn(const struct agreements *agreements, struct plmn plmn);
const struct network *agreements_by_imsi(const struct agreements *agreements, struct bytes digits);
/* In any letter case. */
const struct network *agreements_by_name(const struct agreements *agreements, struct bytes name,
                                         bool is_carrier);

/* Those who list the longest prefix. The operator's SEPPs count as its addresses. Owners of a `wider` prefix
 * own the address too: one partner may list a /24, and another the SEPP in it that they share. */
const struct owners *agreements_by_address(const struct agreements *agreements,
                                           const struct address *address);
const struct owners *agreements_by_title(const struct agreements *agreements, struct bytes digits);

/* Those who list this realm or host name, or else the nearest domain above it. For a name under
 * 3gppnetwork.org that no one lists, use its PLMN. */
const struct owners *agreements_by_realm(const struct agreements *agreements, struct bytes realm);

static inline bool network_has_address(const struct network *network, const struct address *address)
{
    return prefix_index_find(&network->addresses, address) != NULL;
}

bool network_arrives_via(const struct network *partner, const struct network *carrier);

/* Its name, else its first PLMN; empty for NULL. */
struct text network_label(const struct network *network);
