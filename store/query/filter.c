#include "store/query/filter.h"

#define LIKE(column, parameter) column " LIKE " parameter " ESCAPE '\\'"
#define OF_ITS_SUBSCRIBER " OR f.subscriber = v.subscriber"

/* In these conditions, # stands for the parameter that holds the value. */
#define IS_PARTNER                                                                                           \
    LIKE("v.partner", "#_like")                                                                              \
    " OR " LIKE("v.plmn", "#_like") " OR v.plmn = #_plmn OR "                                                \
                                    "coalesce(v.partner, v.plmn) IN (SELECT network FROM network_row WHERE " \
                                    "plmn = #_plmn OR " LIKE("plmn", "#_like") ")"
#define IS_IMSI "subscriber IN (SELECT # UNION ALL SELECT identity FROM identity_row WHERE subscriber = #)"
#define IS_SUBSCRIBER LIKE("subscriber", "#_like")
#define OR_LISTS(condition)                                                                                  \
    condition " OR id IN (SELECT finding FROM finding_subscriber_row WHERE " condition ")"

static const struct {
    const char *finding_link; /* how a finding `f` belongs to the row */
    const char *texts;        /* in which words are searched for, besides the partner */
    bool has_subscriber;
} subjects[] = {
    [OF_FINDINGS] = {NULL, "rule, subscriber, interface, src, dst, summary", true},
    [OF_SESSIONS] = {"f.session = v.id" OF_ITS_SUBSCRIBER,
                     "subscriber, dnn, ue_ipv4, ue_ipv6, state, end_cause", true},
    [OF_SUBSCRIBERS] = {"f.subscriber = v.subscriber", "subscriber", true},
    [OF_PEERS] = {"f.src IN (v.initiator, v.responder) AND f.dst IN (v.initiator, v.responder)",
                  "initiator, initiator_name, responder, responder_name, state, note", false},
    [OF_ATTEMPTS] = {"f.session = v.session" OF_ITS_SUBSCRIBER, "subscriber, procedure, cause", true},
    [OF_TRAFFIC] = {"0", "NULL", false},
    [OF_MESSAGES] = {NULL, "subscriber, name, interface, src, dst, cause", true},
};

static const size_t first_values[FILTER_FIELDS] = {
    [FILTER_PARTNER] = offsetof(struct filter, partner),
    [FILTER_SUBSCRIBER] = offsetof(struct filter, subscriber),
    [FILTER_RULE] = offsetof(struct filter, rule),
    [FILTER_CARRIER] = offsetof(struct filter, carrier),
    [FILTER_STATE] = offsetof(struct filter, state),
};

bool filter_add(struct filter *filter, enum filter_field field, struct bytes value)
{
    struct text text = text_of(value);
    if (!filter_value(filter, field, 0))
        memcpy((char *)filter + first_values[field], &text, sizeof text);
    else if (filter->alternative_count < MOST_ALTERNATIVES)
        filter->alternatives[filter->alternative_count++] = (struct alternative){field, text};
    else
        return false;
    return true;
}

const char *filter_value(const struct filter *filter, enum filter_field field, size_t index)
{
    const char *first = (const char *)filter + first_values[field];
    if (*first && index-- == 0)
        return first;
    for (size_t i = 0; i < filter->alternative_count; i++)
        if (filter->alternatives[i].field == field && index-- == 0)
            return filter->alternatives[i].value.s;
    return NULL;
}

static struct text spelt_as_stored(enum filter_field field, const char *value)
{
    return text_printf("%s%s", field == FILTER_SUBSCRIBER && ascii_is_digit((uint8_t)*value) ? "imsi-" : "",
                       value);
}

struct text filter_subscriber(const struct filter *filter)
{
    return spelt_as_stored(FILTER_SUBSCRIBER, filter->subscriber.s);
}

static bool is_one_imsi(const char *value)
{
    return bytes_starts(bytes_of(spelt_as_stored(FILTER_SUBSCRIBER, value).s), "imsi-") &&
           !strpbrk(value, "*?");
}

static struct text parameter_of(enum filter_field field, size_t index, const char *suffix)
{
    return text_printf(":value_%d_%zu%s", field, index, suffix);
}

static const char *condition_for(enum filter_field field, const char *value, bool of_findings)
{
    switch (field) {
    case FILTER_PARTNER: return IS_PARTNER;
    case FILTER_SUBSCRIBER:
        if (is_one_imsi(value))
            return of_findings ? OR_LISTS(IS_IMSI) : IS_IMSI;
        return of_findings ? OR_LISTS(IS_SUBSCRIBER) : IS_SUBSCRIBER;
    case FILTER_RULE: return LIKE("rule", "#_like") " OR " LIKE("rule", "#_like || '.%'");
    case FILTER_CARRIER: return LIKE("v.carrier", "#_like");
    default: return "iif(waiver IS NULL, state, 'waived') = #";
    }
}

static void add_field(struct buffer *sql, const struct filter *filter, enum filter_field field,
                      bool of_findings)
{
    size_t count = 0;
    for (const char *value; (value = filter_value(filter, field, count)); count++) {
        buffer_append_text(sql, count ? " OR " : " AND (");
        for (const char *c = condition_for(field, value, of_findings); *c; c++)
            buffer_append(sql, *c == '#' ? bytes_of(parameter_of(field, count, "").s)
                                         : (struct bytes){(const uint8_t *)c, 1});
    }
    buffer_append_text(sql, count ? ")" : "");
}

static void add_if(struct buffer *sql, bool applies, const char *condition)
{
    if (applies)
        buffer_printf(sql, " AND (%s)", condition);
}

static void add_finding_conditions(struct buffer *sql, const struct filter *filter)
{
    add_field(sql, filter, FILTER_RULE, true);
    add_field(sql, filter, FILTER_STATE, true);
    add_if(sql, filter->severity, "level >= :level");
    add_if(sql, filter->leaves_out_waived, "waiver IS NULL");
    add_if(sql, filter->only_this_run, "id IN this_run");
    add_if(sql, filter->id, "id = :id");
    add_if(sql, filter->after_id, "id > :after_id");
}

/* A message has the findings that cite it. */
static void add_having_finding(struct buffer *sql, enum subject subject, const struct filter *filter)
{
    if (subject == OF_MESSAGES)
        buffer_append_text(sql, " AND id IN (SELECT message FROM evidence WHERE finding IN "
                                "(SELECT id FROM finding_row WHERE 1");
    else
        buffer_printf(sql, " AND (EXISTS (SELECT 1 FROM finding_row AS f WHERE (%s)",
                      subjects[subject].finding_link);
    if (!subjects[subject].has_subscriber)
        add_field(sql, filter, FILTER_SUBSCRIBER, true);
    add_finding_conditions(sql, filter);
    buffer_append_text(sql, "))");
}

void filter_append_sql(struct buffer *sql, enum subject subject, const struct filter *filter)
{
    bool has_subscriber = subjects[subject].has_subscriber;
    buffer_append_text(sql, "1");
    add_if(sql, filter->since, subject == OF_MESSAGES ? "time_ns >= :since" : "last_time_ns >= :since");
    add_if(sql, filter->until, "time_ns <= :until");
    add_if(sql, filter->is_partner_exact, "coalesce(v.partner, plmn, '') = coalesce(:name, '')");
    if (!filter->is_partner_exact)
        add_field(sql, filter, FILTER_PARTNER, false);
    add_field(sql, filter, FILTER_CARRIER, false);
    if (has_subscriber)
        add_field(sql, filter, FILTER_SUBSCRIBER, subject == OF_FINDINGS);
    if (filter->words.s[0])
        buffer_printf(
            sql,
            " AND printf('%%s %%s %%s %%s %%s %%s %%s %%s', v.partner, plmn, %s) LIKE '%%' || :words || "
            "'%%' ESCAPE '\\'",
            subjects[subject].texts);
    if (subject == OF_FINDINGS)
        add_finding_conditions(sql, filter);
    else if (filter->rule.s[0] || filter->severity || filter->state.s[0] ||
             (filter->subscriber.s[0] && !has_subscriber))
        add_having_finding(sql, subject, filter);
}

void filter_append_indexed_sql(struct buffer *sql, enum subject subject, const struct filter *filter)
{
    buffer_append_text(sql, "1");
    const char *value;
    for (size_t i = 0; (value = filter_value(filter, FILTER_SUBSCRIBER, i)); i++)
        if (!is_one_imsi(value))
            return;
    if (subjects[subject].has_subscriber)
        add_field(sql, filter, FILTER_SUBSCRIBER, subject == OF_FINDINGS);
}

void filter_append_pattern(struct buffer *pattern, const char *text)
{
    for (; *text; text++)
        buffer_printf(pattern, "%s%c", strchr("%_\\", *text) ? "\\" : "",
                      *text == '*'   ? '%'
                      : *text == '?' ? '_'
                                     : *text);
}

static void bind_pattern(sqlite3_stmt *query, const char *parameter, const char *text)
{
    struct buffer pattern = {0};
    filter_append_pattern(&pattern, text);
    bind_text(query, parameter, buffer_text(&pattern));
    buffer_free(&pattern);
}

void filter_bind(sqlite3_stmt *query, const struct filter *filter)
{
    bind_number(query, ":since", filter->since);
    bind_number(query, ":until", filter->until);
    bind_number(query, ":level", filter->severity);
    bind_number(query, ":id", filter->id);
    bind_number(query, ":after_id", filter->after_id);
    bind_text(query, ":name", filter->partner.s);
    bind_pattern(query, ":words", filter->words.s);
    const char *value;
    for (enum filter_field field = 0; field < FILTER_FIELDS; field++)
        for (size_t i = 0; (value = filter_value(filter, field, i)); i++) {
            struct text text = spelt_as_stored(field, value);
            bind_text(query, parameter_of(field, i, "").s, text.s);
            bind_pattern(query, parameter_of(field, i, "_like").s, text.s);
            bind_text(query, parameter_of(field, i, "_plmn").s, plmn_text(plmn_parse(bytes_of(value))).s);
        }
}
