#include "ui/text/highlight.h"

#include <ctype.h>

#include "base/qos.h"
#include "dissect/json/json.h"

/* A small number is everywhere, so for these rules the name must fit too: in lower case, without blanks. */
static const struct {
    const char *rule, *names[4];
} places[] = {
    {"qos.arp-priority", {"prioritylevel", "retentionpriority"}},
    {"qos.5qi", {"5qi", "qci", "qosclass"}},
    {"qos.default-flow-gbr", {"5qi", "qci", "qosclass"}},
    {"qos.ambr", {"uplink", "downlink", "bandwidth"}},
    {"qos.flow-bitrate", {"fbr", "bitrate"}},
    {"access.slice", {"nssai", "sst"}},
    {"gtpu.qfi", {"qfi"}},
    {"gtpu.dscp", {"dscp", "codepoint"}},
};

struct highlight highlight_of(const struct row *finding)
{
    return (struct highlight){text_of(row_bytes(finding, "rule")), text_of(row_bytes(finding, "observed"))};
}

static bool has_word(struct bytes text, struct bytes word)
{
    for (size_t at = 0; word.size && at + word.size <= text.size; at++)
        if (bytes_equal_nocase(bytes_first(bytes_after(text, at), word.size), word) &&
            (at == 0 || !isalnum(text.data[at - 1])) &&
            (at + word.size == text.size || !isalnum(text.data[at + word.size])))
            return true;
    return false;
}

/* Unknown where the rule has no place of its own. */
static enum tristate is_its_place(const struct highlight *highlight, struct bytes name)
{
    struct text plain = {""};
    for (size_t i = 0, size = 0; i < name.size && size + 1 < sizeof plain.s; i++)
        if (isalnum(name.data[i]))
            plain.s[size++] = (char)ascii_lower(name.data[i]);
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        if (!bytes_is(bytes_of(highlight->rule.s), places[i].rule))
            continue;
        for (const char *const *part = places[i].names; *part; part++)
            if (bytes_contains(bytes_of(plain.s), *part))
                return TRI_YES;
        return TRI_NO;
    }
    return TRI_UNKNOWN;
}

bool highlight_is_text(const struct highlight *highlight, struct bytes name, struct bytes value)
{
    enum { TELLING_SIZE = 4 };
    struct bytes observed = bytes_of(highlight->observed.s);
    enum tristate in_place = is_its_place(highlight, name);
    struct plmn plmn = plmn_parse(observed);
    uint64_t rate = 0;
    if (in_place == TRI_NO || !observed.size)
        return false;
    if (bitrate_parse(value, &rate))
        return has_word(observed, bytes_of(bitrate_text(rate).s));
    if (bytes_contains(observed, "-") && plmn_is_set(plmn))
        return has_word(value, observed) || plmn_matches(plmn_from_name(value), plmn);
    return bytes_equal_nocase(value, observed) ||
           (observed.size >= TELLING_SIZE && has_word(value, observed)) ||
           (value.size >= 2 * (size_t)TELLING_SIZE && has_word(observed, value));
}

bool highlight_is_json(const struct highlight *highlight, const char *name, const json_t *value)
{
    struct plmn plmn = json_plmn(value);
    const json_t *type = json_object_get(value, "sst");
    struct bytes differentiator = json_text(value, "sd");
    struct text text = plmn_is_set(plmn) ? plmn_text(plmn)
                       : type            ? text_printf("%lld%s%.*s", (long long)json_integer_value(type),
                                            differentiator.size ? "-" : "", BYTES_ARG(differentiator))
                       : json_is_integer(value) ? text_printf("%lld", (long long)json_integer_value(value))
                                                : text_of(json_bytes(value));
    return strcmp(name, "sst") != 0 && highlight_is_text(highlight, bytes_of(name), bytes_of(text.s));
}

bool highlight_is_label(const struct highlight *highlight, struct bytes label)
{
    if (bytes_skip(&label, "[")) /* generated, as JSON's "[Member with value: name:value]" is */
        label.size -= bytes_ends_nocase(label, "]");
    bool is_member = bytes_skip(&label, "Member with value: ");
    if (!is_member && bytes_starts(label, "Path"))
        return false;
    struct bytes name = bytes_cut(&label, ':'), value = bytes_trim(label), number = value;
    return highlight_is_text(highlight, name, value) ||
           (bytes_ends_nocase(value, ")") &&
            highlight_is_text(highlight, name, bytes_before(bytes_cut_last(&number, '('), ')')));
}
