#include "ui/cli/filter_text.h"

#include "store/write/triage.h"
#include "ui/cli/typed_time.h"

static const char *const other_terms[] = {"severity", "since", "until", NULL};

/* FILTER_FIELDS for a name that is none of those. */
static enum filter_field field_named(struct bytes name)
{
    static const struct {
        const char *name;
        enum filter_field field;
    } fields[] = {{"partner", FILTER_PARTNER},       {"plmn", FILTER_PARTNER},
                  {"subscriber", FILTER_SUBSCRIBER}, {"imsi", FILTER_SUBSCRIBER},
                  {"msisdn", FILTER_SUBSCRIBER},     {"rule", FILTER_RULE},
                  {"carrier", FILTER_CARRIER},       {"state", FILTER_STATE}};
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (bytes_is_nocase(name, fields[i].name))
            return fields[i].field;
    return FILTER_FIELDS;
}

bool filter_set(struct filter *filter, struct bytes name, struct bytes value)
{
    enum filter_field field = field_named(name);
    if (bytes_is(name, "severity")) {
        /* Either of two severities is the lower one, or worse. */
        enum severity earlier = filter->severity;
        bool ok = severity_parse(value, &filter->severity);
        filter->severity = earlier && earlier < filter->severity ? earlier : filter->severity;
        return ok;
    }
    if (field == FILTER_STATE && !finding_state_is_known(value) && !bytes_is(value, "waived") &&
        !bytes_is(value, "withdrawn"))
        return false;
    bool is_none = field == FILTER_PARTNER && bytes_is(value, "none");
    if (is_none || (field == FILTER_PARTNER && filter->is_partner_exact))
        return filter->is_partner_exact = is_none && !filter->partner.s[0]; /* "none" stands alone */
    return field != FILTER_FIELDS && value.size && filter_add(filter, field, value);
}

static bool set_term(struct filter *filter, struct bytes name, struct bytes value, struct store_span covered)
{
    bool is_end = bytes_is(name, "until");
    if (is_end || bytes_is(name, "since"))
        return typed_time_parse(value, covered, is_end, is_end ? &filter->until : &filter->since);
    return filter_set(filter, name, value);
}

bool filter_parse(struct bytes text, struct store_span covered, struct filter *filter, struct error *error)
{
    *filter = (struct filter){0};
    while ((text = bytes_trim(text)).size) {
        struct bytes word = bytes_before(text, ' ');
        struct bytes name = bytes_before(bytes_before(bytes_before(word, ':'), '>'), '=');
        if (name.size == word.size ||
            (field_named(name) == FILTER_FIELDS && !bytes_is_one_of(name, other_terms))) {
            filter->words =
                text_printf("%s%s%.*s", filter->words.s, filter->words.s[0] ? "*" : "", BYTES_ARG(word));
            text = bytes_after(text, word.size);
            continue;
        }
        text = bytes_after(text, name.size);
        if (!bytes_skip(&text, ">=") && !bytes_skip(&text, ":") && !bytes_skip(&text, "="))
            return error_set(error, "write %.*s:VALUE or %.*s>=VALUE", BYTES_ARG(name), BYTES_ARG(name));
        struct bytes value = bytes_cut(&text, bytes_skip(&text, "\"") ? '"' : ' ');
        if (!set_term(filter, name, value, covered))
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
