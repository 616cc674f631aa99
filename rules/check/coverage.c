#include "rules/check/coverage.h"

#include <inttypes.h>

#include "base/hash.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/links.h"

static struct text ends_text(const struct ends *ends)
{
    return text_printf("%s and %s", address_text(&ends->src).s, address_text(&ends->dst).s);
}

void cover_link(struct reporter *reporter, const struct observation *observation, enum notice_kind kind,
                const char *reason)
{
    struct text between = ends_text(&observation->ends);
    if (kind == NOTICE_ENCRYPTED && !report_again(reporter, observation, RULE_COVERAGE_ENCRYPTED))
        report(reporter, observation, RULE_COVERAGE_ENCRYPTED, NO_VALUES,
               "TLS between %s was not decrypted: %s. %s", between.s, reason,
               observation->link->hello ? "Its server name, version, suite and clear alerts were checked"
                                        : "Only its addresses are known");
    if (kind == NOTICE_GAP)
        report(reporter, observation, RULE_COVERAGE_GAP, NO_VALUES,
               "Bytes of a connection between %s are missing from the capture", between.s);
    if (kind == NOTICE_LOST)
        report(reporter, observation, RULE_COVERAGE_GAP, NO_VALUES,
               "A message between %s could not be read: %s", between.s, reason);
    if (kind == NOTICE_OVERLAP)
        report(reporter, observation, RULE_TRANSPORT_OVERLAP, NO_VALUES,
               "Bytes between %s came twice with different content; only the first were checked", between.s);
    if (kind == NOTICE_CLOSED)
        report(reporter, observation, RULE_COVERAGE_ONE_SIDED, NO_VALUES,
               "Only one direction of a connection between %s is in the capture", between.s);
}

void cover_unread(struct reporter *reporter, const struct notice *notice)
{
    const struct networks *networks = reporter->run->networks;
    const struct ends *ends = &notice->ends;
    bool is_lower = memcmp(&ends->src, &ends->dst, sizeof ends->src) < 0;
    struct ends pair = {is_lower ? ends->src : ends->dst, is_lower ? ends->dst : ends->src, 0, 0};
    struct observation observation = observation_at(reporter->run, notice->frame, *ends, NULL);
    observation.sender = networks_by_address(networks, &ends->src);
    observation.receiver = networks_by_address(networks, &ends->dst);
    if (observation.sender != observation.receiver)
        observation.roaming = roaming_between(networks, observation.sender, observation.receiver);
    observation.weight = notice->count;
    /* A scan of ports is one kind of traffic, not thousands. */
    observation.subject =
        HASH_OBJECT(notice->kind == NOTICE_OTHER ? notice->traffic : hash_text(0, notice->reason), pair);
    if (report_again(reporter, &observation, RULE_COVERAGE_UNREAD))
        return;
    if (address_is_set(&ends->src))
        report(reporter, &observation, RULE_COVERAGE_UNREAD, NO_VALUES,
               "Traffic between %s was not read%s: %s", ends_text(ends).s,
               notice->kind == NOTICE_PARTLY_READ ? " in full" : "", notice->reason);
    else
        report(reporter, &observation, RULE_COVERAGE_UNREAD, NO_VALUES, "Traffic was not read: %s",
               notice->reason);
}

static bool leads_abroad(const struct networks *networks, const struct address *near,
                         const struct address *far)
{
    const struct network *near_network = networks_by_address(networks, near),
                         *far_network = networks_by_address(networks, far);
    if (far_network)
        return far_network != near_network && far_network != networks->own;
    return networks_have_sepp(networks, near) && networks_have_sepp(networks, far) && !near_network;
}

bool coverage_crosses_border(const struct networks *networks, const struct ends *ends)
{
    return leads_abroad(networks, &ends->src, &ends->dst) || leads_abroad(networks, &ends->dst, &ends->src);
}

void cover_message(struct reporter *reporter, const struct observation *observation)
{
    if (!observation->link || !(observation->link->is_n32 || observation->link->carries_services) ||
        !observation->message->sbi->http->lacks_headers)
        return;
    struct observation of_link =
        link_observation(observation->run, observation->link, observation->frame, true);
    of_link.message = observation->message;
    if (!report_again(reporter, &of_link, RULE_COVERAGE_MIDSTREAM))
        report(reporter, &of_link, RULE_COVERAGE_MIDSTREAM, NO_VALUES,
               "Some header fields between %s are unknown, since a part of the connection was missed",
               ends_text(&of_link.ends).s);
}

void cover_held_back(struct reporter *reporter, struct observation observation, enum rule_id rule)
{
    observation.subject =
        hash_text(hash_text(0, catalogue[rule].id), roaming_partner_name(&observation.roaming));
    if (!report_again(reporter, &observation, RULE_COVERAGE_GAP))
        report(
            reporter, &observation, RULE_COVERAGE_GAP, NO_VALUES,
            "A session could not be checked for %s, because the tap may have missed some of its signalling",
            catalogue[rule].id);
}

/* A live count goes on growing, so it stays out of the summary. */
static void cover_count(struct reporter *reporter, struct observation *observation, enum rule_id rule,
                        uint64_t count, const char *what)
{
    observation->weight = count;
    observation->subject++;
    if (count)
        report(reporter, observation, rule, NO_VALUES, "%s%s", what,
               observation->run->is_live ? "" : text_printf(": %" PRIu64, count).s);
}

void cover_run(struct reporter *reporter, struct counters *covered)
{
    const struct run *run = reporter->run;
#define GAIN(counter) (run->counters->counter - before.counter)
    struct counters before = *covered;

    struct observation observation = observation_at(run, NULL, (struct ends){0}, NULL);
    observation.only_confirms = true;
    if (!run->networks->agreements->is_loaded)
        report(reporter, &observation, RULE_COVERAGE_NO_AGREEMENTS, NO_VALUES,
               "No agreements file was given, so only the rules that need none were checked");
    observation.only_confirms = false;
    cover_count(reporter, &observation, RULE_COVERAGE_TRUNCATED, GAIN(truncated),
                "Packets cut by the snap length");
    cover_count(reporter, &observation, RULE_COVERAGE_GAP, GAIN(dropped),
                "Packets that the capturing host dropped");
    cover_count(reporter, &observation, RULE_COVERAGE_GAP, GAIN(undecodable),
                "Packets with an unknown link type, or broken link, IP or transport headers");
    cover_count(reporter, &observation, RULE_COVERAGE_GAP, GAIN(fragments_incomplete),
                "IP datagrams with a fragment missing");
    cover_count(reporter, &observation, RULE_COVERAGE_GAP, GAIN(files_cut),
                "Capture files that are cut off or damaged");
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++) {
        uint64_t most = run_limit(run, limit);
        struct text what = most ? text_printf("Times that the limit of %" PRIu64 " %s was reached", most,
                                              limit_subject(limit))
                                : text_printf("Times that memory ran out");
        cover_count(reporter, &observation, RULE_COVERAGE_LIMIT, GAIN(limit_hits[limit]), what.s);
    }
    cover_count(reporter, &observation, RULE_COVERAGE_GAP, GAIN(shed),
                "G-PDUs that were skipped because of overload");
    *covered = *run->counters;
#undef GAIN
}

void cover_blindness(struct reporter *reporter, nanos since, const char *summary)
{
    struct observation observation = observation_at(reporter->run, NULL, (struct ends){0}, NULL);
    observation.subject = hash_text((uint64_t)since, summary);
    report(reporter, &observation, RULE_COVERAGE_GAP, NO_VALUES, "%s", summary);
}
