/* Time as packets carry it: nanoseconds since 1970, UTC. */
#pragma once

#include "base/text.h"

typedef int64_t nanos;

#define MICROSECOND ((nanos)1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

/* Past the year 2200 it stays put, so that adding a timeout to any packet's time cannot overflow. */
nanos time_from_parts(uint64_t seconds, uint32_t nanoseconds);

/* 2026-06-01T10:00:00.412000Z */
struct text time_text(nanos time);

/* An ISO 8601 date, with or without a time and an offset; UTC where it has no offset. */
bool time_parse(struct bytes text, nanos *time);

/* The same as the end of a span: a date means its last moment. */
bool time_parse_end(struct bytes text, nanos *time);

/* By the system's clock; and by one that only goes forward, for measuring waits. */
nanos time_now(void);
nanos time_running(void);

void time_sleep(nanos duration);

/* A number and one of s, m, h, d, w. */
bool duration_parse(struct bytes text, nanos *duration);
