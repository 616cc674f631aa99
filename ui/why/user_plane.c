#include "ui/why/user_plane.h"

#include <inttypes.h>

#include "store/query/why.h"

#define FIRST_ANSWER_WAIT (10 * SECOND) /* for a direction that has not begun */
#define ONE_WAY_WAIT (30 * SECOND)      /* for one that has stopped */
#define IDLE_WAIT (5 * MINUTE)          /* a handset with data rarely stays silent for longer */
#define PATH_MEMORY (10 * MINUTE) /* a path that has left no echo unanswered for that long is up again */

#define AFTER_LOST_SESSION                                                                                   \
    "find out why its node lost the session. Flight mode on and off gives the subscriber a new one"

enum {
    LEAST_UNANSWERED = 3,
    MANY_UNANSWERED = 10,
    LEAST_FAILED_QUERIES = 3,
    UNUSABLE_DOWNLINK = 128000,
    UNUSABLE_UPLINK = 32000
};

struct one_way {
    const char *name;
    int64_t packets, unanswered;
    nanos last; /* not later than the moment asked about; 0 for never */
};

struct inquiry {
    const struct history *history;
    const struct signalling *signalling;
    const json_t *session;
    struct why_answer *answer;
    struct one_way up, down;
    nanos start;
};

static struct one_way direction_of(const struct history *history, const json_t *session, const char *name)
{
    nanos last = member_time(session, text_printf("%s_last_time", name).s);
    return (struct one_way){name, member_integer(session, text_printf("%s_packets", name).s),
                            member_integer(session, text_printf("%s_unanswered", name).s),
                            last < history->at ? last : history->at};
}

nanos session_last_worked(const struct history *history, const json_t *session)
{
    nanos up = direction_of(history, session, "uplink").last,
          down = direction_of(history, session, "downlink").last;
    return up < down ? up : down;
}

static void conclude(const struct inquiry *inquiry, enum why_verdict verdict, enum why_side side, nanos since)
{
    history_conclude(inquiry->history, inquiry->answer, verdict, side, inquiry->session, since);
}

/* "session on internet (100.64.0.1)" */
static struct text session_text(const json_t *session)
{
    const char *dnn = member_text(session, "dnn"),
               *address = member_text(session, *member_text(session, "ue_ipv4") ? "ue_ipv4" : "ue_ipv6");
    return text_printf(*address ? "session%s%s (%s)" : "session%s%s", *dnn ? " on " : "", dnn, address);
}

/* The newest tunnel of that direction, or with that address; the other is NULL. */
static const json_t *find_tunnel(const json_t *session, const char *direction, const char *address)
{
    const json_t *tunnel, *found = NULL;
    size_t index;
    json_array_foreach(json_object_get(session, "tunnels"), index, tunnel)
        if (member_is(tunnel, direction ? "direction" : "address", direction ? direction : address) &&
            (!found || member_is(found, "interface", "N3") || !member_is(tunnel, "interface", "N3")))
            found = tunnel;
    return found;
}

/* The receiving end of an uplink tunnel between networks is at home; all others are where the roamer is. */
static enum why_side side_of_node(const json_t *session, const char *address)
{
    const json_t *tunnel = find_tunnel(session, NULL, address);
    if (!*member_text(tunnel, "direction"))
        return WHY_NO_SIDE;
    return member_is(tunnel, "direction", "uplink") && !member_is(tunnel, "interface", "N3") ? WHY_HOME
                                                                                             : WHY_VISITED;
}

static const json_t *find_own_finding(const struct inquiry *inquiry, const char *rule)
{
    const json_t *finding;
    size_t index;
    json_array_foreach(inquiry->history->troubles, index, finding)
        if (member_is(finding, "rule", rule) &&
            member_integer(finding, "session") == member_integer(inquiry->session, "id"))
            return finding;
    return NULL;
}

static const json_t *find_failed_path(const struct inquiry *inquiry)
{
    const json_t *finding;
    size_t index;
    json_array_foreach(inquiry->history->troubles, index, finding)
        if (member_is(finding, "rule", "gtpu.path-down") &&
            find_tunnel(inquiry->session, NULL, member_text(finding, "src")) &&
            find_tunnel(inquiry->session, NULL, member_text(finding, "dst")) &&
            member_time(finding, "last_time") + PATH_MEMORY > inquiry->history->at)
            return finding;
    return NULL;
}

static bool explain_broken_tunnel(const struct inquiry *inquiry)
{
    nanos at = inquiry->history->at, worked = session_last_worked(inquiry->history, inquiry->session),
          modified = exchange_time(&inquiry->signalling->modification);
    const struct {
        const json_t *finding;
        nanos repaired; /* packets to a wrong tunnel pass the tap too, so they do not show a repair */
        const char *next_step;
    } breaks[] = {
        {find_own_finding(inquiry, "gtpu.error-indication"), worked > modified ? worked : modified,
         AFTER_LOST_SESSION},
        {find_failed_path(inquiry), worked, "check that node, and the IPX route and the firewalls for GTP-U"},
        {find_own_finding(inquiry, "session.tunnel-mismatch"), modified,
         "compare the tunnel that its SMF signalled with the one that its UPF allocated"},
    };
    for (size_t i = 0; i < COUNT_OF(breaks); i++) {
        const json_t *finding = breaks[i].finding;
        nanos last = member_time(finding, "last_time");
        if (!finding || (at > last && breaks[i].repaired > last + SECOND))
            continue;
        enum why_side side = member_is(finding, "rule", "session.tunnel-mismatch")
                                 ? history_own_side(inquiry->history, inquiry->session)
                                 : side_of_node(inquiry->session, member_text(finding, "src"));
        conclude(inquiry, WHY_TUNNEL_BROKEN, side, member_time(finding, "time"));
        answer_say(inquiry->answer, "The tunnel of its %s is broken: %s.", session_text(inquiry->session).s,
                   member_text(finding, "summary"));
        answer_advise(inquiry->answer, "Ask %s to %s.", inquiry->answer->side_name.s, breaks[i].next_step);
        answer_cite_finding(inquiry->answer, finding);
        return true;
    }
    return false;
}

/* A release that follows at once leaves no finding, so this reads the message. */
bool user_plane_explain_release(const struct history *history, const json_t *session, nanos asked,
                                struct why_answer *answer)
{
    const json_t *message;
    size_t index;
    json_array_foreach(history->messages, index, message) {
        nanos before = asked - member_time(message, "time");
        if (!member_is(message, "procedure", "error indication") || before < 0 || before > MINUTE ||
            member_integer(message, "session") != member_integer(session, "id"))
            continue;
        history_conclude(history, answer, WHY_ENDED, side_of_node(session, member_text(message, "src")),
                         session, answer->since);
        answer_say(answer, "Just before, %s sent an Error Indication: it did not know the session's tunnel.",
                   member_text(message, "src"));
        answer_advise(answer, "Ask %s to %s.", answer->side_name.s, AFTER_LOST_SESSION);
        answer_cite_message(answer, message);
        return true;
    }
    return false;
}

static bool explain_lost_context(const struct inquiry *inquiry)
{
    const struct exchange *lost = &inquiry->signalling->lost_context;
    nanos time = exchange_time(lost);
    if (!time || member_integer(lost->response, "session") != member_integer(inquiry->session, "id") ||
        session_last_worked(inquiry->history, inquiry->session) > time + SECOND)
        return false;
    conclude(inquiry, WHY_TUNNEL_BROKEN, exchange_answering_side(inquiry->history, lost), time);
    answer_say(inquiry->answer, "%s no longer knows its %s. It answered a modification with: %s.",
               inquiry->answer->side_name.s, session_text(inquiry->session).s,
               member_text(lost->response, "cause"));
    answer_advise(inquiry->answer, "Ask %s to %s.", inquiry->answer->side_name.s, AFTER_LOST_SESSION);
    exchange_cite(lost, inquiry->answer);
    return true;
}

/* Whether any roamer of this partner had traffic in that direction since then. */
static bool tap_sees(const struct inquiry *inquiry, const struct one_way *direction, nanos since)
{
    json_t *rows = json_array();
    store_visit_user_plane(inquiry->history->store, partner_of(inquiry->session), since, inquiry->history->at,
                           json_rows_collector(rows));
    bool sees = member_integer(json_array_get(rows, 0), direction->name);
    json_decref(rows);
    return sees;
}

/* Packets seem to stop when the session moves to new tunnels and the tap misses the signalling. */
static void allow_for_missed_handover(const struct inquiry *inquiry, nanos since)
{
    const json_t *notice =
        history_find_blindness(inquiry->history, inquiry->session, since - MINUTE, since + MINUTE);
    if (notice && history_find_trouble(inquiry->history, "coverage.tunnel-unseen", inquiry->session, since))
        history_blame_tap(inquiry->answer, notice);
}

static bool has_stopped(const struct inquiry *inquiry, const struct one_way *silent,
                        const struct one_way *busy)
{
    nanos at = inquiry->history->at;
    if (!silent->packets)
        return busy->packets && at - inquiry->start >= FIRST_ANSWER_WAIT;
    return (busy->unanswered >= LEAST_UNANSWERED && busy->last - silent->last >= ONE_WAY_WAIT) ||
           (busy->unanswered >= MANY_UNANSWERED && busy->last - silent->last >= FIRST_ANSWER_WAIT &&
            at - silent->last >= ONE_WAY_WAIT);
}

static void advise_on_direction(const struct inquiry *inquiry, bool is_downlink)
{
    const json_t *tunnel = find_tunnel(inquiry->session, is_downlink ? "downlink" : "uplink", NULL);
    struct text target =
        tunnel ? text_printf(" to TEID %s at %s", member_text(tunnel, "teid"), member_text(tunnel, "address"))
               : (struct text){""};
    answer_advise(inquiry->answer,
                  is_downlink ? "Ask %s whether its gateway sends this session's packets%s, and whether the "
                                "subscriber has data credit."
                              : "Check that data roaming is on in the handset. Then ask %s whether it sends "
                                "this session's packets%s.",
                  inquiry->answer->side_name.s, target.s);
}

static bool explain_one_way(const struct inquiry *inquiry)
{
    struct why_answer *answer = inquiry->answer;
    const json_t *finding = find_own_finding(inquiry, "gtpu.one-way");
    bool is_uplink = has_stopped(inquiry, &inquiry->up, &inquiry->down),
         is_current = is_uplink || has_stopped(inquiry, &inquiry->down, &inquiry->up);
    /* A session keeps only its last packets' times, so an earlier outage is known from its finding. */
    if (!is_current && member_time(finding, "last_time") < inquiry->history->at)
        return false;
    const struct one_way *silent = is_uplink ? &inquiry->up : &inquiry->down,
                         *busy = is_uplink ? &inquiry->down : &inquiry->up;
    nanos since = !is_current       ? member_time(finding, "time")
                  : silent->packets ? silent->last
                                    : inquiry->start;
    conclude(inquiry, is_uplink ? WHY_NO_UPLINK : WHY_NO_DOWNLINK, is_uplink ? WHY_VISITED : WHY_HOME, since);
    answer_say(answer, "Its %s has %s traffic, but no %s packet %s.", session_text(inquiry->session).s,
               busy->name, silent->name,
               silent->packets ? text_printf("for %s", duration_text(inquiry->history->at - since).s).s
                               : "since it began");
    if (!silent->packets && !finding && !tap_sees(inquiry, silent, inquiry->start - HOUR)) {
        conclude(inquiry, WHY_UNKNOWN, WHY_NO_SIDE, since);
        answer_say(answer,
                   "The tap saw no %s of any roamer of this partner, so it may see only one direction.",
                   silent->name);
        answer_advise(answer, "Check that the tap covers both directions of GTP-U.");
        return true;
    }
    if (is_current && tap_sees(inquiry, silent, since + MINUTE))
        answer_say(answer, "Other roamers of this partner do have %s.", silent->name);
    advise_on_direction(inquiry, !is_uplink);
    answer_cite_finding(answer, is_uplink ? NULL : finding);
    if (!finding)
        allow_for_missed_handover(inquiry, since);
    return true;
}

static const json_t *last_change_by_home(const struct inquiry *inquiry)
{
    const json_t *message;
    size_t index;
    json_array_foreach(inquiry->history->messages, index, message)
        if (member_is(message, "procedure", "session modification by home") &&
            member_is(message, "role", "request") &&
            member_integer(message, "session") == member_integer(inquiry->session, "id"))
            return message;
    return NULL;
}

static bool explain_throttling(const struct inquiry *inquiry)
{
    const json_t *session = inquiry->session, *change = last_change_by_home(inquiry);
    int64_t down = member_integer(session, "ambr_downlink"), up = member_integer(session, "ambr_uplink");
    bool is_downlink = down && down <= UNUSABLE_DOWNLINK;
    if (!is_downlink && !(up && up <= UNUSABLE_UPLINK))
        return false;
    /* The store has the last rate, which says nothing of a time before it was set. */
    if (store_has_later_change(inquiry->history->store, &inquiry->history->traced,
                               member_integer(session, "id")))
        return false;
    conclude(inquiry, WHY_THROTTLED, WHY_HOME, change ? member_time(change, "time") : inquiry->start);
    answer_say(inquiry->answer, "%s limits its %s to %g kbit/s %s (the AMBR), which is too slow to use.",
               inquiry->answer->side_name.s, session_text(session).s,
               (double)(is_downlink ? down : up) / 1000, is_downlink ? "downlink" : "uplink");
    answer_advise(inquiry->answer,
                  "Ask %s whether the subscriber has used up a data allowance or reached a spending limit.",
                  inquiry->answer->side_name.s);
    answer_cite_message(inquiry->answer, change);
    return true;
}

static bool explain_dns(const struct inquiry *inquiry)
{
    const json_t *session = inquiry->session;
    int64_t failed = member_integer(session, "dns_failed"), errors = member_integer(session, "dns_errors");
    nanos since = member_time(session, "dns_failing_time");
    if (failed < LEAST_FAILED_QUERIES || !since || inquiry->history->at - since < FIRST_ANSWER_WAIT)
        return false;
    conclude(inquiry, WHY_DNS_FAILING, WHY_HOME, since);
    answer_say(inquiry->answer, "Packets pass in its %s, but its last %" PRId64 " DNS queries got %s.",
               session_text(session).s, failed,
               !errors            ? "no answer"
               : errors >= failed ? "only errors"
                                  : "errors or no answer");
    answer_advise(inquiry->answer,
                  "Ask %s to check the DNS servers that it gave the handset, and that roamers' addresses can "
                  "reach them.",
                  inquiry->answer->side_name.s);
    return true;
}

static void explain_no_packets(const struct inquiry *inquiry, nanos since)
{
    struct why_answer *answer = inquiry->answer;
    nanos silence = inquiry->history->at - since;
    bool has_worked = inquiry->up.packets && inquiry->down.packets;
    conclude(inquiry, WHY_UNKNOWN, WHY_NO_SIDE, since);
    if (!has_worked && silence < FIRST_ANSWER_WAIT) {
        answer_say(answer, "Its %s was set up only %s earlier, and packets have not yet passed both ways.",
                   session_text(inquiry->session).s, duration_text(silence).s);
        answer_advise(answer, "Ask again about a later time, or capture for longer.");
        return;
    }
    answer_say(answer, "Its %s is up, but has carried no packet for %s.", session_text(inquiry->session).s,
               duration_text(silence).s);
    if (!tap_sees(inquiry, &inquiry->up, has_worked ? since + MINUTE : since - HOUR)) {
        answer_say(
            answer,
            "The tap saw no user traffic of this partner in that time, so it may not cover the user plane.");
        answer_advise(answer, "Check that the tap covers GTP-U on N9, S8 or Gp.");
        return;
    }
    conclude(inquiry, WHY_NO_UPLINK, WHY_VISITED, since);
    answer_say(answer, "The handset may be idle or out of coverage.");
    advise_on_direction(inquiry, false);
    allow_for_missed_handover(inquiry, since);
}

static void explain_traffic(const struct inquiry *inquiry)
{
    struct why_answer *answer = inquiry->answer;
    nanos at = inquiry->history->at, worked = session_last_worked(inquiry->history, inquiry->session);
    nanos last = inquiry->up.last > inquiry->down.last ? inquiry->up.last : inquiry->down.last;
    if (!worked || at - last >= IDLE_WAIT) {
        explain_no_packets(inquiry, worked ? last : inquiry->start);
        return;
    }
    conclude(inquiry, WHY_HEALTHY, WHY_NO_SIDE, inquiry->start);
    answer_say(answer, "Packets %s both ways in its %s: %" PRId64 " up and %" PRId64 " down in all.",
               at - last >= MINUTE ? "passed" : "pass", session_text(inquiry->session).s, inquiry->up.packets,
               inquiry->down.packets);
    if (at - last >= MINUTE)
        answer_say(answer, "The last one was %s earlier.", duration_text(at - last).s);
    if (member_time(inquiry->session, "uplink_last_time") > at &&
        member_time(inquiry->session, "downlink_last_time") > at)
        answer_say(answer, "Those totals include later packets; no outage was recorded at this time.");
    answer_advise(answer, "Roaming works at this tap. If the complaint stands, check the handset, the radio "
                          "and the application.");
}

static void cite_creation(const struct inquiry *inquiry)
{
    const json_t *messages = inquiry->history->messages;
    for (size_t place = 0; place < json_array_size(messages); place++) {
        const json_t *message = json_array_get(messages, place);
        if (member_integer(message, "session") == member_integer(inquiry->session, "id") &&
            member_is(message, "role", "response") &&
            (member_is(message, "procedure", "session creation") ||
             member_is(message, "procedure", "N4 establishment"))) {
            answer_cite_message(inquiry->answer, message);
            return;
        }
    }
}

void user_plane_explain(const struct history *history, const struct signalling *signalling,
                        const json_t *session, struct why_answer *answer)
{
    struct inquiry inquiry = {history,
                              signalling,
                              session,
                              answer,
                              direction_of(history, session, "uplink"),
                              direction_of(history, session, "downlink"),
                              member_time(session, "time")};
    if (explain_broken_tunnel(&inquiry) || explain_lost_context(&inquiry))
        return;
    if ((inquiry.up.packets && !inquiry.up.last) || (inquiry.down.packets && !inquiry.down.last)) {
        conclude(&inquiry, WHY_UNKNOWN, WHY_NO_SIDE, 0);
        answer_say(answer,
                   "Its %s has %" PRId64 " packets up and %" PRId64
                   " down. An older roamtap stored it without their times.",
                   session_text(session).s, inquiry.up.packets, inquiry.down.packets);
        answer_advise(answer, "Audit the capture again.");
    } else if (!explain_one_way(&inquiry) && !explain_throttling(&inquiry) && !explain_dns(&inquiry)) {
        explain_traffic(&inquiry);
    }
    cite_creation(&inquiry);
}
