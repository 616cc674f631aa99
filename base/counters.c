#include "base/counters.h"

#define AS_NAME(id, name) name,

const char *protocol_name(enum protocol protocol)
{
    static const char *const names[] = {PROTOCOLS(AS_NAME)};
    return names[protocol];
}

const char *limit_subject(enum limit limit)
{
    static const char *const subjects[] = {
#define LIMIT(id, what, most) what,
#include "base/limits.def"
#undef LIMIT
    };
    return subjects[limit];
}

uint64_t limit_value(enum limit limit)
{
    static const uint64_t values[] = {
#define LIMIT(id, what, most) most,
#include "base/limits.def"
#undef LIMIT
    };
    return values[limit];
}

void counters_move(struct counters *from, struct counters *to)
{
#define AS_SUM(name) to->name += from->name;
    COUNTERS(AS_SUM)
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++)
        to->messages[protocol] += from->messages[protocol];
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
        to->limit_hits[limit] += from->limit_hits[limit];
    *from = (struct counters){0};
}
