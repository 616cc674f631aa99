#include "ui/why/history.h"

#include "store/query/query.h"
#include "store/query/why.h"

#define TROUBLES_OF (2 * DAY)

bool history_load(struct history *history, struct store *store, const struct traced *traced, nanos at)
{
    *history = (struct history){
        store,
        {traced->subscriber, subscriber_is_set(&traced->subscriber) ? 0 : traced->session, .until = at},
        at,
        json_array(),
        json_array(),
        json_array()};
    return store_list_recent_messages(store, &history->traced, json_rows_collector(history->messages)) &&
           store_list_traced_sessions(store, &history->traced, json_rows_collector(history->sessions)) &&
           store_list_troubles(store, &history->traced, at - TROUBLES_OF,
                               json_rows_collector(history->troubles));
}

void history_free(struct history *history)
{
    json_decref(history->messages);
    json_decref(history->sessions);
    json_decref(history->troubles);
}

const char *partner_of(const json_t *row)
{
    return member_text(row, *member_text(row, "partner") ? "partner" : "plmn");
}

bool session_is_for_data(const json_t *session)
{
    struct bytes dnn = bytes_before(bytes_of(member_text(session, "dnn")), '.');
    return !bytes_is_nocase(dnn, "ims") && !bytes_is_nocase(dnn, "sos");
}

const json_t *history_session_of(const struct history *history, const json_t *message)
{
    const json_t *session;
    size_t index;
    json_array_foreach(history->sessions, index, session)
        if (member_integer(session, "id") == member_integer(message, "session"))
            return session;
    return NULL;
}

enum why_side history_own_side(const struct history *history, const json_t *row)
{
    const json_t *session = json_object_get(row, "direction") ? row : history_session_of(history, row);
    if (*member_text(session, "direction"))
        return member_is(session, "direction", "inbound") ? WHY_VISITED : WHY_HOME;
    if (subscriber_belongs_to(&history->traced.subscriber, plmn_parse(bytes_of(member_text(row, "plmn")))))
        return WHY_VISITED;
    /* The requests that get a roamer its data all go from the visited network to the home network. */
    if (!*partner_of(row) || !member_is(row, "role", "request"))
        return WHY_NO_SIDE;
    return member_is(row, "src_network", partner_of(row))   ? WHY_HOME
           : member_is(row, "dst_network", partner_of(row)) ? WHY_VISITED
                                                            : WHY_NO_SIDE;
}

void history_conclude(const struct history *history, struct why_answer *answer, enum why_verdict verdict,
                      enum why_side side, const json_t *row, nanos since)
{
    enum why_side own = history_own_side(history, row);
    struct text name = side == WHY_CARRIER ? text_of(bytes_of(member_text(row, "carrier")))
                       : !own || !side     ? (struct text){""}
                       : own == side       ? store_operator(history->store)
                                           : text_of(bytes_of(partner_of(row)));
    const char *noun = side == WHY_CARRIER   ? "the carrier"
                       : side == WHY_HOME    ? "the home network"
                       : side == WHY_VISITED ? "the visited network"
                                             : "the other end";
    answer->verdict = verdict;
    answer->side = side;
    answer->side_name = text_printf(name.s[0] ? "%s (%s)" : "%s", noun, name.s);
    answer->since = since;
}

static bool concerns(const json_t *trouble, const json_t *row, nanos since)
{
    return member_time(trouble, "last_time") >= since &&
           (!*partner_of(trouble) || !*partner_of(row) || strcmp(partner_of(trouble), partner_of(row)) == 0);
}

const json_t *history_find_trouble(const struct history *history, const char *rule, const json_t *row,
                                   nanos since)
{
    const json_t *trouble;
    size_t index;
    json_array_foreach(history->troubles, index, trouble)
        if (member_is(trouble, "rule", rule) && concerns(trouble, row, since))
            return trouble;
    return NULL;
}

static bool is_between(const json_t *notice, const json_t *message)
{
    const char *src = member_text(message, "src"), *dst = member_text(message, "dst");
    return *src && ((member_is(notice, "src", src) && member_is(notice, "dst", dst)) ||
                    (member_is(notice, "src", dst) && member_is(notice, "dst", src)));
}

const json_t *history_find_blindness(const struct history *history, const json_t *row, nanos since,
                                     nanos until)
{
    static const char *const rules[] = {"coverage.encrypted",
                                        "coverage.one-sided",
                                        "coverage.gap",
                                        "coverage.truncated",
                                        "coverage.midstream",
                                        "coverage.unread",
                                        NULL};
    /* G-PDUs that the snap length cut are still counted. */
    static const char *const user_planes[] = {"N9", "N3", "GTP-U", "S8-U", "Gp-U", NULL};
    bool avoids_n32 =
        *member_text(row, "protocol") && !bytes_starts(bytes_of(member_text(row, "protocol")), "http");
    const json_t *notice;
    size_t index;
    json_array_foreach(history->troubles, index, notice) {
        /* A tap that sees one direction between two nodes is found out only when a connection ends. */
        if (member_is(notice, "rule", "coverage.one-sided") && is_between(notice, row))
            return notice;
        struct bytes interface = bytes_of(member_text(notice, "interface"));
        if (bytes_is_one_of(bytes_of(member_text(notice, "rule")), rules) && concerns(notice, row, since) &&
            member_time(notice, "time") <= until && !bytes_is_one_of(interface, user_planes) &&
            !(avoids_n32 && bytes_starts(interface, "N32")))
            return notice;
    }
    return NULL;
}

void history_blame_tap(struct why_answer *answer, const json_t *notice)
{
    const struct rule *rule = rule_find(member_text(notice, "rule"));
    struct bytes summary = bytes_of(member_text(notice, "summary"));
    answer->verdict = WHY_UNKNOWN;
    answer->side = WHY_NO_SIDE;
    answer->next_step.message[0] = '\0';
    answer_say(answer, "But the tap did not see everything (%s): %.*s%s", member_text(notice, "rule"),
               BYTES_ARG(summary), bytes_ends_nocase(summary, ".") ? "" : ".");
    answer_advise(answer, "%s", rule ? rule->advice : "Check the tap.");
    answer_cite_finding(answer, notice);
}
