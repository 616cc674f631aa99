#include "ui/cli/filter_text.h"

#include "store/write/triage.h"

static const char *const term_names[] = {"partner",  "plmn",  "subscriber", "imsi",  "rule",
                                         "severity", "since", "until",      "state", NULL};

static bool parse_age(struct bytes text, nanos *moment)
{
    nanos age = 0;
    if (!duration_parse(text, &age))
        return false;
    *moment = time_now() - age;
    return true;
}

bool filter_set(struct filter *filter, struct bytes name, struct bytes value)
{
    if (bytes_is(name, "since"))
        return parse_age(value, &filter->since) || time_parse(value, &filter->since);
    if (bytes_is(name, "until"))
        return parse_age(value, &filter->until) || time_parse_end(value, &filter->until);
    if (bytes_is(name, "severity"))
        return severity_parse(value, &filter->severity);
    if (bytes_is(name, "state")) {
        filter->state = text_of(value);
        return finding_state_is_known(value) || bytes_is(value, "waived");
    }
    if ((bytes_is(name, "partner") || bytes_is(name, "plmn")) &&
        (filter->is_partner_exact = bytes_is(value, "none"))) {
        filter->partner.s[0] = '\0';
        return true;
    }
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

bool finding_id_parse(const char *text, int64_t *id, struct error *error)
{
    struct bytes digits = bytes_of(text);
    uint64_t number = 0;
    bytes_skip(&digits, "#");
    bool ok = bytes_to_number(digits, 10, INT64_MAX, &number) && number;
    *id = (int64_t)number;
    return ok || error_set(error, "'%s' is not a finding's number; `roamtap findings` shows them", text);
}
