/* The operator and the country behind a PLMN, as Debian's data had them when the program was built. */
#pragma once

#include "base/plmn.h"

/* ISO 3166 codes of two letters, one after the other: the MCC's own country, then the territories that also
 * use the MCC. Empty for test, private and international MCCs, and for those that are not known. */
const char *mcc_countries(unsigned mcc);

/* Each is NULL if it is not known. */
const char *plmn_operator_name(struct plmn plmn);
const char *plmn_country_name(struct plmn plmn);

/* "Orange, France", or only "France"; empty if neither is known. */
struct text plmn_owner_text(struct plmn plmn);
