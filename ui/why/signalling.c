#include "ui/why/signalling.h"

#include "store/query/why.h"
#include "ui/why/causes.h"

#define ANSWER_WAIT (10 * SECOND)
#define CLEAN_UP MINUTE /* a deregistration that soon after a failure is its result */

enum { TRIES_THAT_SHOW_SILENCE = 3 };

static enum stage stage_of(const json_t *message)
{
    static const struct {
        const char *procedure;
        enum stage stage;
    } stages[] = {{"authentication", STAGE_AUTHENTICATION},
                  {"authentication result", STAGE_AUTHENTICATION},
                  {"subscription data", STAGE_SUBSCRIPTION},
                  {"registration", STAGE_REGISTRATION},
                  {"N4 establishment", STAGE_N4},
                  {"session creation", STAGE_SESSION},
                  {"local session creation", STAGE_SESSION},
                  {"session modification by visited", STAGE_MODIFICATION},
                  {"N4 modification", STAGE_MODIFICATION},
                  {"deregistration", STAGE_DEREGISTRATION}};
    for (size_t i = 0; i < COUNT_OF(stages); i++)
        if (member_is(message, "procedure", stages[i].procedure))
            return stages[i].stage;
    return STAGE_NONE;
}

const json_t *exchange_message(const struct exchange *exchange)
{
    return exchange->request ? exchange->request : exchange->response;
}

nanos exchange_time(const struct exchange *exchange)
{
    return member_time(exchange_message(exchange), "time");
}

void exchange_cite(const struct exchange *exchange, struct why_answer *answer)
{
    answer_cite_message(answer, exchange->request);
    answer_cite_message(answer, exchange->response);
}

/* The exchange that the message at `place` completes: a response, or the last try of a request that has none.
 * For any other message, its stage is STAGE_NONE. */
static struct exchange exchange_ending_at(const json_t *messages, size_t place)
{
    const json_t *last = json_array_get(messages, place);
    int64_t id = member_integer(last, "exchange");
    struct exchange exchange = {.response = member_is(last, "role", "response") ? last : NULL};
    for (size_t later = 0; !exchange.response && later < place; later++)
        if (member_integer(json_array_get(messages, later), "exchange") == id)
            return (struct exchange){0};
    for (size_t i = place + !!exchange.response; i < json_array_size(messages); i++) {
        const json_t *message = json_array_get(messages, i);
        if (member_integer(message, "exchange") != id)
            continue;
        if (!member_is(message, "role", "request"))
            break;
        exchange.request = message;
        exchange.tries++;
    }
    exchange.stage = stage_of(exchange_message(&exchange));
    return exchange;
}

static bool is_redirect(const json_t *response)
{
    return member_integer(response, "status") / 100 == 3 || strstr(member_text(response, "cause"), "3006");
}

static void take_failure(struct signalling *signalling, const struct exchange *exchange)
{
    /* A node that relays a request also relays its failure; the hop further on shows the cause. */
    if (signalling->failure.stage && exchange_time(exchange) < exchange_time(&signalling->failure) &&
        (exchange->response || exchange->stage != signalling->failure.stage))
        return;
    if (!signalling->failure.stage)
        signalling->failing_since = exchange_time(exchange);
    signalling->failure = *exchange;
    signalling->failures++;
}

/* When a subscriber moves, the old network or node is told to forget it. That ends nothing. */
static bool is_of_earlier_stay(const struct exchange *registration, const struct exchange *deregistration)
{
    const json_t *current = exchange_message(registration), *cancelled = exchange_message(deregistration);
    return current && (strcmp(partner_of(current), partner_of(cancelled)) != 0 ||
                       !member_is(cancelled, "protocol", member_text(current, "protocol")) ||
                       exchange_time(deregistration) < member_time(registration->response, "time"));
}

static void take_success(struct signalling *signalling, const struct exchange *exchange)
{
    enum stage stage = exchange->stage;
    if (stage == STAGE_DEREGISTRATION && is_of_earlier_stay(&signalling->registration, exchange))
        return;
    bool makes_good = stage == STAGE_DEREGISTRATION
                          ? exchange_time(exchange) > exchange_time(&signalling->failure) + CLEAN_UP
                      : stage == STAGE_MODIFICATION
                          ? member_is(exchange_message(&signalling->failure), "procedure",
                                      member_text(exchange_message(exchange), "procedure"))
                          : stage >= signalling->failure.stage ||
                                (stage == STAGE_SESSION && signalling->failure.stage == STAGE_MODIFICATION);
    if (makes_good) {
        signalling->failure = (struct exchange){0};
        signalling->failures = 0;
    }
    if (stage == STAGE_AUTHENTICATION)
        signalling->authentication = *exchange;
    if (stage == STAGE_REGISTRATION)
        signalling->registration = *exchange;
    if (stage == STAGE_SESSION)
        signalling->session = *exchange;
    if (stage == STAGE_MODIFICATION)
        signalling->modification = *exchange;
    if (stage == STAGE_DEREGISTRATION)
        signalling->deregistration = *exchange;
}

static json_t *silence_around(const struct history *history, const json_t *request)
{
    json_t *rows = json_array();
    store_visit_silence(history->store, member_time(request, "time"), partner_of(request),
                        member_text(request, "carrier"), json_rows_collector(rows));
    json_t *silence = json_incref(json_array_get(rows, 0));
    json_decref(rows);
    return silence;
}

/* What happens to a voice session says nothing about the data, if the subscriber has asked for both. */
static bool is_beside_the_point(const struct history *history, const struct exchange *exchange)
{
    const json_t *session;
    size_t index;
    bool wants_data = false;
    json_array_foreach(history->sessions, index, session)
        wants_data |= session_is_for_data(session);
    return wants_data && exchange->stage >= STAGE_N4 &&
           !session_is_for_data(history_session_of(history, exchange_message(exchange)));
}

struct signalling signalling_follow(const struct history *history)
{
    struct signalling signalling = {0};
    for (size_t place = json_array_size(history->messages); place-- > 0;) {
        struct exchange exchange = exchange_ending_at(history->messages, place);
        bool is_refused = *member_text(exchange.response, "cause");
        /* A refused modification leaves the session as it was, and a failed deregistration denies no data. */
        bool is_harmless =
            exchange.stage == STAGE_DEREGISTRATION || (is_refused && exchange.stage == STAGE_MODIFICATION);
        if (!exchange.stage || is_redirect(exchange.response) || is_beside_the_point(history, &exchange))
            continue;
        if (exchange.stage == STAGE_MODIFICATION && exchange.response)
            signalling.lost_context = cause_is_unknown_session(member_text(exchange.response, "cause"))
                                          ? exchange
                                          : (struct exchange){0};
        if (exchange.response && !is_refused)
            take_success(&signalling, &exchange);
        else if (!exchange.response && exchange.tries < TRIES_THAT_SHOW_SILENCE &&
                 history->at - exchange_time(&exchange) < ANSWER_WAIT)
            signalling.pending = exchange;
        else if (!is_harmless)
            take_failure(&signalling, &exchange);
    }
    return signalling;
}

enum why_side exchange_answering_side(const struct history *history, const struct exchange *exchange)
{
    const json_t *message = exchange_message(exchange);
    if (member_is(message, "protocol", "pfcp"))
        return history_own_side(history, message);
    return member_is(message, "procedure", "local session creation") ? WHY_VISITED : WHY_HOME;
}

static void explain_refusal(const struct history *history, const struct signalling *signalling,
                            struct why_answer *answer)
{
    static const struct {
        enum why_verdict verdict;
        const char *what;
    } refusals[] = {[STAGE_AUTHENTICATION] = {WHY_AUTHENTICATION_FAILED, "the authentication"},
                    [STAGE_SUBSCRIPTION] = {WHY_REGISTRATION_REFUSED, "to give the subscription data"},
                    [STAGE_REGISTRATION] = {WHY_REGISTRATION_REFUSED, "the registration"},
                    [STAGE_N4] = {WHY_SESSION_REFUSED, "the session at its UPF"},
                    [STAGE_SESSION] = {WHY_SESSION_REFUSED, "the session"}};
    const struct exchange *failure = &signalling->failure;
    const json_t *message = exchange_message(failure);
    const char *cause = member_text(failure->response, "cause");
    const struct cause_meaning *known = cause_meaning_of(cause);
    bool is_carriers = known && known->is_routing && *member_text(message, "carrier");
    history_conclude(history, answer, refusals[failure->stage].verdict,
                     is_carriers ? WHY_CARRIER : exchange_answering_side(history, failure), message,
                     signalling->failing_since);
    answer_say(answer, "%s refused %s: %s.", answer->side_name.s, refusals[failure->stage].what, cause);
    if (known)
        answer_say(answer, "%s", known->meaning);
    answer_advise(answer, "Ask %s to %s.", answer->side_name.s,
                  known ? known->next_step : "look up this request in its logs");
}

static void explain_silence(const struct history *history, const struct signalling *signalling,
                            struct why_answer *answer)
{
    const json_t *request = signalling->failure.request;
    nanos time = member_time(request, "time");
    json_t *silence = silence_around(history, request);
    const char *carrier = member_text(request, "carrier");
    bool is_carriers =
        member_integer(silence, "silent_partners") > 1 && !member_integer(silence, "carrier_answers");
    bool is_sure = member_integer(silence, "timed_out") || signalling->failure.tries > 1;
    const json_t *notice =
        is_sure ? NULL : history_find_blindness(history, request, time - ANSWER_WAIT, time + MINUTE);
    history_conclude(history, answer, WHY_UNANSWERED,
                     is_carriers ? WHY_CARRIER : exchange_answering_side(history, &signalling->failure),
                     request, signalling->failing_since);
    answer_say(answer, "No answer was seen to its %s, sent to %s.", member_text(request, "name"),
               member_text(request, "dst"));
    if (is_carriers)
        answer_say(answer, "Other partners behind %s did not answer either.", carrier);
    else if (member_integer(silence, "partner_answers") && !member_is(request, "protocol", "pfcp"))
        answer_say(answer, "Other requests to and from %s were answered meanwhile.", partner_of(request));
    answer_advise(answer, "Ask %s whether the request arrived.", answer->side_name.s);
    if (!is_carriers && !member_is(request, "protocol", "pfcp"))
        answer_advise(answer, "If it did not, check the route through %s.", *carrier ? carrier : "the IPX");
    if (notice)
        history_blame_tap(answer, notice);
    json_decref(silence);
}

void signalling_explain_failure(const struct history *history, const struct signalling *signalling,
                                struct why_answer *answer)
{
    exchange_cite(&signalling->failure, answer);
    (signalling->failure.response ? explain_refusal : explain_silence)(history, signalling, answer);
    if (signalling->failures > 1 && answer->verdict != WHY_UNKNOWN)
        answer_say(answer, "%zu requests in a row have failed.", signalling->failures);
}
