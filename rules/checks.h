/* The rule families. Each looks at an observation and reports what is wrong with it. */
#pragma once

#include "dissect/tls/message.h"
#include "rules/state.h"

/* A message of the handshake of an N32 connection. */
void check_tls(const struct observation *observation, const struct tls_message *tls);

/* An HTTP message on an N32 connection. The first calls the other two. */
void check_n32_link(const struct observation *observation);
void check_tls_in_use(const struct observation *observation);
void check_prins(const struct observation *observation);

/* A message that crosses between networks, wherever it is seen. */
void check_plmns(const struct observation *observation);
/* The same for the other protocols, each under its own rule. `home` must be the subscriber's network. */
void check_claims(const struct observation *observation, enum rule_id rule);
void check_home(const struct observation *observation, const struct network *home, enum rule_id rule);
void check_sbi(const struct observation *observation, bool on_n32);
void check_access(const struct observation *observation);
void check_qos(const struct observation *observation);
void check_ambr(const struct observation *observation, struct ambr ambr);

/* `comes_directly` is false where its source address may be a proxy's or an IPX provider's. */
void check_peer(const struct observation *observation, bool comes_directly);

/* coverage.c */
void cover_link(const struct observation *observation, enum notice_kind kind, const char *reason);
void cover_message(const struct observation *observation);
/* Reports what the counters have gained since it was last called. */
void cover_run(struct engine *engine);
