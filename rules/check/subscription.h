/* Subscription data against the agreement, and sessions against the subscription
 * (NG.113 5.4.1, 6.1.2, 6.2.2.4, 7.3.2.2, 7.4; IR.33 3.3, 3.5). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/subscriptions.h"

/* For a message that has added to the subscription. */
void check_subscription_data(struct reporter *reporter, const struct observation *observation,
                             const struct subscription *subscription);

/* For the response that accepts a new session. */
void check_subscribed_session(struct reporter *reporter, const struct observation *observation,
                              const struct subscription *subscription);
