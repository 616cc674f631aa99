/* A subscriber's identity, in one spelling for all protocols: imsi-<digits>, else the SUCI or URI. */
#pragma once

#include "base/plmn.h"

struct subscriber {
    char text[128]; /* empty if not known */
};

/* An MSISDN, or an IMEI or IMEISV. */
struct digits {
    char s[18]; /* empty if not known */
};

/* Each is empty for what is not such a number. */
struct digits digits_of(struct bytes text);
struct digits digits_from_tbcd(struct bytes tbcd);

/* "imei-" and the 14 digits that an IMEI and its IMEISV share. */
struct text imei_text(struct digits imei);

static inline bool subscriber_is_set(const struct subscriber *subscriber)
{
    return subscriber->text[0] != '\0';
}

static inline bool subscriber_equal(const struct subscriber *a, const struct subscriber *b)
{
    return strcmp(a->text, b->text) == 0;
}

/* Takes a SUPI or SUCI; a SUCI of the null scheme becomes its IMSI. False, and no change, for other text. */
bool subscriber_parse(struct bytes text, struct subscriber *subscriber);

/* From telephony BCD, as in PFCP and GTP. */
bool subscriber_from_tbcd(struct bytes tbcd, struct subscriber *subscriber);

/* Empty unless it is an IMSI. */
struct bytes subscriber_imsi(const struct subscriber *subscriber);
bool subscriber_is_concealed(const struct subscriber *subscriber);

/* Exact for a SUCI or NAI; for an IMSI, see plmn_guess_from_imsi. */
struct plmn subscriber_home(const struct subscriber *subscriber);
bool subscriber_belongs_to(const struct subscriber *subscriber, struct plmn plmn);
