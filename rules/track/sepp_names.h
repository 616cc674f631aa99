/* The forms of a SEPP's name (NG.113 4.5.2). Case and a last dot do not matter. */
#pragma once

#include "base/plmn.h"

/* Anything like a SEPP's name under 3gppnetwork.org or ipxnetwork.org. */
bool is_sepp_name(struct bytes name);

/* sepp.5gc.mnc<MNC>.mcc<MCC>.3gppnetwork.org */
bool is_well_known_sepp_name(struct bytes name);

/* That with an id after "sepp", or the same under <provider>.ipxnetwork.org. */
bool is_proper_sepp_name(struct bytes name);

struct text well_known_sepp_name(struct plmn plmn);
