/* Subscription data as MAP encodes it, and as S6a took it over. What is added belongs to the DNN that was
 * added last.
 */
#pragma once

#include "dissect/core/context.h"

/* Ext-QoS-Subscribed and its extensions 2 to 4, one after the other (TS 29.002 17.7.1). */
enum { GPRS_PROFILE_SIZE = 15 };

void subscription_add_flow(struct dissector *dissector, struct content *content, struct qos qos);
void subscription_add_ambr(struct dissector *dissector, struct content *content, struct bitrates rates,
                           bool is_per_ue);

/* The maximum rates of a class without a guarantee are the APN's AMBR, unless that is given by itself. */
void subscription_add_gprs_qos(struct dissector *dissector, struct content *content, struct bytes profile,
                               bool has_ambr);

/* From the bits of Access-Restriction-Data (TS 29.272 7.3.31). */
uint16_t restricted_rats_of(uint32_t bits);
