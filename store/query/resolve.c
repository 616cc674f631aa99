#include "store/query/resolve.h"

#include <fnmatch.h>

#include "store/query/trace.h"

#define CARRIERS_OF(table) "SELECT carrier FROM " table " WHERE carrier IS NOT NULL"

/* All names of each field. Of the subscribers, only those that sort next to the value. */
static const struct {
    const char *noun, *names;
    const char *usual_names; /* asked first, since that is quick in a store of any size; may be NULL */
} fields[FILTER_FIELDS] = {
    [FILTER_PARTNER] =
        {"partner",
         "SELECT network FROM network_row WHERE NOT is_operator UNION SELECT plmn FROM network_row "
         "WHERE NOT is_operator UNION SELECT partner FROM finding_row UNION SELECT plmn FROM "
         "finding_row UNION SELECT partner FROM subscriber_row UNION SELECT plmn FROM subscriber_row "
         "UNION SELECT partner FROM session_tally WHERE sessions UNION SELECT partner FROM "
         "attempt_tally WHERE span = 60 AND attempts UNION SELECT partner FROM message_route",
         "SELECT partner FROM finding_tally WHERE findings UNION SELECT network FROM network_row WHERE NOT "
         "is_operator"},
    [FILTER_CARRIER] = {"carrier",
                        CARRIERS_OF("message_route") " UNION " CARRIERS_OF("findings") " UNION " CARRIERS_OF(
                            "sessions"),
                        NULL},
    [FILTER_RULE] = {"rule", "SELECT DISTINCT rule FROM finding_row", NULL},
    [FILTER_SUBSCRIBER] =
        {"subscriber",
         "SELECT * FROM (SELECT subscriber FROM subscribers WHERE subscriber > :value ORDER BY 1 "
         "LIMIT 8) UNION ALL SELECT * FROM (SELECT subscriber FROM subscribers WHERE subscriber < "
         ":value ORDER BY 1 DESC LIMIT 8)",
         NULL},
};

struct search {
    enum filter_field field;
    const char *value;
    struct text nearest;
    bool is_known;
};

static bool is_match(const char *pattern, const char *name)
{
    return bytes_is_nocase(bytes_of(pattern), name) ||
           fnmatch(pattern, name, FNM_CASEFOLD | FNM_NOESCAPE) == 0;
}

static void consider(struct search *search, const char *name)
{
    if (!*name)
        return;
    search->is_known |=
        is_match(search->value, name) ||
        (search->field == FILTER_RULE && is_match(text_printf("%s.*", search->value).s, name)) ||
        (search->field == FILTER_PARTNER &&
         bytes_is(bytes_of(name), plmn_text(plmn_parse(bytes_of(search->value))).s));
    const char *both[] = {name, search->nearest.s};
    if (text_nearest(bytes_of(search->value), both, search->nearest.s[0] ? 2 : 1) == name)
        search->nearest = text_of(bytes_of(name));
}

static void consider_row(void *context, const struct row *row)
{
    consider(context, row_text(row, row->cells[0].name));
}

static struct search look_up(struct store *store, enum filter_field field, const char *value)
{
    struct search search = {.field = field, .value = value};
    for (size_t i = 0; field == FILTER_RULE && i < RULE_COUNT; i++) {
        consider(&search, catalogue[i].id);
        consider(&search, text_of(bytes_before(bytes_of(catalogue[i].id), '.')).s);
    }
    if (!search.is_known && fields[field].usual_names)
        statement_visit(store, statement_new(store, fields[field].usual_names),
                        VISITOR(consider_row, &search));
    if (search.is_known)
        return search;
    sqlite3_stmt *query = statement_new(store, fields[field].names);
    bind_text(query, ":value", value);
    statement_visit(store, query, VISITOR(consider_row, &search));
    return search;
}

static void warn_unknown(const struct search *search, const char *typed, filter_warner *warn, void *context)
{
    struct error sentence;
    if (search->nearest.s[0])
        error_set(&sentence, "the store knows no %s '%s'; the nearest is '%s'", fields[search->field].noun,
                  typed, search->nearest.s);
    else
        error_set(&sentence, "the store knows no %s '%s'", fields[search->field].noun, typed);
    warn(context, sentence.message);
}

/* As it is written, or in the list of a finding. */
static bool has_subscriber(struct store *store, const struct filter *one)
{
    struct buffer sql = {0};
    buffer_append_text(&sql, "SELECT 1 FROM subscriber_row AS v WHERE ");
    filter_append_sql(&sql, OF_SUBSCRIBERS, one);
    buffer_append_text(&sql, " UNION ALL SELECT 1 FROM sessions AS v WHERE ");
    filter_append_sql(&sql, OF_SESSIONS, one);
    buffer_append_text(&sql, " UNION ALL SELECT 1 FROM findings AS v WHERE ");
    filter_append_sql(&sql, OF_FINDINGS, one);
    sqlite3_stmt *query = statement_from(store, &sql);
    filter_bind(query, one);
    return statement_number(store, query);
}

static void resolve_subscriber(struct store *store, const char *value, struct filter *resolved,
                               filter_warner *warn, void *context)
{
    struct filter one = {.subscriber = text_of(bytes_of(value))};
    struct traced matches[MOST_ALTERNATIVES + 2];
    size_t count =
        strpbrk(value, "*?") ? 0 : store_identify(store, value, resolved, matches, COUNT_OF(matches));
    bool is_found = false, fits = true;
    for (size_t i = 0; i < count; i++)
        if (subscriber_is_set(&matches[i].subscriber)) {
            fits &= filter_add(resolved, FILTER_SUBSCRIBER, bytes_of(matches[i].subscriber.text));
            is_found = true;
        }
    if (!is_found)
        fits = filter_add(resolved, FILTER_SUBSCRIBER, bytes_of(value));
    if (!fits)
        warn(context, text_printf("'%.60s' gives too many subscribers; only the newest are shown", value).s);
    if (is_found || has_subscriber(store, &one))
        return;
    struct typed_number number = typed_number_of(bytes_of(value));
    if (number.digits.s[0] && number.kind <= NUMBER_IMSI) {
        struct text imsi = text_printf("imsi-%s", number.digits.s);
        struct search search = look_up(store, FILTER_SUBSCRIBER, imsi.s);
        warn_unknown(&search, value, warn, context);
    } else {
        warn(context, text_printf("the store knows no subscriber '%.60s'; try the full IMSI", value).s);
    }
}

static bool is_operator(struct store *store, const char *value)
{
    sqlite3_stmt *query = statement_new(store, "SELECT count(*) FROM network_row WHERE is_operator AND "
                                               "(network = :name COLLATE NOCASE OR plmn = :plmn)");
    bind_text(query, ":name", value);
    bind_text(query, ":plmn", plmn_text(plmn_parse(bytes_of(value))).s);
    return statement_number(store, query);
}

void filter_resolve(struct store *store, struct filter *filter, filter_warner *warn, void *context)
{
    const struct filter typed = *filter;
    const char *value;
    filter->subscriber.s[0] = '\0';
    filter->alternative_count = 0;
    for (size_t i = 0; i < typed.alternative_count; i++)
        if (typed.alternatives[i].field != FILTER_SUBSCRIBER)
            filter->alternatives[filter->alternative_count++] = typed.alternatives[i];
    for (enum filter_field field = 0; field < FILTER_STATE; field++)
        for (size_t i = 0; (value = filter_value(&typed, field, i)); i++) {
            if (field == FILTER_SUBSCRIBER) {
                resolve_subscriber(store, value, filter, warn, context);
                continue;
            }
            struct search search = look_up(store, field, value);
            if (!search.is_known && field == FILTER_PARTNER && is_operator(store, value))
                warn(context, text_printf("'%.60s' is your own network, not a partner", value).s);
            else if (!search.is_known)
                warn_unknown(&search, value, warn, context);
        }
}
