#include "ui/cli/typed_time.h"

static bool drop_suffix(struct bytes *text, const char *suffix)
{
    if (!bytes_ends_nocase(*text, suffix))
        return false;
    *text = bytes_trim(bytes_first(*text, text->size - strlen(suffix)));
    return true;
}

/* Such as "90m", "1h30m", "2 days" and "-1w". */
static bool parse_age(struct bytes text, nanos *age)
{
    static const char *const units[] = {"s",      "sec",     "second", "seconds", "m",     "min",
                                        "minute", "minutes", "h",      "hour",    "hours", "d",
                                        "day",    "days",    "w",      "week",    "weeks", NULL};
    drop_suffix(&text, "ago");
    bytes_skip(&text, "-");
    struct text copy = text_of(text);
    const char *rest = copy.s;
    *age = 0;
    do {
        size_t digits = strspn(rest, "0123456789");
        const char *unit = rest + digits + strspn(rest + digits, " ");
        size_t letters = strcspn(unit, "0123456789 ");
        nanos part = 0;
        if (!bytes_is_one_of(bytes_first(bytes_of(unit), letters), units) ||
            !duration_parse(bytes_of(text_printf("%.*s%c", (int)digits, rest, *unit).s), &part) ||
            part > time_now() - *age)
            return false;
        *age += part;
        rest = unit + letters + strspn(unit + letters, " ");
    } while (*rest);
    return true;
}

/* Makes "9:05 +02:00" and "10:05 UTC" into ISO 8601. */
static struct text clock_as_iso(struct bytes clock)
{
    struct text iso = {""};
    size_t size = 0;
    if (bytes_before(clock, ':').size == 1)
        iso.s[size++] = '0';
    while (clock.size && size + 1 < sizeof iso.s) {
        if (bytes_skip(&clock, " ") || bytes_skip(&clock, "utc") || bytes_skip(&clock, "gmt"))
            continue;
        iso.s[size++] = (char)clock.data[0];
        clock = bytes_after(clock, 1);
    }
    return iso;
}

static bool parse_on_day(struct bytes date, struct bytes clock, bool is_end, nanos *time)
{
    struct text iso = clock_as_iso(clock);
    iso = text_printf(iso.s[0] ? "%.*sT%s" : "%.*s", BYTES_ARG(date), iso.s);
    return (is_end ? time_parse_end : time_parse)(bytes_of(iso.s), time);
}

static struct text date_of(nanos time)
{
    return text_printf("%.10s", time_text(time).s);
}

static bool parse_time_of_day(struct bytes clock, struct store_span covered, bool is_end, nanos *time)
{
    if (!covered.last)
        covered.first = covered.last = time_now();
    if (!bytes_contains(clock, ":") || !parse_on_day(bytes_of(date_of(covered.last).s), clock, is_end, time))
        return false;
    while (*time <= covered.last)
        *time += DAY;
    while (*time - DAY > covered.last)
        *time -= DAY;
    nanos before = *time - DAY;
    if (covered.first - before <= *time - covered.last)
        *time = before;
    return true;
}

bool typed_time_parse(struct bytes text, struct store_span covered, bool is_end, nanos *time)
{
    enum { DATE_SIZE = sizeof "2026-06-01" - 1 };
    nanos age = 0;
    text = bytes_trim(text);
    if (bytes_is_nocase(text, "now") || parse_age(text, &age)) {
        *time = time_now() - (bytes_is_nocase(text, "now") ? 0 : age);
        return true;
    }
    bool is_yesterday = bytes_skip(&text, "yesterday");
    if (is_yesterday || bytes_skip(&text, "today"))
        return parse_on_day(bytes_of(date_of(time_now() - is_yesterday * DAY).s), bytes_trim(text), is_end,
                            time);
    struct text date = text_of(bytes_first(text, DATE_SIZE));
    if (text.size < DATE_SIZE || !strchr("-/", date.s[4]))
        return parse_time_of_day(text, covered, is_end, time);
    if (date.s[7] == '/')
        date.s[7] = '-';
    date.s[4] = '-';
    struct bytes clock = bytes_trim(bytes_after(text, DATE_SIZE));
    if (!bytes_skip(&clock, "T"))
        bytes_skip(&clock, "Z");
    return parse_on_day(bytes_of(date.s), clock, is_end, time);
}
