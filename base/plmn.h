/* The identity of a mobile network. */
#pragma once

#include "base/reader.h"
#include "base/text.h"

enum plmn_form {
    PLMN_NONE,
    PLMN_TWO_DIGITS,
    PLMN_THREE_DIGITS,
    PLMN_PADDED, /* from a name such as mnc070, which may mean 70 or 070 */
};

struct plmn {
    uint16_t mcc, mnc;
    uint16_t form;
};

enum { PLMN_LIST_LIMIT = 64 };

struct plmn_list {
    struct plmn items[PLMN_LIST_LIMIT];
    uint16_t count;
};

static inline bool plmn_is_set(struct plmn plmn)
{
    return plmn.form != PLMN_NONE;
}

/* Whether the two can be the same network. */
static inline bool plmn_matches(struct plmn a, struct plmn b)
{
    return plmn_is_set(a) && plmn_is_set(b) && a.mcc == b.mcc && a.mnc == b.mnc &&
           (a.form == b.form || a.form == PLMN_PADDED || b.form == PLMN_PADDED);
}

/* Each of these gives PLMN_NONE for what it cannot read. */
struct plmn plmn_from_digits(struct bytes mcc, struct bytes mnc);
struct plmn plmn_parse(struct bytes text);     /* 001-01, also 001/01 and 00101 */
struct plmn plmn_from_name(struct bytes name); /* the first mnc<MNC>.mcc<MCC> in it */
struct plmn read_plmn(struct reader *reader);  /* three octets, TS 24.008 10.5.1.3 */

/* An IMSI does not show the length of its MNC; this takes the one that is usual in its country. */
struct plmn plmn_guess_from_imsi(struct bytes digits);
bool plmn_owns_imsi(struct plmn plmn, struct bytes digits);
struct text plmn_text(struct plmn plmn);

/* mnc<MNC>.mcc<MCC>, as in 3GPP's domain names. */
struct text plmn_labels(struct plmn plmn);

/* A domain name without the dot that may end it. */
struct bytes name_without_dot(struct bytes name);

/* Takes "5gc.mnc<MNC>.mcc<MCC>." off the front. */
struct plmn plmn_take_core_domain(struct bytes *name);

/* The PLMN of a name that ends in 5gc.mnc<MNC>.mcc<MCC>.3gppnetwork.org; none for any other. */
struct plmn plmn_of_core_name(struct bytes name);

bool plmn_list_has(const struct plmn_list *list, struct plmn plmn);

/* Adds it once; false if the list is full. */
bool plmn_list_add(struct plmn_list *list, struct plmn plmn);
struct text plmn_list_text(const struct plmn_list *list);
