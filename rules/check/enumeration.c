#include "rules/check/enumeration.h"

#include <inttypes.h>

#include "base/hash.h"
#include "rules/track/parties.h"

#define SPAN (10 * MINUTE)

/* A real device has registered by then, and the rest of a shipment has begun to. */
#define REGISTRATION_TIME (10 * SECOND)
#define REGISTRATION_TIME_AT_END (2 * SECOND)

enum { LEAST_SUSPECTS = 30, NEIGHBOURING_IMSIS = 10 };

enum asked_state {
    ASKED_WAITING,      /* the request was accepted, and a registration may follow */
    ASKED_UNKNOWN,      /* there is no such subscriber */
    ASKED_UNREGISTERED, /* none followed, and there is a reason for suspicion */
    ASKED_PLAUSIBLE,    /* none followed, but it may have registered before the probe began */
    ASKED_REFUSED,      /* a look-up of a number that exists, but cannot be reached */
};

struct asker {
    struct window_group group;
    struct observation setting; /* of its latest request, with nothing that ends with the message */
    uint64_t registered[2];     /* in this span, and in the one before */
    nanos span_start;
    nanos counted_episode; /* of the finding that the next two describe */
    uint64_t unknown, unregistered;
    bool asks_by_number;
};

void enumeration_init(struct enumeration_checks *checks, struct reporter *reporter,
                      const struct whereabouts *whereabouts)
{
    *checks = (struct enumeration_checks){.reporter = reporter, .whereabouts = whereabouts};
    window_init(&checks->window, reporter->run, SPAN, sizeof(struct asker));
}

static void begin_span_if_due(struct asker *asker, nanos now)
{
    if (now - asker->span_start < SPAN)
        return;
    asker->registered[1] = now - asker->span_start < 2 * SPAN ? asker->registered[0] : 0;
    asker->registered[0] = 0;
    asker->span_start = now;
}

static bool is_registered_with(const struct place *place, const struct network *network)
{
    return place && place->is_registered && plmn_list_has(&network->plmns, place->plmn);
}

/* Senders of short messages ask about subscribers that are never theirs, and screening reports the internal
 * operations one by one. */
static bool should_lead_to_registration(const struct observation *response)
{
    const struct operation *operation = response->message->operation;
    return response->procedure == PROCEDURE_AUTHENTICATION ||
           (operation && operation->reveals && operation->category == CATEGORY_FROM_VISITED &&
            response->procedure != PROCEDURE_SHORT_MESSAGE);
}

static void keep_setting(struct asker *asker, const struct observation *response)
{
    asker->setting = observation_at(response->run, NULL, response->transaction->ends, response->interface);
    asker->setting.sender = response->receiver;
    asker->setting.receiver = response->sender;
    asker->setting.roaming = response->roaming;
}

static struct asker *asker_of(struct enumeration_checks *checks, const struct observation *response,
                              bool asks_by_number)
{
    uint64_t key = hash_number(network_mark(response->receiver), network_mark(response->sender));
    return window_obtain_group(&checks->window, key + asks_by_number, response->run->now);
}

/* These are judged apart from the IMSIs, so that a sender's short messages hide no sweep of those. */
void enumeration_take_number_lookup(struct enumeration_checks *checks, const struct observation *response)
{
    const struct result *result = &response->message->result;
    struct bytes digits = bytes_of(response->transaction->subscriber.text);
    uint64_t number = 0;
    if (!bytes_skip(&digits, "msisdn-") || !bytes_to_number(digits, 10, UINT64_MAX, &number))
        return;
    struct asker *asker = asker_of(checks, response, true);
    struct window_item *item = asker ? window_add(&checks->window, &asker->group, number, response) : NULL;
    if (!item)
        return;
    item->state = result->accepted == TRI_YES                     ? ASKED_PLAUSIBLE
                  : result->refusal == REFUSAL_UNKNOWN_SUBSCRIBER ? ASKED_UNKNOWN
                                                                  : ASKED_REFUSED;
    asker->asks_by_number = true;
    keep_setting(asker, response);
}

/* Steering of roaming refuses real devices, so an attempt to register counts whatever its answer. */
void enumeration_take_answer(struct enumeration_checks *checks, const struct observation *response)
{
    const struct result *result = &response->message->result;
    bool is_unknown = result->accepted == TRI_NO && result->refusal == REFUSAL_UNKNOWN_SUBSCRIBER;
    bool is_real =
        !is_unknown && (response->procedure == PROCEDURE_REGISTRATION ||
                        (response->procedure == PROCEDURE_SESSION_CREATE && result->accepted == TRI_YES));
    uint64_t imsi = 0;
    if (!(is_unknown || is_real || (result->accepted == TRI_YES && should_lead_to_registration(response))) ||
        !response->transaction ||
        is_registered_with(whereabouts_find(checks->whereabouts, &response->subscriber),
                           response->receiver) ||
        !bytes_to_number(subscriber_imsi(&response->subscriber), 10, UINT64_MAX, &imsi))
        return;
    struct asker *asker = asker_of(checks, response, false);
    if (!asker)
        return;
    struct window_item *item = is_real ? window_find(&checks->window, asker->group.key, imsi)
                                       : window_add(&checks->window, &asker->group, imsi, response);
    if (is_real) {
        begin_span_if_due(asker, response->run->now);
        asker->registered[0] += item || response->procedure == PROCEDURE_REGISTRATION;
        if (item)
            window_remove(&checks->window, item);
    } else if (item) {
        item->state = is_unknown ? ASKED_UNKNOWN : item->state;
        keep_setting(asker, response);
    }
}

/* A serving network also asks for vectors for subscribers that registered long ago. Those are scattered, and
 * are not registered anywhere else. */
static bool is_suspicious(const struct enumeration_checks *checks, const struct window_item *item)
{
    const struct place *place = whereabouts_find(checks->whereabouts, &item->subscriber);
    if (place && place->is_registered)
        return !is_registered_with(place, ((const struct asker *)item->group)->setting.sender);
    for (uint64_t step = 1; step <= NEIGHBOURING_IMSIS; step++)
        if (window_find(&checks->window, item->key.group, item->key.item - step) ||
            window_find(&checks->window, item->key.group, item->key.item + step))
            return true;
    return false;
}

static bool is_suspect(const struct window_item *item, const struct run *run)
{
    return item->state == ASKED_UNREGISTERED ||
           (item->state == ASKED_UNKNOWN &&
            (run->is_finishing || run->now - item->frame.time >= REGISTRATION_TIME));
}

static void describe(struct finding *finding, const struct asker *asker)
{
    struct error summary;
    uint64_t all = asker->unknown + asker->unregistered;
    struct text start = text_printf("%s asked about %" PRIu64 " %s", sender_label(&asker->setting).s, all,
                                    asker->asks_by_number ? "telephone numbers" : "subscribers");
    const char *end = asker->asks_by_number ? "" : " but no registration followed";
    if (!asker->unregistered)
        error_set(&summary, "%s that do not exist", start.s);
    else if (!asker->unknown)
        error_set(&summary, "%s; the requests were accepted%s", start.s, end);
    else
        error_set(&summary, "%s: %" PRIu64 " do not exist, and for %" PRIu64 " the request was accepted%s",
                  start.s, asker->unknown, asker->unregistered, end);
    finding_describe(finding, summary.message, text_printf("%" PRIu64 " subscribers", all).s,
                     text_printf("fewer than %d", LEAST_SUSPECTS).s);
    finding->outcome = asker->unregistered ? OUTCOME_ACCEPTED : OUTCOME_REJECTED;
}

/* Once it is a sweep, every subscriber that did not register is listed: those show what the sender learnt. */
static void report_sweep(struct enumeration_checks *checks, struct asker *asker)
{
    struct finding *finding = NULL;
    struct window_item *item;
    TAILQ_FOREACH(item, &asker->group.items, in_group)
    {
        if (item->is_reported || item->state == ASKED_REFUSED ||
            (item->state == ASKED_WAITING && !asker->setting.run->is_finishing))
            continue;
        finding = window_report(&checks->window, checks->reporter, &asker->setting, item,
                                RULE_ABUSE_ENUMERATION, NULL);
        if (asker->counted_episode != asker->group.episode)
            asker->unknown = asker->unregistered = 0;
        asker->counted_episode = asker->group.episode;
        ++*(item->state == ASKED_UNKNOWN ? &asker->unknown : &asker->unregistered);
    }
    if (finding)
        describe(finding, asker);
}

/* If signalling was lost, so may the registration have been. */
static void judge(struct enumeration_checks *checks, struct asker *asker)
{
    const struct run *run = checks->reporter->run;
    nanos wait = run->is_finishing ? REGISTRATION_TIME_AT_END : REGISTRATION_TIME;
    size_t suspects = 0, others = 0;
    struct window_item *item;
    begin_span_if_due(asker, run->now);
    TAILQ_FOREACH(item, &asker->group.items, in_group)
    {
        if (item->state == ASKED_WAITING && run->now - item->frame.time >= wait)
            item->state = is_suspicious(checks, item) &&
                                  !loss_with_partner(run, LOSS_CONTROL, asker->setting.roaming.partner,
                                                     item->frame.time)
                              ? ASKED_UNREGISTERED
                              : ASKED_PLAUSIBLE;
        suspects += is_suspect(item, run);
        others += item->state == ASKED_PLAUSIBLE || item->state == ASKED_REFUSED;
    }
    if (suspects >= LEAST_SUSPECTS && suspects > others + asker->registered[0] + asker->registered[1])
        report_sweep(checks, asker);
}

static void judge_all(struct enumeration_checks *checks)
{
    struct asker *asker;
    checks->judged_at = checks->reporter->run->now;
    TABLE_EACH(asker, &checks->window.groups)
        if (asker->group.count >= LEAST_SUSPECTS)
            judge(checks, asker);
}

/* A jump of the clock must not expire a sweep before it is judged. */
void enumeration_tick(struct enumeration_checks *checks)
{
    nanos now = checks->reporter->run->now;
    if (now >= checks->judged_at && now - checks->judged_at < REGISTRATION_TIME / 2)
        return;
    judge_all(checks);
    window_expire(&checks->window, now);
}

void enumeration_finish(struct enumeration_checks *checks)
{
    judge_all(checks);
    window_free(&checks->window);
}
