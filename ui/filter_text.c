#include "ui/filter_text.h"

#include <time.h>

static const char *const term_names[] = {"partner",  "plmn",  "subscriber", "imsi", "rule",
                                         "severity", "since", "until",      NULL};

static bool parse_moment(struct bytes text, nanos *moment)
{
    nanos age = 0;
    if (!duration_parse(text, &age))
        return time_parse(text, moment);
    *moment = (nanos)time(NULL) * SECOND - age;
    return true;
}

/* Up to a date means up to its end. */
static bool parse_end(struct bytes text, nanos *moment)
{
    if (!parse_moment(text, moment))
        return false;
    if (text.size == sizeof "2026-06-01" - 1)
        *moment += DAY - 1;
    else
        *moment += MICROSECOND - 1; /* times are shown to the microsecond */
    return true;
}

bool filter_set(struct filter *filter, struct bytes name, struct bytes value)
{
    if (bytes_is(name, "since"))
        return parse_moment(value, &filter->since);
    if (bytes_is(name, "until"))
        return parse_end(value, &filter->until);
    if (bytes_is(name, "severity"))
        return severity_parse(value, &filter->severity);
    struct text *text = bytes_is(name, "partner") || bytes_is(name, "plmn")      ? &filter->partner
                        : bytes_is(name, "subscriber") || bytes_is(name, "imsi") ? &filter->subscriber
                        : bytes_is(name, "rule")                                 ? &filter->rule
                                                                                 : NULL;
    if (text)
        *text = text_of(value);
    return text && value.size;
}

bool filter_parse(struct bytes text, struct filter *filter, struct error *error)
{
    *filter = (struct filter){0};
    while ((text = bytes_trim(text)).size) {
        struct bytes word = bytes_before(text, ' ');
        struct bytes name = bytes_before(bytes_before(bytes_before(word, ':'), '>'), '=');
        if (name.size == word.size || !bytes_is_one_of(name, term_names)) {
            filter->words =
                text_printf("%s%s%.*s", filter->words.s, filter->words.s[0] ? "*" : "", BYTES_ARG(word));
            text = bytes_after(text, word.size);
            continue;
        }
        text = bytes_after(text, name.size);
        if (!bytes_skip(&text, ">=") && !bytes_skip(&text, ":") && !bytes_skip(&text, "="))
            return error_set(error, "write %.*s:VALUE or %.*s>=VALUE", BYTES_ARG(name), BYTES_ARG(name));
        struct bytes value = bytes_cut(&text, bytes_skip(&text, "\"") ? '"' : ' ');
        if (!filter_set(filter, name, value))
            return error_set(error, "%.*s cannot be '%.*s'", BYTES_ARG(name), BYTES_ARG(value));
    }
    return true;
}
