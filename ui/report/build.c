#include "store/query/export.h"
#include "ui/ladder/ladder.h"
#include "ui/report/report.h"
#include "ui/report/requests.h"
#include "ui/text/json_rows.h"
#include "ui/why/causes.h"

enum { MOST_FINDINGS = 20000, MOST_LADDERS = 24, LADDERS_A_RULE = 2, LADDER_MESSAGES = 60, MOST_BARS = 48 };

struct builder {
    struct store *store;
    struct filter filter;
    json_t *findings, *ladders, *coverage;
    size_t ladders_of[RULE_COUNT];
};

static json_t *list(struct store *store, enum listing listing, const struct filter *filter)
{
    json_t *rows = json_array();
    store_list(store, listing, filter, 0, json_rows_collector(rows));
    return rows;
}

static json_t *only_row(struct store *store, enum listing listing, const struct filter *filter)
{
    json_t *rows = list(store, listing, filter), *row = json_incref(json_array_get(rows, 0));
    json_decref(rows);
    return row;
}

static json_t *text_or_null(const char *text)
{
    return *text ? json_from_bytes(bytes_of(text)) : json_null();
}

static json_t *step_json(const struct step *step)
{
    if (step->kind == STEP_FAULT)
        return json_pack("{s:I, s:s, s:s, s:o}", "finding", (json_int_t)step->finding, "rule", step->name.s,
                         "severity", severity_name(step->severity), "summary",
                         text_or_null(step->outcome.message));
    struct text outcome = text_of(bytes_of(step->outcome.message));
    if (step->delay.s[0])
        text_list_add(&outcome, step->delay.s);
    return json_pack("{s:s, s:i, s:i, s:o, s:o, s:o, s:b, s:b}", "time", time_text(step->time).s, "from",
                     (int)step->from, "to", (int)step->to, "interface", text_or_null(step->interface.s),
                     "name", text_or_null(step->name.s), "outcome", text_or_null(outcome.s), "refused",
                     step->is_refusal, "unanswered", step->is_unanswered);
}

static void add_ladder(struct builder *builder, const struct row *finding)
{
    struct traced traced = traced_finding(finding);
    struct ladder ladder;
    traced.partner = builder->filter.partner;
    traced.most = LADDER_MESSAGES;
    if (ladder_load(&ladder, builder->store, &traced, 1) && ladder.steps.count) {
        json_t *nodes = json_array(), *steps = json_array();
        for (const struct ladder_node *node = ladder.nodes; node < ladder.nodes + ladder.node_count; node++)
            json_array_append_new(
                nodes, json_pack("{s:o, s:o, s:o}", "function", text_or_null(node->function.s), "network",
                                 text_or_null(node->network.s), "address", text_or_null(node->address.s)));
        for (size_t i = 0; i < ladder.steps.count; i++)
            if (ladder.steps.items[i].has_arrow || ladder.steps.items[i].kind == STEP_FAULT)
                json_array_append_new(steps, step_json(&ladder.steps.items[i]));
        json_array_append_new(builder->ladders,
                              json_pack("{s:I, s:o, s:o, s:o}", "finding", (json_int_t)traced.finding,
                                        "subscriber", text_or_null(traced.subscriber.text), "nodes", nodes,
                                        "steps", steps));
    }
    ladder_free(&ladder);
}

/* Comments, the reasons of waivers and the names of files are the operator's own. */
static void add_finding(void *context, const struct row *row)
{
    static const char *const own_notes[] = {"comments", "waiver", "state", "evidence", "session", "probe"};
    struct builder *builder = context;
    const struct rule *rule = rule_find(row_text(row, "rule"));
    json_t *finding = export_json_value(row);
    for (size_t i = 0; i < COUNT_OF(own_notes); i++)
        json_object_del(finding, own_notes[i]);
    json_object_set_new(finding, "waived", json_boolean(*row_text(row, "waiver")));
    bool is_notice = bytes_is(row_bytes(row, "severity"), "info");
    json_array_append_new(is_notice ? builder->coverage : builder->findings, finding);
    if (rule && !is_notice && json_array_size(builder->ladders) < MOST_LADDERS &&
        builder->ladders_of[rule - catalogue]++ < LADDERS_A_RULE)
        add_ladder(builder, row);
}

/* A notice about the whole capture names no address, and holds for every partner. */
static void add_general_notice(void *context, const struct row *row)
{
    if (!*row_text(row, "src") && !*row_text(row, "subscriber"))
        add_finding(context, row);
}

static json_t *rule_totals(struct builder *builder, json_int_t *in_all)
{
    struct filter faults = builder->filter;
    if (!faults.severity)
        faults.severity = SEVERITY_LOW;
    json_t *totals = list(builder->store, LIST_FINDING_TOTALS, &faults), *total;
    size_t index;
    json_array_foreach(totals, index, total) {
        const char *id = json_string_value(json_object_get(total, "rule"));
        const struct rule *rule = id ? rule_find(id) : NULL;
        json_object_del(total, "partner");
        *in_all += json_integer_value(json_object_get(total, "findings"));
        json_object_update_new(
            total, json_pack("{s:s?, s:s?, s:s?}", "reference", rule ? rule->reference : NULL, "reason",
                             rule ? rule->reason : NULL, "advice", report_request_for(id ? id : "")));
    }
    return totals;
}

static json_t *failure_causes(struct store *store, const struct filter *filter)
{
    json_t *causes = list(store, LIST_FAILURE_CAUSES, filter), *cause;
    size_t index;
    json_array_foreach(causes, index, cause) {
        const struct cause_meaning *known = cause_meaning_of(member_text(cause, "cause"));
        json_object_set_new(cause, "meaning", text_or_null(known ? known->meaning : ""));
    }
    return causes;
}

static nanos fitting_interval(struct store *store, const struct filter *filter)
{
    static const nanos usual[] = {MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 6 * HOUR};
    json_t *span = only_row(store, LIST_ATTEMPT_SPAN, filter);
    nanos length = json_integer_value(json_object_get(span, "last")) -
                   json_integer_value(json_object_get(span, "first"));
    json_decref(span);
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (length < MOST_BARS * usual[i])
            return usual[i];
    return (length / DAY / MOST_BARS + 1) * DAY;
}

static bool find_partner(struct store *store, struct filter *filter, struct error *error)
{
    if (filter_value(filter, FILTER_PARTNER, 1))
        return error_set(error, "a report is for one partner; give --partner once");
    json_t *names = list(store, LIST_PARTNERS, &(struct filter){.partner = filter->partner});
    size_t count = json_array_size(names);
    if (count == 1)
        filter->partner =
            text_of(bytes_of(json_string_value(json_object_get(json_array_get(names, 0), "partner"))));
    filter->is_partner_exact = true;
    json_decref(names);
    return count == 1 || error_set(error,
                                   count ? "'%s' matches several partners; a report is for one"
                                         : "the store has no data of partner '%s'",
                                   filter->partner.s);
}

/* The KPIs are about all of the partner's traffic, whichever findings are chosen. */
static struct filter without_finding_terms(const struct filter *filter)
{
    struct filter all = {filter->since, filter->until, filter->partner, .is_partner_exact = true};
    static const enum filter_field kept[] = {FILTER_SUBSCRIBER, FILTER_CARRIER};
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        for (size_t j = 0; filter_value(filter, kept[i], j); j++)
            filter_add(&all, kept[i], bytes_of(filter_value(filter, kept[i], j)));
    return all;
}

/* The part of the filter's times that the store covers. */
static json_t *period_json(struct store *store, const struct filter *filter)
{
    struct store_span covered = store_span(store);
    nanos from = filter->since > covered.first ? filter->since : covered.first,
          to = filter->until && filter->until < covered.last ? filter->until : covered.last;
    if (!covered.last || from > to)
        return json_null();
    return json_pack("{s:s, s:s}", "from", time_text(from).s, "to", time_text(to).s);
}

json_t *report_build(struct store *store, const struct filter *filter, const char *sender,
                     struct error *error)
{
    struct builder builder = {.store = store, .filter = *filter};
    if (!find_partner(store, &builder.filter, error))
        return NULL;
    struct filter all = {
        .since = filter->since, .until = filter->until, .is_partner_exact = true, .rule = {"coverage"}};
    builder.findings = json_array();
    builder.ladders = json_array();
    builder.coverage = json_array();
    store_list(store, LIST_FINDINGS_WORST_FIRST, &builder.filter, MOST_FINDINGS,
               VISITOR(add_finding, &builder));
    store_list(store, LIST_FINDINGS, &all, MOST_FINDINGS, VISITOR(add_general_notice, &builder));
    all = without_finding_terms(&builder.filter);
    all.interval = filter->interval ? filter->interval : fitting_interval(store, &all);
    json_int_t in_all = 0;
    json_t *rules = rule_totals(&builder, &in_all), *summary = only_row(store, LIST_SESSION_TOTALS, &all);
    json_object_update_new(summary, json_pack("{s:I, s:o, s:o, s:o}", "findings", in_all, "rules", rules,
                                              "procedures", list(store, LIST_PROCEDURE_TOTALS, &all),
                                              "causes", failure_causes(store, &all)));
    json_t *report = json_pack(
        "{s:i, s:o, s:s, s:o, s:o, s:o, s:I, s:o, s:o, s:o, s:o}", "version", 1, "partner",
        text_or_null(builder.filter.partner.s), "made", time_text(time_now()).s, "since",
        text_or_null(filter->since ? time_text(filter->since).s : ""), "until",
        text_or_null(filter->until ? time_text(filter->until).s : ""), "summary", summary, "interval_seconds",
        (json_int_t)(all.interval / SECOND), "kpis", list(store, LIST_KPIS, &all), "findings",
        builder.findings, "ladders", builder.ladders, "coverage", builder.coverage);
    json_object_update_new(report, json_pack("{s:o, s:o}", "sender",
                                             text_or_null(sender ? sender : store_operator(store).s),
                                             "period", period_json(store, filter)));
    if (report && !store_error(store))
        return report;
    json_decref(report);
    error_set(error, "%s", store_error(store) ? store_error(store) : "out of memory");
    return NULL;
}
