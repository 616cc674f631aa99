#include "base/counters.h"

#define AS_NAME(id, name) name,
#define AS_SUBJECT(id, what, most) what,
#define AS_VALUE(id, what, most) most,

const char *protocol_name(enum protocol protocol)
{
    static const char *const names[] = {PROTOCOLS(AS_NAME)};
    return names[protocol];
}

const char *limit_subject(enum limit limit)
{
    static const char *const subjects[] = {LIMITS(AS_SUBJECT)};
    return subjects[limit];
}

uint64_t limit_value(enum limit limit)
{
    static const uint64_t values[] = {LIMITS(AS_VALUE)};
    return values[limit];
}
