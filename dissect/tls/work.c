#include "dissect/tls/work.h"

#include "dissect/tls/session.h"

#define TIME_FOR_A_UNIT (20 * MICROSECOND) /* so that searches take at most a twentieth of a core */

enum allowance { ONCE_OPENED, OF_A_SEPP, ANY_OTHER };

static uint64_t *spent_by(const struct tls_session *session)
{
    struct dissector *dissector = session->dissector;
    if (session->has_opened)
        return &dissector->tls_work[ONCE_OPENED];
    return &dissector
                ->tls_work[site_has_sepp(&dissector->site, &session->stream->ends) ? OF_A_SEPP : ANY_OTHER];
}

bool tls_work_spend(struct tls_session *session, uint64_t units)
{
    uint64_t *spent = spent_by(session);
    if (*spent + units > MOST_TLS_WORK) {
        hit_limit(session->dissector, LIMIT_TLS_WORK);
        return false;
    }
    *spent += units;
    return true;
}

bool tls_work_is_plentiful(const struct tls_session *session)
{
    return *spent_by(session) < MOST_TLS_WORK / 4;
}

void tls_work_refill(struct dissector *dissector, nanos elapsed)
{
    for (size_t i = 0; elapsed > 0 && i < COUNT_OF(dissector->tls_work); i++)
        dissector->tls_work[i] -= size_min(dissector->tls_work[i], (uint64_t)(elapsed / TIME_FOR_A_UNIT));
}
