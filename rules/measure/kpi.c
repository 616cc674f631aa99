#include "rules/measure/kpi.h"

enum { MOST_OPEN_MINUTES = 65536 }; /* past it the oldest is passed on early, so nothing is lost */

static void pass_on(void *owner, void *entry)
{
    const struct kpi *kpi = owner;
    kpi->events.on_traffic(kpi->events.owner, entry);
}

void kpi_init(struct kpi *kpi, const struct run *run, struct kpi_events events)
{
    *kpi = (struct kpi){.run = run, .events = events};
    table_init(&kpi->traffic, (struct table_spec){TABLE_OF(struct traffic), .limit = MOST_OPEN_MINUTES,
                                                  .on_drop = pass_on, .context = kpi});
}

void kpi_count_attempt(const struct kpi *kpi, const struct observation *observation)
{
    const struct transaction *transaction = observation->transaction;
    const struct other_answer *other = transaction->other_answer;
    const struct result *result = observation->message ? &observation->message->result
                                  : other              ? &other->result
                                                       : NULL;
    if (!kpi_counts(observation) || (result ? result->accepted == TRI_UNKNOWN || result->is_redirect
                                            : transaction_was_cut_off(kpi->run, transaction)))
        return;
    struct attempt attempt = {
        .observation = observation, .transaction = transaction, .cause = "", .response_time = -1};
    if (transaction->is_silence_real) {
        attempt.succeeded = TRI_NO;
        attempt.cause = "no answer";
    }
    if (result) {
        attempt.succeeded = result->accepted;
        attempt.cause = result->cause.s;
        attempt.response_time =
            (observation->message ? observation->frame->time : other->time) - transaction->time;
    }
    kpi->events.on_attempt(kpi->events.owner, &attempt);
}

void kpi_count_traffic(struct kpi *kpi, const struct session *session, int64_t minute,
                       const uint64_t bytes[2])
{
    struct traffic wanted = {.key.minute = minute};
    if (!session->is_back_home) {
        wanted.key.partner = session->roaming->partner;
        wanted.key.carrier = session->roaming->carrier;
    }
    struct traffic *traffic = table_obtain(&kpi->traffic, &wanted.key, kpi->run->now);
    if (!traffic)
        return;
    if (!traffic->fingerprint) /* a live run passes a minute on in several parts */
        traffic->fingerprint = session->key ^ (kpi->run->is_live ? (uint64_t)kpi->run->now : 0);
    traffic->bytes[UPLINK] += bytes[UPLINK];
    traffic->bytes[DOWNLINK] += bytes[DOWNLINK];
}

void kpi_pass_traffic_on(struct kpi *kpi)
{
    table_clear(&kpi->traffic);
}
