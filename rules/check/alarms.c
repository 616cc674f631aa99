#include "rules/check/alarms.h"

/* Without a request of any partner for longer, the tap itself may be blind. */
enum { IDLE_MINUTES = 5, SAVE_MINUTES = 5 };

void alarms_init(struct alarms *alarms, struct reporter *reporter)
{
    alarms->reporter = reporter;
    baselines_init(&alarms->baselines, reporter->run);
    lasting_init(&alarms->open, reporter, "alarm/1");
}

void alarms_finish(struct alarms *alarms)
{
    baselines_finish(&alarms->baselines);
    lasting_finish(&alarms->open);
}

static struct text clock_text(nanos time)
{
    return text_printf("%.5s UTC", time_text(time).s + strlen("2026-06-01T"));
}

static struct text percent_text(double share)
{
    return text_printf("%.0f%%", 100 * share);
}

static struct text rate_text(double requests, double minutes)
{
    return text_printf("%.*f a minute", requests < 10 * minutes, requests / minutes);
}

static struct text requests_text(const struct attempt *attempt)
{
    const struct observation *observation = attempt->observation;
    return text_printf("%s requests %s %s", procedure_name(observation->procedure),
                       attempt->transaction->requester == observation->roaming.partner ? "from" : "to",
                       network_label(observation->roaming.partner).s);
}

static void report_failures(struct reporter *reporter, const struct observation *observation,
                            const struct procedure_baseline *baseline, const struct attempt *attempt)
{
    const struct share *share = &baseline->saved.failures;
    struct tally spell = share->bad.tally;
    struct cause cause = causes_most_grown(&share->causes, spell.total / share->overall.total);
    struct text seen = percent_text(1 - tally_share(spell)),
                normal = percent_text(1 - tally_share(share_normal(share)));
    report(reporter, observation, RULE_ALARM_SUCCESS_RATE, VALUES(seen.s, normal.s),
           "Since %s, %s of %.0f %s have succeeded; normally %s do. The cause that grew is \"%s\", with %.0f "
           "of the "
           "%.0f failures",
           clock_text(share->bad.since).s, seen.s, spell.total, requests_text(attempt).s, normal.s,
           cause.name, cause.recent, spell.bad);
}

static void report_delays(struct reporter *reporter, const struct observation *observation,
                          const struct procedure_baseline *baseline, const struct attempt *attempt)
{
    const struct share *share = &baseline->saved.delays;
    struct tally spell = share->bad.tally;
    struct cause node = causes_most_grown(&share->causes, spell.total / share->overall.total);
    struct text seen = text_printf("%.0f ms", baseline->saved.slow_ms / spell.bad),
                normal = text_printf("%.0f ms", baseline_normal_ms(baseline));
    report(reporter, observation, RULE_ALARM_DELAY, VALUES(seen.s, normal.s),
           "Since %s, %.0f of %.0f %s were answered slowly, in %s on average; the normal time is %s. %s sent "
           "%.0f of "
           "the slow answers",
           clock_text(share->bad.since).s, spell.bad, spell.total, requests_text(attempt).s, seen.s, normal.s,
           node.name, node.recent);
}

/* The alarm is about the side that answers, or should have. */
static struct observation answering_side(const struct attempt *attempt, uint64_t subject)
{
    struct observation observation =
        attempt->observation->message ? *attempt->observation : observation_reversed(attempt->observation);
    observation.subject = subject;
    observation.session_id = observation.occurrence = 0;
    return observation;
}

static const struct share_alarm {
    enum rule_id rule;
    enum share_verdict (*take)(struct procedure_baseline *, const struct attempt *, bool is_alarmed);
    void (*report)(struct reporter *, const struct observation *, const struct procedure_baseline *,
                   const struct attempt *);
} success_alarm = {RULE_ALARM_SUCCESS_RATE, baseline_take_outcome, report_failures},
  delay_alarm = {RULE_ALARM_DELAY, baseline_take_delay, report_delays};

static void check_share(struct alarms *alarms, const struct share_alarm *alarm,
                        struct procedure_baseline *baseline, const struct attempt *attempt)
{
    enum share_verdict verdict =
        alarm->take(baseline, attempt, lasting_is_open(&alarms->open, alarm->rule, baseline->key));
    if (verdict == SHARE_UNCHANGED)
        return;
    struct observation observation = answering_side(attempt, baseline->key);
    if (verdict == SHARE_STILL_BAD) {
        report_again(alarms->reporter, &observation, alarm->rule);
        return;
    }
    baselines_note_change(&alarms->baselines, baseline->key);
    if (verdict == SHARE_NORMAL_AGAIN) {
        lasting_clear(&alarms->open, alarm->rule, baseline->key);
        return;
    }
    alarm->report(alarms->reporter, &observation, baseline, attempt);
    lasting_hold(&alarms->open, &observation, alarm->rule);
}

void alarms_take_attempt(struct alarms *alarms, const struct attempt *attempt)
{
    struct procedure_baseline *baseline = baselines_find_procedure(&alarms->baselines, attempt);
    if (baseline)
        check_share(alarms, &success_alarm, baseline, attempt);
    if (baseline && attempt->succeeded == TRI_YES)
        check_share(alarms, &delay_alarm, baseline, attempt);
}

static void report_flood(struct reporter *reporter, const struct observation *observation,
                         const struct request_rate *rate)
{
    struct deviation flood = rate_flood_so_far(rate, observation->run->now);
    struct cause procedure = causes_most_grown(&rate->procedures, flood.minutes);
    struct text seen = rate_text(flood.seen, flood.minutes), normal = rate_text(flood.normal, flood.minutes);
    report(reporter, observation, RULE_ABUSE_FLOOD, VALUES(seen.s, normal.s),
           "Since %s, %s has sent %.0f requests; its normal is %s. The procedure that grew is %s, with %.0f "
           "of them",
           clock_text(flood.since).s, network_label(observation->roaming.partner).s, flood.seen, normal.s,
           procedure.name, procedure.recent);
}

/* A flood is reported with one of its requests, so that it has evidence and does not wait for the minute's
 * end. */
void alarms_take_message(struct alarms *alarms, const struct observation *observation)
{
    struct partner_baseline *baseline = baselines_take_request(&alarms->baselines, observation);
    if (!baseline || observation->sender != baseline->partner || !rate_is_flood(&baseline->saved.rate))
        return;
    struct finding_refs raised = alarms->reporter->raised;
    struct observation request = *observation;
    request.subject = baseline->key;
    request.session_id = request.occurrence = 0;
    if (lasting_is_open(&alarms->open, RULE_ABUSE_FLOOD, baseline->key)) {
        report_again(alarms->reporter, &request, RULE_ABUSE_FLOOD);
    } else {
        report_flood(alarms->reporter, &request, &baseline->saved.rate);
        lasting_hold(&alarms->open, &request, RULE_ABUSE_FLOOD);
    }
    alarms->reporter->raised = raised; /* the answer to one request is not the flood's outcome */
}

static void report_silence(struct alarms *alarms, const struct partner_baseline *baseline)
{
    const struct network *partner = baseline->partner;
    const struct deviation *silence = &baseline->saved.rate.silence;
    struct observation observation = observation_at(alarms->reporter->run, NULL, (struct ends){0}, NULL);
    struct text seen = rate_text(silence->seen, silence->minutes),
                normal = rate_text(silence->normal, silence->minutes);
    observation.roaming = (struct roaming){.partner = partner, .plmn = partner->plmns.items[0]};
    observation.sender = partner;
    observation.subject = baseline->key;
    report(alarms->reporter, &observation, RULE_ALARM_SILENCE, VALUES(seen.s, normal.s),
           "Since %s, %s passed from or to %s; normally there are at least %s. Other partners are still seen",
           clock_text(silence->since).s,
           silence->seen > 0 ? text_printf("only %.0f requests have", silence->seen).s : "no request has",
           network_label(partner).s, normal.s);
    struct finding *finding = lasting_hold(&alarms->open, &observation, RULE_ALARM_SILENCE);
    if (finding && baseline->last_frame.file)
        finding_add_evidence(finding, &baseline->last_frame, baseline->last_message, MOST_EVIDENCE);
}

static void close_partner_minute(struct alarms *alarms, struct partner_baseline *baseline, bool sees_others)
{
    struct request_rate *rate = &baseline->saved.rate;
    bool was_silent = lasting_is_open(&alarms->open, RULE_ALARM_SILENCE, baseline->key),
         was_flood = lasting_is_open(&alarms->open, RULE_ABUSE_FLOOD, baseline->key);
    rate_close_minute(rate, &alarms->baselines.history, baseline->key, alarms->minute);
    if (rate_end_flood(rate, was_flood))
        lasting_clear(&alarms->open, RULE_ABUSE_FLOOD, baseline->key);
    if (rate_end_silence(rate, was_silent))
        lasting_clear(&alarms->open, RULE_ALARM_SILENCE, baseline->key);
    else if (!was_silent && sees_others && rate_is_silent(rate) && baseline->partner)
        report_silence(alarms, baseline);
    if (was_silent || was_flood || (baseline->key + (uint64_t)alarms->minute) % SAVE_MINUTES == 0)
        baselines_note_change(&alarms->baselines, baseline->key);
}

/* A loss that has ended does not explain a silent minute, and must not keep a busy tap from ever learning. */
static bool is_blind_to(const struct run *run, const struct partner_baseline *baseline)
{
    return !baseline->saved.rate.open.requests &&
           loss_with_partner(run, LOSS_CONTROL, baseline->partner, run->now - SECOND);
}

static void close_minute(struct alarms *alarms)
{
    struct partner_baseline *baseline;
    size_t busy_partners = 0;
    TABLE_EACH(baseline, &alarms->baselines.partners)
        busy_partners += baseline->saved.rate.open.requests > 0;
    TABLE_EACH(baseline, &alarms->baselines.partners)
        if (!is_blind_to(alarms->reporter->run, baseline))
            close_partner_minute(alarms, baseline, busy_partners > (baseline->saved.rate.open.requests > 0));
}

/* A capture's clock jumps over the minutes that have no packet, and a live one does not. */
void alarms_take_time(struct alarms *alarms, nanos now)
{
    struct baselines *baselines = &alarms->baselines;
    if (now / MINUTE == alarms->minute ||
        now / MINUTE == alarms->minute - 1) /* packets may be a little out of order */
        return;
    if (now / MINUTE < alarms->minute)
        baselines->last_request = 0; /* or the clock's return would close every minute in between */
    for (; alarms->minute < now / MINUTE && baselines->last_request &&
           alarms->minute - baselines->last_request / MINUTE <= IDLE_MINUTES;
         alarms->minute++)
        close_minute(alarms);
    alarms->minute = now / MINUTE;
    struct partner_baseline *baseline;
    TABLE_EACH(baseline, &baselines->partners)
        rate_skip_to(&baseline->saved.rate, &baselines->history, baseline->key, alarms->minute);
    table_expire(&baselines->partners, now);
    table_expire(&baselines->procedures, now);
    lasting_keep_alive(&alarms->open);
}
