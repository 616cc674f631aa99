#include "base/clock.h"

#include <time.h>

#define LAST_SECOND 7258118400

nanos time_from_parts(uint64_t seconds, uint32_t nanoseconds)
{
    return (nanos)(seconds < LAST_SECOND ? seconds : LAST_SECOND) * SECOND + nanoseconds;
}

struct text time_text(nanos time)
{
    time_t seconds = (time_t)(time / SECOND);
    struct tm parts = {0};
    gmtime_r(&seconds, &parts);
    return text_printf("%04d-%02d-%02dT%02d:%02d:%02d.%06dZ", parts.tm_year + 1900, parts.tm_mon + 1,
                       parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec,
                       (int)(time % SECOND / MICROSECOND));
}

static bool take_field(struct bytes *text, size_t digits, uint64_t most, int *field)
{
    uint64_t value = 0;
    if (text->size < digits || !bytes_to_number(bytes_first(*text, digits), 10, most, &value))
        return false;
    *text = bytes_after(*text, digits);
    *field = (int)value;
    return true;
}

static nanos take_fraction(struct bytes *text)
{
    nanos fraction = 0;
    if (!bytes_skip(text, "."))
        return 0;
    for (nanos unit = SECOND / 10; text->size && ascii_is_digit(text->data[0]); unit /= 10) {
        fraction += unit * (text->data[0] - '0');
        *text = bytes_after(*text, 1);
    }
    return fraction;
}

static bool parse_offset(struct bytes text, nanos *offset)
{
    int hours = 0, minutes = 0;
    if (text.size == 0 || bytes_is_nocase(text, "z"))
        return true;
    bool west = bytes_skip(&text, "-");
    if ((!west && !bytes_skip(&text, "+")) || !take_field(&text, 2, 23, &hours))
        return false;
    bytes_skip(&text, ":");
    if (text.size && !take_field(&text, 2, 59, &minutes))
        return false;
    *offset = (west ? -1 : 1) * (hours * HOUR + minutes * MINUTE);
    return text.size == 0;
}

bool time_parse(struct bytes text, nanos *time)
{
    struct tm parts = {0};
    nanos fraction = 0, offset = 0;
    if (!take_field(&text, 4, 2199, &parts.tm_year) || !bytes_skip(&text, "-") ||
        !take_field(&text, 2, 12, &parts.tm_mon) || !bytes_skip(&text, "-") ||
        !take_field(&text, 2, 31, &parts.tm_mday))
        return false;
    if (bytes_skip(&text, "T") || bytes_skip(&text, " ")) {
        if (!take_field(&text, 2, 23, &parts.tm_hour) || !bytes_skip(&text, ":") ||
            !take_field(&text, 2, 59, &parts.tm_min))
            return false;
        if (bytes_skip(&text, ":") && !take_field(&text, 2, 59, &parts.tm_sec))
            return false;
        fraction = take_fraction(&text);
    }
    if (parts.tm_year < 1970 || !parts.tm_mon || !parse_offset(text, &offset))
        return false;
    parts.tm_year -= 1900;
    parts.tm_mon -= 1;
    int day = parts.tm_mday;
    *time = (nanos)timegm(&parts) * SECOND + fraction - offset;
    return parts.tm_mday == day; /* timegm turns 30 February into March */
}

bool time_parse_end(struct bytes text, nanos *time)
{
    if (!time_parse(text, time))
        return false;
    *time += (text.size == sizeof "2026-06-01" - 1 ? DAY : MICROSECOND) - 1; /* times show microseconds */
    return true;
}

static nanos read_clock(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

nanos time_now(void)
{
    return read_clock(CLOCK_REALTIME);
}

nanos time_running(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

bool duration_parse(struct bytes text, nanos *duration)
{
    static const struct {
        const char *suffix;
        nanos unit;
    } units[] = {{"s", SECOND}, {"m", MINUTE}, {"h", HOUR}, {"d", DAY}, {"w", 7 * DAY}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        uint64_t count = 0;
        if (bytes_ends_nocase(text, units[i].suffix) &&
            bytes_to_number(bytes_first(text, text.size - 1), 10, 99999, &count) &&
            (nanos)count <= 99999 * DAY / units[i].unit) {
            *duration = (nanos)count * units[i].unit;
            return true;
        }
    }
    return false;
}

void time_sleep(nanos duration)
{
    nanosleep(&(struct timespec){duration / SECOND, duration % SECOND}, NULL);
}
