/* What the engine passes on, as rows. Each function appends the same cells whatever it is given, under the
 * names of the store's columns. */
#pragma once

#include "rules/engine.h"
#include "store/db/row.h"

/* Without the time, which the store and the output keep in different forms. */
void record_message(struct row *row, const struct observation *observation);
/* What only the store has of a message. It follows `record_message`. */
void record_message_setting(struct row *row, const struct observation *observation);
void record_finding(struct row *row, const struct finding *finding);
void record_partner(struct row *row, const struct roaming *roaming);
void record_carrier(struct row *row, const struct roaming *roaming);
void record_evidence(struct row *row, const struct frame *frame);
void record_session(struct row *row, const struct session *session);
void record_attempt(struct row *row, const struct attempt *attempt);
void record_traffic(struct row *row, const struct traffic *traffic);
void record_peer(struct row *row, const struct peer *peer);

/* Appends `before`, then opens a JSON object with the tunnel's address and TEID. */
void record_tunnel_key(struct buffer *out, const char *before, const struct tunnel_key *key);

/* Half of a hash is enough where it only tells apart the messages of one instant, or of one ladder. */
static inline int64_t record_short_hash(uint64_t hash)
{
    return (int32_t)(hash >> 32);
}
