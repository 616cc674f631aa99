#include "rules/check/gtpu_path.h"

#include "base/hash.h"

enum { ECHOES_UNANSWERED = 3 };

static enum certainty weigh_silence(void *owner, const struct waiting_packets *echoes)
{
    const struct run *run = ((const struct path_checks *)owner)->reporter->run;
    return loss_since(run, LOSS_PACKETS, echoes->frame->time - GRACE_TIME) ? DOUBTFUL : CERTAIN;
}

static void judge_silence(void *owner, const struct waiting_packets *echoes, bool is_certain)
{
    if (!is_certain)
        return;
    const struct path_checks *checks = owner;
    struct observation observation = waiting_observation(checks->reporter->run, echoes, NULL);
    observation = observation_reversed(&observation);
    report(checks->reporter, &observation, RULE_GTPU_PATH_DOWN, NO_VALUES,
           "%s has not answered %d or more echo requests from %s", address_text(&observation.ends.src).s,
           ECHOES_UNANSWERED, address_text(&observation.ends.dst).s);
}

void path_checks_init(struct path_checks *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    grace_init(&checks->echoes, reporter->run, (struct grace_calls){checks, weigh_silence, judge_silence});
}

void check_echo(struct path_checks *checks, const struct observation *observation, uint32_t unanswered)
{
    bool is_request = observation->message->role == ROLE_REQUEST;
    struct ends asking = is_request ? observation->ends : ends_reversed(&observation->ends);
    struct tunnel_key key = {asking.dst, (uint32_t)HASH_OBJECT(0, asking.src)};
    struct waiting_packets *echoes = unanswered >= ECHOES_UNANSWERED
                                         ? grace_add(&checks->echoes, 0, &key, observation->frame)
                                         : grace_find(&checks->echoes, 0, &key);
    if (echoes && is_request)
        echoes->src = asking.src;
    else if (echoes)
        grace_dismiss(&checks->echoes, echoes);
}

void check_gtpu_form(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    if (message->fault.s[0])
        report(reporter, observation, RULE_GTPU_MALFORMED, NO_VALUES, "The %s is malformed: %s",
               message->name.s, message->fault.s);
}
