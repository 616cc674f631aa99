#include "ui/why/why.h"

#include "store/query/query.h"
#include "store/query/why.h"
#include "ui/why/user_plane.h"

#define NEXT_REQUEST_WAIT (10 * SECOND)

static bool was_established(const json_t *session)
{
    return member_is(session, "state", "live") || member_is(session, "state", "ended");
}

static bool is_live(const struct history *history, const json_t *session)
{
    return member_is(session, "state", "live") ||
           (was_established(session) && member_time(session, "last_time") > history->at);
}

/* The newest established session; one for data if there is any. */
static const json_t *last_session(const struct history *history)
{
    const json_t *session, *last = NULL;
    size_t index;
    json_array_foreach(history->sessions, index, session)
        if (was_established(session) && (!last || session_is_for_data(session) >= session_is_for_data(last)))
            last = session;
    return last;
}

/* A newer session to the same DNN takes the place of one whose release the tap missed. */
static bool is_replaced(const struct history *history, size_t place)
{
    const char *dnn = member_text(json_array_get(history->sessions, place), "dnn");
    while (++place < json_array_size(history->sessions))
        if (was_established(json_array_get(history->sessions, place)) &&
            member_is(json_array_get(history->sessions, place), "dnn", dnn))
            return true;
    return false;
}

/* The tap may miss the release that follows a deregistration. */
static bool is_deregistered(const struct history *history, const struct signalling *signalling,
                            const json_t *session)
{
    nanos time = exchange_time(&signalling->deregistration);
    return time > exchange_time(&signalling->registration) && time > member_time(session, "time") &&
           session_last_worked(history, session) < time + SECOND;
}

/* Which answer counts where a subscriber has several sessions: a fault, then traffic, then silence. */
static int weight_of(const struct why_answer *answer)
{
    return answer->verdict == WHY_UNKNOWN     ? 1
           : answer->verdict == WHY_NO_UPLINK ? 2
           : answer->verdict == WHY_HEALTHY   ? 3
                                              : 4;
}

/* Returns the session that the answer is about; NULL if none is live. */
static const json_t *explain_live_sessions(const struct history *history, const struct signalling *signalling,
                                           struct why_answer *answer)
{
    const json_t *session, *chosen = NULL;
    bool has_data_session = session_is_for_data(last_session(history));
    size_t index;
    json_array_foreach(history->sessions, index, session) {
        if (!is_live(history, session) || is_replaced(history, index) ||
            is_deregistered(history, signalling, session) || session_is_for_data(session) != has_data_session)
            continue;
        struct why_answer other = {.evidence = json_array()};
        user_plane_explain(history, signalling, session, &other);
        if (chosen && weight_of(&other) < weight_of(answer)) {
            why_answer_free(&other);
            continue;
        }
        why_answer_free(answer);
        *answer = other;
        chosen = session;
    }
    return chosen;
}

/* Whether the failure matters more than the live session does. */
static bool failure_prevails(const struct history *history, const struct exchange *failure,
                             const json_t *live, const struct why_answer *answer)
{
    if (!failure->stage || !live || !session_is_for_data(live))
        return failure->stage;
    if (answer->verdict == WHY_TUNNEL_BROKEN ||
        session_last_worked(history, live) > exchange_time(failure) + SECOND)
        return false;
    /* One DNN that works is enough, whatever happened to a request for another. */
    const json_t *failed = history_session_of(history, exchange_message(failure));
    return !failed || member_is(failed, "dnn", member_text(live, "dnn")) || answer->verdict != WHY_HEALTHY;
}

static void advise_on_release(struct why_answer *answer)
{
    if (answer->side == WHY_HOME)
        answer_advise(answer, "Ask %s why it released the session; a barring or an empty balance is common.",
                      answer->side_name.s);
    else
        answer_advise(answer, "Check that mobile data and data roaming are on in the handset. Flight mode on "
                              "and off starts a new session.");
}

static void explain_release(const struct history *history, const json_t *session, struct why_answer *answer)
{
    const char *cause = member_text(session, "end_cause");
    enum why_side side = strstr(cause, "by the home")      ? WHY_HOME
                         : strstr(cause, "by the visited") ? WHY_VISITED
                                                           : WHY_NO_SIDE;
    history_conclude(history, answer, WHY_ENDED, side, session, member_time(session, "last_time"));
    answer_say(answer, "Its last session%s%s has ended%s%s%s, and it has set up no new one.",
               *member_text(session, "dnn") ? " on " : "", member_text(session, "dnn"), *cause ? " (" : "",
               cause, *cause ? ")" : "");
    nanos asked = answer->since;
    const json_t *message;
    size_t index;
    json_array_foreach(history->messages, index, message)
        if (member_integer(message, "session") == member_integer(session, "id") &&
            member_is(message, "role", "request") &&
            (member_is(message, "procedure", "session release") ||
             member_is(message, "procedure", "session status") ||
             member_is(message, "procedure", "N4 deletion"))) {
            answer_cite_message(answer, message);
            asked = member_time(message, "time");
        }
    if (!user_plane_explain_release(history, session, asked, answer))
        advise_on_release(answer);
}

static void explain_deregistration(const struct history *history, const struct signalling *signalling,
                                   struct why_answer *answer)
{
    const json_t *request = exchange_message(&signalling->deregistration),
                 *registration = signalling->registration.request;
    enum why_side side = !registration ? WHY_NO_SIDE
                         : member_is(request, "src", member_text(registration, "src")) ||
                                 (*member_text(request, "src_network") &&
                                  member_is(request, "src_network", member_text(registration, "src_network")))
                             ? WHY_VISITED
                             : WHY_HOME;
    history_conclude(history, answer, WHY_ENDED, side, registration ? registration : request,
                     member_time(request, "time"));
    answer_say(answer, "It was deregistered%s%s with a %s, and has not registered again.", side ? " by " : "",
               side ? answer->side_name.s : "", member_text(request, "name"));
    if (side == WHY_HOME)
        answer_advise(answer, "Ask %s whether the subscriber moved to another network, or was barred.",
                      answer->side_name.s);
    else
        answer_advise(answer, "The handset may be off or may have left. Ask the subscriber to restart it.");
    exchange_cite(&signalling->deregistration, answer);
}

/* The newest answer after that time, if it is a refusal. */
static const json_t *find_last_refusal(const struct history *history, nanos since)
{
    const json_t *message;
    size_t index;
    json_array_foreach(history->messages, index, message)
        if (member_is(message, "role", "response"))
            return *member_text(message, "cause") && member_time(message, "time") > since ? message : NULL;
    return NULL;
}

static void explain_no_session(const struct history *history, const struct exchange *last,
                               struct why_answer *answer)
{
    const json_t *message = exchange_message(last),
                 *refusal = find_last_refusal(history, exchange_time(last));
    history_conclude(history, answer, WHY_NO_SESSION, refusal ? WHY_NO_SIDE : WHY_VISITED, message,
                     exchange_time(last));
    if (refusal) {
        answer_say(answer, "It asked for no session. Its last request was refused (%s from %s): %s.",
                   member_text(refusal, "name"), member_text(refusal, "src"), member_text(refusal, "cause"));
        answer_advise(answer, "Look up that request in the logs of the node that refused it.");
        answer_cite_message(answer, refusal);
    } else if (history->at - answer->since < NEXT_REQUEST_WAIT) {
        history_conclude(history, answer, WHY_UNKNOWN, WHY_NO_SIDE, message, answer->since);
        answer_say(answer, "It %s only %s earlier, and may still ask for a session.",
                   last->stage == STAGE_AUTHENTICATION ? "began to authenticate" : "registered",
                   duration_text(history->at - answer->since).s);
        answer_advise(answer, "Ask again about a later time, or capture for longer.");
    } else if (last->stage == STAGE_AUTHENTICATION) {
        answer_say(answer, "It began to authenticate, but did not register or ask for a session.");
        answer_advise(answer, "Ask %s whether the handset passed the authentication.", answer->side_name.s);
    } else {
        answer_say(answer, "It registered, but no request for a session has crossed the tap since.");
        if (!member_is(message, "protocol", "http2") &&
            !store_has_sessions(history->store, partner_of(message)))
            answer_advise(answer,
                          "First check that the tap covers S8 or Gp: it has seen no session with this "
                          "partner.");
        answer_advise(answer,
                      "Check that data roaming is on in the handset and that its APN is right. Then ask %s "
                      "whether it refused the session itself, or uses local breakout.",
                      answer->side_name.s);
    }
    exchange_cite(last, answer);
}

static void explain_inner_session(const struct exchange *creation, struct why_answer *answer)
{
    answer_say(answer, "A session was set up for it inside one network. The probe follows only sessions that "
                       "it sees on N16, N4, S8 or Gp.");
    answer_advise(answer, "Tap one of those interfaces, and the user plane.");
    exchange_cite(creation, answer);
}

static void explain_absence(const struct history *history, struct why_answer *answer)
{
    const json_t *last = json_array_get(history->messages, 0),
                 *link = history_find_trouble(history, "n32.link-down", NULL, history->at - HOUR);
    if (last || json_array_size(history->sessions)) {
        answer_say(answer,
                   "The tap saw no registration and no established session of this subscriber%s%s. They may "
                   "be older than the capture.",
                   last ? ", only other messages such as " : "", member_text(last, "name"));
        answer_advise(answer, "Ask the subscriber to turn flight mode on and off while the tap is running.");
        answer_cite_message(answer, last);
        return;
    }
    answer->verdict = WHY_NOT_SEEN;
    answer_say(answer, "No message of this subscriber was seen.");
    if (!subscriber_imsi(&history->traced.subscriber).size)
        answer_advise(answer, "Try its IMSI, since signalling does not always carry the other identities.");
    answer_advise(answer,
                  "Check which network the handset has chosen, and that its signalling passes this tap.");
    if (link) {
        answer_say(answer, "The N32 link to %s was down at the time.",
                   *partner_of(link) ? partner_of(link) : "a partner");
        answer_cite_finding(answer, link);
    }
}

/* Each of these verdicts says that something did not happen, which holds only if the tap would have seen it.
 */
static void explain_lack_of_session(const struct history *history, const struct signalling *signalling,
                                    struct why_answer *answer)
{
    const json_t *session = last_session(history);
    nanos released = is_live(history, session) ? 0 : member_time(session, "last_time"),
          registered = exchange_time(&signalling->registration);
    const json_t *about = session ? session : exchange_message(&signalling->registration);
    if (exchange_time(&signalling->deregistration) > registered &&
        exchange_time(&signalling->deregistration) > released + MINUTE)
        explain_deregistration(history, signalling, answer);
    else if (released && released >= registered)
        explain_release(history, session, answer);
    else if (exchange_time(&signalling->session) > registered)
        explain_inner_session(&signalling->session, answer);
    else if (registered || signalling->authentication.stage)
        explain_no_session(history, registered ? &signalling->registration : &signalling->authentication,
                           answer);
    else
        explain_absence(history, answer);
    const json_t *notice = history_find_blindness(
        history, about, answer->since ? answer->since : history->at - HOUR, history->at);
    if (notice)
        history_blame_tap(answer, notice);
}

static void explain_pending(const struct history *history, const struct exchange *pending,
                            struct why_answer *answer)
{
    history_conclude(history, answer, WHY_UNKNOWN, WHY_NO_SIDE, pending->request, exchange_time(pending));
    answer_say(answer, "Its %s was sent only %s earlier, and may still be answered.",
               member_text(pending->request, "name"), duration_text(history->at - answer->since).s);
    answer_advise(answer, "Ask again about a later time, or capture for longer.");
    exchange_cite(pending, answer);
}

static void explain(const struct history *history, struct why_answer *answer)
{
    struct signalling signalling = signalling_follow(history);
    const json_t *live = explain_live_sessions(history, &signalling, answer);
    bool has_failed = failure_prevails(history, &signalling.failure, live, answer);
    if (live && !has_failed) {
        if (!session_is_for_data(live))
            answer_say(answer, "It has no session for internet access.");
        return;
    }
    why_answer_free(answer);
    *answer = (struct why_answer){.evidence = json_array()};
    if (has_failed)
        signalling_explain_failure(history, &signalling, answer);
    else if (signalling.pending.stage && signalling.pending.stage < STAGE_MODIFICATION)
        explain_pending(history, &signalling.pending, answer);
    else
        explain_lack_of_session(history, &signalling, answer);
}

bool why_explain(struct store *store, const struct traced *traced, nanos at, struct why_answer *answer)
{
    struct history history;
    nanos end = store_span(store).last;
    *answer = (struct why_answer){.evidence = json_array()};
    bool ok = history_load(&history, store, traced, at && at < end ? at : end);
    if (ok)
        explain(&history, answer);
    answer->subscriber = traced_text(traced);
    answer->at = history.at;
    history_free(&history);
    return ok && !store_error(store);
}
