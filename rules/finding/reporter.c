#include "rules/finding/reporter.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/hash.h"
#include "base/memory.h"
#include "dissect/sbi/sbi.h"
#include "rules/finding/waivers.h"
#include "rules/track/links.h"

/* In a live run, a fault that comes back after this long is news again. */
#define QUIET_TIME HOUR

enum { MOST_FINDINGS = 65536 }; /* past it the oldest is passed on early, so nothing is lost */

/* Past these, further values or addresses count as repeats, so that a flood stays a few findings. */
enum { MOST_VARIANTS = 16, MOST_ANONYMOUS = 256 };

void finding_pass_on(struct reporter *reporter, struct finding *finding)
{
    subscribers_reveal(reporter->subscribers, &finding->subscriber);
    roaming_review(&finding->roaming, reporter->run->networks, &finding->subscriber);
    finding->waiver = waiver_reason(reporter->run->networks->agreements, finding_rule_id(finding),
                                    finding->roaming.partner, finding->last_time);
    if (finding->summary)
        reporter->events.on_finding(reporter->events.owner, finding);
    finding->was_passed_on = true;
    reporter->listed_bytes -= finding->listed.size;
    buffer_free(&finding->listed);
}

static void close_finding(void *context, void *entry)
{
    struct reporter *reporter = context;
    struct finding *finding = entry;
    reporter->anonymous[finding->rule] -= !subscriber_is_set(&finding->subscriber);
    finding_pass_on(reporter, finding);
    for (size_t i = 0; i < finding->evidence_count; i++)
        free(finding->evidence[i]);
    free(finding->summary);
}

void reporter_init(struct reporter *reporter, const struct subscribers *subscribers,
                   struct reporter_events events)
{
    const struct run *run = subscribers->run;
    *reporter = (struct reporter){.run = run, .subscribers = subscribers, .events = events};
    table_init(&reporter->open, (struct table_spec){TABLE_OF(struct finding), .limit = MOST_FINDINGS,
                                                    .lifetime = reporter->run->is_live ? QUIET_TIME : 0,
                                                    .on_drop = close_finding, .context = reporter});
    refs_table_init(&reporter->of_requests, MOST_TRANSACTIONS, 2 * ANSWER_TIME);
}

void reporter_expire(struct reporter *reporter)
{
    table_expire(&reporter->of_requests.table, reporter->run->now);
    table_expire(&reporter->open, reporter->run->now);
}

static int compare_starts(const void *first, const void *second)
{
    const struct finding *a = *(struct finding *const *)first, *b = *(struct finding *const *)second;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return a->rule != b->rule ? (int)a->rule - (int)b->rule : (a->key > b->key) - (a->key < b->key);
}

void reporter_finish(struct reporter *reporter)
{
    table_clear(&reporter->of_requests.table);
    struct table *open = &reporter->open;
    struct finding **sorted = memory_array(open->count + 1, sizeof(struct finding *)), *finding;
    size_t count = 0;
    if (sorted) {
        TABLE_EACH(finding, open)
            sorted[count++] = finding;
        qsort(sorted, count, sizeof(struct finding *), compare_starts);
        for (size_t i = 0; i < count; i++)
            table_remove(open, sorted[i]);
    }
    free(sorted);
    table_clear(open);
}

/* A packet of a connection in the clear may also hold another message, with its secrets. */
static bool may_show_too_much(const struct observation *observation)
{
    const struct message *message = observation->message;
    if (observation->link)
        return !observation->link->is_tls;
    return message && (message->holds_secrets || message->diameter || message->map || message->sip);
}

static void add_evidence(const struct observation *observation, struct finding *finding, size_t most)
{
    if (!observation->frame || finding->evidence_count >= most)
        return;
    struct frame frame = *observation->frame;
    if (may_show_too_much(observation) || !observation->run->keeps_packets)
        frame.data.size = 0;
    finding_add_evidence(finding, &frame,
                         observation->message ? message_fingerprint(observation->message) : 0, most);
}

/* The value in question may be in a header, in an earlier frame than the one that completes the message. */
static void add_header_evidence(const struct observation *observation, struct finding *finding, size_t most)
{
    const struct message *message = observation->message;
    if (message && message->sbi && observation->frame == message->frame &&
        message->sbi->http->header_frame.number)
        finding_add_evidence(finding, &message->sbi->http->header_frame, message_fingerprint(message), most);
}

static bool names_subscriber(const struct observation *observation, enum rule_id rule)
{
    return catalogue[rule].subject != BY_ADDRESSES && subscriber_is_set(&observation->subscriber);
}

/* Partners behind one SEPP or carrier each get a finding of their own. */
static uint64_t addresses_key(uint64_t seed, const struct observation *observation)
{
    uint64_t key = HASH_OBJECT(HASH_OBJECT(seed, observation->ends.src), observation->ends.dst);
    return observation_shares_address(observation)
               ? hash_number(key, network_mark(observation->roaming.partner))
               : key;
}

static uint64_t subject_key(const struct reporter *reporter, const struct observation *observation,
                            enum rule_id rule, const char *id)
{
    uint64_t seed = hash_text(observation->way, id), key;
    if (names_subscriber(observation, rule))
        return hash_text(hash_text(seed, roaming_partner_name(&observation->roaming)),
                         observation->subscriber.text);
    if (observation->subject)
        key = hash_number(seed, observation->subject);
    else if (catalogue[rule].subject != BY_ADDRESSES && observation->session_id)
        key = hash_number(seed, observation->session_id);
    else if (catalogue[rule].subject != BY_ADDRESSES && observation->sender && observation->receiver)
        key = hash_text(hash_text(seed, network_label(observation->sender).s),
                        network_label(observation->receiver).s);
    else
        key = addresses_key(seed, observation);
    return reporter->anonymous[rule] < MOST_ANONYMOUS || table_find(&reporter->open, &key)
               ? key
               : hash_text(seed, roaming_partner_name(&observation->roaming));
}

uint64_t finding_key(const struct reporter *reporter, const struct observation *observation,
                     enum rule_id rule)
{
    return subject_key(reporter, observation, rule, catalogue[rule].id);
}

static bool is_new_occurrence(struct finding *finding, uint64_t occurrence)
{
    for (size_t i = 0; occurrence && i < RECENT_OCCURRENCES; i++)
        if (finding->recent[i] == occurrence)
            return false;
    finding->recent[finding->count % RECENT_OCCURRENCES] = occurrence;
    return true;
}

static void count_occurrence(struct reporter *reporter, const struct observation *observation,
                             struct finding *finding)
{
    nanos time = observation->frame ? observation->frame->time : observation->run->now;
    if (finding->count == 0 || (time < finding->time && !finding->was_passed_on))
        finding->time = time;
    if (observation->until > time)
        time = observation->until;
    if (time > finding->last_time)
        finding->last_time = time;
    /* What the other side repeats is further evidence, but not its own fault. */
    bool only_confirms = observation->only_confirms || (names_subscriber(observation, finding->rule) &&
                                                        observation->sender != finding->sender);
    if (!(only_confirms && finding->count) && is_new_occurrence(finding, observation->occurrence))
        finding->count += observation->weight ? observation->weight : 1;
    if (!finding->session_id)
        finding->session_id = observation->session_id;
    if (!finding->roaming.partner)
        finding->roaming = observation->roaming;
    if (!finding->roaming.carrier) /* the first sighting may be on an inner hop */
        finding->roaming.carrier = observation->roaming.carrier;
    add_evidence(observation, finding, MOST_EVIDENCE - 2); /* the rest is for the outcome */
    if (finding->evidence_count == 1 && catalogue[finding->rule].severity != SEVERITY_INFO)
        add_header_evidence(observation, finding, MOST_EVIDENCE - 2);
    table_touch(&reporter->open, finding, observation->run->now);
    reporter->events.on_changed(reporter->events.owner, finding);
    finding_refs_add(&reporter->raised, &(struct finding_refs){{finding->key}, {reporter->qfi}, 1});
}

bool report_again(struct reporter *reporter, const struct observation *observation, enum rule_id rule)
{
    uint64_t key = finding_key(reporter, observation, rule);
    struct finding *finding = table_find(&reporter->open, &key);
    if (finding)
        count_occurrence(reporter, observation, finding);
    return finding != NULL;
}

/* NULL without memory. */
static struct finding *open_finding(struct reporter *reporter, const struct observation *observation,
                                    enum rule_id rule, uint64_t key)
{
    struct finding *finding = table_add(&reporter->open, &key, observation->run->now);
    if (!finding)
        return NULL;
    *finding = (struct finding){.key = key,
                                .rule = rule,
                                .interface = observation->interface,
                                .sender = observation->sender,
                                .src = observation->ends.src,
                                .dst = observation->ends.dst};
    if (observation->message) {
        finding->operation = observation->message->operation;
        finding->protocol = observation->message->protocol;
    }
    if (names_subscriber(observation, rule))
        finding->subscriber = observation->subscriber;
    else
        reporter->anonymous[rule]++;
    return finding;
}

void report(struct reporter *reporter, const struct observation *observation, enum rule_id rule,
            struct mismatch values, const char *summary, ...)
{
    uint64_t key = finding_key(reporter, observation, rule);
    struct finding *finding = table_find(&reporter->open, &key), *first = finding;
    if (first && first->summary && catalogue[rule].subject == BY_VALUE && values.observed &&
        strcmp(first->observed, values.observed) != 0) {
        key = hash_text(key, values.observed);
        finding = table_find(&reporter->open, &key);
        if (!finding && first->variants++ >= MOST_VARIANTS)
            finding = first;
    }
    if (!finding && (finding = open_finding(reporter, observation, rule, key))) {
        struct error text;
        va_list arguments;
        va_start(arguments, summary);
        vsnprintf(text.message, sizeof text.message, summary, arguments);
        va_end(arguments);
        finding_describe(finding, text.message, values.observed, values.expected);
    }
    if (finding)
        count_occurrence(reporter, observation, finding);
}

struct finding *report_undescribed(struct reporter *reporter, const struct observation *observation,
                                   enum rule_id rule, const struct local_identity *local)
{
    uint64_t key = subject_key(reporter, observation, rule, local ? local->id : catalogue[rule].id);
    struct finding *finding = table_find(&reporter->open, &key);
    if (!finding && !(finding = open_finding(reporter, observation, rule, key)))
        return NULL;
    if (local)
        finding->local = *local;
    count_occurrence(reporter, observation, finding);
    return finding;
}

void finding_list_subscriber(struct reporter *reporter, struct finding *finding, const char *subscriber)
{
    struct bytes name = {(const uint8_t *)subscriber, strlen(subscriber) + 1};
    if (finding->listed_count >= MOST_LISTED || reporter->listed_bytes + name.size > MOST_LISTED_BYTES) {
        reporter->run->counters
            ->limit_hits[finding->listed_count >= MOST_LISTED ? LIMIT_LISTED : LIMIT_LISTED_BYTES]++;
    } else if (buffer_append(&finding->listed, name)) {
        reporter->listed_bytes += name.size;
        finding->listed_count++;
    }
}

void findings_settle(struct reporter *reporter, const struct observation *observation,
                     const struct finding_refs *refs, enum outcome outcome, bool (*applies)(enum rule_id))
{
    for (size_t i = 0; i < refs->count; i++) {
        struct finding *finding = table_find(&reporter->open, &refs->keys[i]);
        if (!finding || (applies && !applies(finding->rule)) || finding_severity(finding) == SEVERITY_INFO)
            continue;
        /* The receiver may go back on its first answer, but a fault that it let through once is not undone
         * by its refusing a repeat. */
        bool is_repeat = finding->count > finding->settled_count;
        if (finding->outcome && (is_repeat ? outcome >= finding->outcome : outcome <= finding->outcome))
            continue;
        finding->outcome = outcome;
        finding->settled_count = finding->count;
        add_evidence(observation, finding, MOST_EVIDENCE);
        reporter->events.on_changed(reporter->events.owner, finding);
    }
}

bool findings_include(const struct reporter *reporter, const struct finding_refs *refs, enum rule_id rule)
{
    for (size_t i = 0; i < refs->count; i++) {
        const struct finding *finding = table_find(&reporter->open, &refs->keys[i]);
        if (finding && finding->rule == rule)
            return true;
    }
    return false;
}

void findings_await_answer(struct reporter *reporter, const struct transaction *request)
{
    refs_table_take(&reporter->of_requests, request->key);
    refs_table_add(&reporter->of_requests, request->key, &reporter->raised, reporter->run->now);
}

void findings_take_answer(struct reporter *reporter, const struct observation *response)
{
    struct finding_refs refs = refs_table_take(&reporter->of_requests, response->transaction->key);
    enum tristate accepted = response->message->result.accepted;
    if (accepted != TRI_UNKNOWN && !transaction_goes_on(response->transaction, &response->message->result))
        findings_settle(reporter, response, &refs, accepted == TRI_YES ? OUTCOME_ACCEPTED : OUTCOME_REJECTED,
                        NULL);
}
