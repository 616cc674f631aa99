/* The allowance for searching keys and sequence numbers. A unit is about a microsecond of work. Packet time
 * fills the allowance up again. Connections that were opened before have one of their own, which no flood can
 * use up, and so have those of SEPPs. */
#pragma once

#include "dissect/core/context.h"

enum { TLS_WORK_OF_KEYS = 24 };

static inline uint64_t tls_work_of_opening(struct bytes record)
{
    return 1 + record.size / 512;
}

struct tls_session;

/* False, and counted as a limit reached, if too little is left. */
bool tls_work_spend(struct tls_session *session, uint64_t units);

/* Whether enough is left for a search that seldom succeeds. */
bool tls_work_is_plentiful(const struct tls_session *session);
void tls_work_refill(struct dissector *dissector, nanos elapsed);
