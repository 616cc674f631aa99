#include "base/counters.h"

#define AS_NAME(id, name) name,

const char *protocol_name(enum protocol protocol)
{
    static const char *const names[] = {PROTOCOLS(AS_NAME)};
    return names[protocol];
}

const char *fate_name(enum fate fate)
{
    static const char *const names[] = {[FATE_OTHER] = "other",
                                        [FATE_READ] = "read",
                                        [FATE_PIECE] = "piece",
                                        [FATE_COPY] = "copy",
                                        [FATE_UNREAD] = "unread"};
    return names[fate];
}

#define AS_NAMES(id, name, words) {name, words},
static const struct {
    const char *name, *words;
} traffic_kinds[] = {TRAFFIC_KINDS(AS_NAMES)};

const char *traffic_name(enum traffic_kind kind)
{
    return traffic_kinds[kind].name;
}

const char *traffic_words(enum traffic_kind kind)
{
    return traffic_kinds[kind].words;
}

uint64_t counters_pending(const struct counters *counters)
{
    uint64_t pending = counters->packets;
    for (enum fate fate = 0; fate < FATE_COUNT; fate++)
        pending -= counters->fates[fate];
    return pending;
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
    for (enum fate fate = 0; fate < FATE_COUNT; fate++)
        to->fates[fate] += from->fates[fate];
    for (enum traffic_kind kind = 0; kind < TRAFFIC_COUNT; kind++)
        to->other[kind] += from->other[kind];
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++)
        to->messages[protocol] += from->messages[protocol];
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
        to->limit_hits[limit] += from->limit_hits[limit];
    *from = (struct counters){0};
}
