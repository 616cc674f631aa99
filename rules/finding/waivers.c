#include "rules/finding/waivers.h"

#include "rules/finding/catalogue.h"

static bool covers_rule(const struct waiver *waiver, const char *id)
{
    return bytes_is_nocase(bytes_of(id), waiver->rule) ||
           bytes_is_nocase(bytes_before(bytes_of(id), '.'), waiver->rule);
}

/* Users' own rules are in another file, so any id of theirs is accepted. */
static bool is_known_rule(const struct waiver *waiver)
{
    for (const struct rule *rule = catalogue; rule < catalogue + RULE_COUNT; rule++)
        if (covers_rule(waiver, rule->id))
            return true;
    return bytes_starts_nocase(bytes_of(waiver->rule), LOCAL_RULE_PREFIX);
}

bool agreements_load(struct agreements *agreements, const char *path, struct error *error)
{
    if (!agreements_read_file(agreements, path, error))
        return false;
    LIST_EACH(waiver, agreements->waivers)
        if (!is_known_rule(waiver))
            return error_set(error, "%s:%zu:%zu: there is no rule '%.80s'; the nearest is '%s'", path,
                             waiver->line + 1, waiver->column + 1, waiver->rule,
                             rule_nearest_id(waiver->rule));
    return true;
}

const char *waiver_reason(const struct agreements *agreements, const char *rule_id,
                          const struct network *partner, nanos time)
{
    LIST_EACH(waiver, agreements->waivers)
        if (time <= waiver->until &&
            (!waiver->partner || bytes_is(bytes_of(partner ? partner->name : NULL), waiver->partner->name)) &&
            covers_rule(waiver, rule_id))
            return waiver->reason;
    return NULL;
}
