#include "store/query/filter.h"

#define LIKE(column, parameter) column " LIKE " parameter " ESCAPE '\\'"
#define OF_ITS_SUBSCRIBER " OR f.subscriber = v.subscriber"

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
};

static void add_if(struct buffer *sql, bool applies, const char *condition)
{
    if (applies)
        buffer_printf(sql, " AND (%s)", condition);
}

static void add_finding_conditions(struct buffer *sql, const struct filter *filter)
{
    add_if(sql, filter->rule.s[0], LIKE("rule", ":rule") " OR " LIKE("rule", ":rule || '.%'"));
    add_if(sql, filter->severity, "level >= :level");
    add_if(sql, filter->state.s[0], "iif(waiver IS NULL, state, 'waived') = :state");
    add_if(sql, filter->leaves_out_waived, "waiver IS NULL");
    add_if(sql, filter->only_this_run, "id IN this_run");
    add_if(sql, filter->id, "id = :id");
    add_if(sql, filter->after_id, "id > :after_id");
}

void filter_append_sql(struct buffer *sql, enum subject subject, const struct filter *filter)
{
    bool wants_subscriber = filter->subscriber.s[0], has_subscriber = subjects[subject].has_subscriber;
    buffer_append_text(sql, "1");
    add_if(sql, filter->since, "last_time_ns >= :since");
    add_if(sql, filter->until, "time_ns <= :until");
    add_if(sql, filter->is_partner_exact, "coalesce(v.partner, plmn, '') = coalesce(:name, '')");
    add_if(sql, filter->partner.s[0] && !filter->is_partner_exact,
           LIKE("v.partner", ":partner") " OR " LIKE("plmn", ":partner"));
    add_if(sql, wants_subscriber && has_subscriber, LIKE("subscriber", ":subscriber"));
    if (filter->words.s[0])
        buffer_printf(
            sql,
            " AND printf('%%s %%s %%s %%s %%s %%s %%s %%s', v.partner, plmn, %s) LIKE '%%' || :words || "
            "'%%' ESCAPE '\\'",
            subjects[subject].texts);
    if (subject == OF_FINDINGS) {
        add_finding_conditions(sql, filter);
    } else if (filter->rule.s[0] || filter->severity || filter->state.s[0] ||
               (wants_subscriber && !has_subscriber)) {
        buffer_printf(sql, " AND EXISTS (SELECT 1 FROM finding_row AS f WHERE (%s)",
                      subjects[subject].finding_link);
        add_if(sql, wants_subscriber, LIKE("f.subscriber", ":subscriber"));
        add_finding_conditions(sql, filter);
        buffer_append_text(sql, ")");
    }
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

struct text filter_subscriber(const struct filter *filter)
{
    return text_printf("%s%s", ascii_is_digit((uint8_t)filter->subscriber.s[0]) ? "imsi-" : "",
                       filter->subscriber.s);
}

void filter_bind(sqlite3_stmt *query, const struct filter *filter)
{
    bind_number(query, ":since", filter->since);
    bind_number(query, ":until", filter->until);
    bind_number(query, ":level", filter->severity);
    bind_number(query, ":id", filter->id);
    bind_number(query, ":after_id", filter->after_id);
    bind_text(query, ":state", filter->state.s);
    bind_text(query, ":name", filter->partner.s);
    bind_pattern(query, ":partner", filter->partner.s);
    bind_pattern(query, ":rule", filter->rule.s);
    bind_pattern(query, ":words", filter->words.s);
    bind_pattern(query, ":subscriber", filter_subscriber(filter).s);
}
