/* What `why` needs to know about one subscriber, up to `traced->until`. It reads only the public views. */
#pragma once

#include "store/query/trace.h"

/* The newest messages, newest first, without their bodies. */
bool store_list_recent_messages(struct store *store, const struct traced *traced, struct row_visitor visitor);

/* Findings about the subscriber or its sessions, failed paths and links, and the notices of what the tap
 * missed, that lasted until `since` or later. */
bool store_list_troubles(struct store *store, const struct traced *traced, nanos since,
                         struct row_visitor visitor);

/* One row. `uplink` and `downlink` are 1 if user traffic of `partner` was seen in that direction from `since`
 * to `until`. An empty partner is any. */
bool store_visit_user_plane(struct store *store, const char *partner, nanos since, nanos until,
                            struct row_visitor visitor);

/* One row about the request sent at `time`, and those of the two minutes after it:
 *   timed_out                 1 if the probe is sure that it got no answer
 *   partner_answers           the requests that its partner answered meanwhile
 *   carrier_answers           those that were answered through its carrier
 *   silent_partners           the partners behind that carrier that left requests unanswered */
bool store_visit_silence(struct store *store, nanos time, const char *partner, const char *carrier,
                         struct row_visitor visitor);

/* Whether the home network modified the session after `traced->until`. */
bool store_has_later_change(struct store *store, const struct traced *traced, int64_t session);

/* With `partner` empty, whether it has any session. */
bool store_has_sessions(struct store *store, const char *partner);
