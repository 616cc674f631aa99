/* What could not be checked. */
#include <inttypes.h>

#include "dissect/sbi.h"
#include "rules/checks.h"

static struct text ends_text(const struct ends *ends)
{
    return text_printf("%s and %s", address_text(&ends->src).s, address_text(&ends->dst).s);
}

void cover_link(const struct scene *scene, enum notice_kind kind, const char *reason)
{
    struct text between = ends_text(&scene->ends);
    if (kind == NOTICE_ENCRYPTED && !report_again(scene, RULE_COVERAGE_ENCRYPTED))
        report(scene, RULE_COVERAGE_ENCRYPTED, NO_VALUES, "TLS between %s was not decrypted: %s. %s",
               between.s, reason,
               scene->link->hello ? "Its server name, version, suite and clear alerts were checked"
                                  : "Only its addresses are known");
    if (kind == NOTICE_GAP)
        report(scene, RULE_COVERAGE_GAP, NO_VALUES,
               "Bytes of a connection between %s are missing from the capture", between.s);
    if (kind == NOTICE_LOST)
        report(scene, RULE_COVERAGE_GAP, NO_VALUES, "A message between %s could not be read: %s", between.s,
               reason);
    if (kind == NOTICE_CLOSED)
        report(scene, RULE_COVERAGE_ONE_SIDED, NO_VALUES,
               "Only one direction of a connection between %s is in the capture", between.s);
}

void cover_message(const struct scene *scene)
{
    if (!scene->link || !(scene->link->is_n32 || scene->link->carries_services) ||
        !scene->message->sbi->http->lacks_headers)
        return;
    struct scene of_link = link_scene(scene->engine, scene->link, scene->frame, true);
    of_link.message = scene->message;
    if (!report_again(&of_link, RULE_COVERAGE_MIDSTREAM))
        report(&of_link, RULE_COVERAGE_MIDSTREAM, NO_VALUES,
               "Some header fields between %s are unknown, since a part of the connection was missed",
               ends_text(&of_link.ends).s);
}

static void cover_count(struct scene *scene, enum rule_id rule, uint64_t count, const char *what)
{
    scene->weight = count;
    scene->subject++;
    if (count)
        report(scene, rule, NO_VALUES, "%s: %" PRIu64, what, count);
}

void cover_run(struct engine *engine)
{
    const struct counters *counters = engine->counters;
    struct scene scene = scene_at(engine, NULL, (struct ends){0}, NULL);
    if (!engine->options.agreements->is_loaded)
        report(&scene, RULE_COVERAGE_NO_AGREEMENTS, NO_VALUES,
               "No agreements file was given, so only the rules that need none were checked");
    cover_count(&scene, RULE_COVERAGE_TRUNCATED, counters->truncated, "Packets cut by the snap length");
    cover_count(&scene, RULE_COVERAGE_GAP, counters->dropped, "Packets that the capturing host dropped");
    cover_count(&scene, RULE_COVERAGE_GAP, counters->undecodable,
                "Packets with an unknown link type, or broken link, IP or transport headers");
    cover_count(&scene, RULE_COVERAGE_GAP, counters->fragments_incomplete,
                "IP datagrams with a fragment missing");
    cover_count(&scene, RULE_COVERAGE_GAP, counters->files_cut, "Capture files that are cut off or damaged");
    for (enum limit limit = 0; limit < LIMIT_COUNT; limit++) {
        struct text what = limit_value(limit)
                               ? text_printf("Times that the limit of %" PRIu64 " %s was reached",
                                             limit_value(limit), limit_subject(limit))
                               : text_printf("Times that memory ran out");
        cover_count(&scene, RULE_COVERAGE_LIMIT, counters->limit_hits[limit], what.s);
    }
}
