/* GTP-U's own signalling: echoes and Error Indications (TS 29.281 7.2, 7.3). */
#include "base/hash.h"
#include "rules/check_user_plane.h"
#include "rules/state.h"
#include "rules/user_plane.h"

enum { ECHOES_UNANSWERED = 3 };

static void judge_silence(struct engine *engine, const struct suspect *suspect)
{
    struct observation observation = suspect_observation(engine, suspect, NULL);
    observation = observation_reversed(&observation);
    report(&observation, RULE_GTPU_PATH_DOWN, NO_VALUES,
           "%s has not answered %d or more echo requests from %s", address_text(&observation.ends.src).s,
           ECHOES_UNANSWERED, address_text(&observation.ends.dst).s);
}

static void check_echo(const struct observation *observation)
{
    struct engine *engine = observation->engine;
    bool is_request = observation->message->role == ROLE_REQUEST;
    const struct address *asker = is_request ? &observation->ends.src : &observation->ends.dst,
                         *asked = is_request ? &observation->ends.dst : &observation->ends.src;
    nodes_note_path(engine, &observation->ends.src, &observation->ends.dst);
    struct path *back =
        nodes_find_path(engine, asked, asker); /* if nothing ever came this way, the tap may not see it */
    struct tunnel_key key = {*asked, (uint32_t)HASH_OBJECT(0, *asker)};
    if (!back)
        return;
    back->unanswered_echoes = is_request ? back->unanswered_echoes + 1 : 0;
    struct suspect *suspect =
        back->unanswered_echoes >= ECHOES_UNANSWERED
            ? suspects_add(engine, RULE_GTPU_PATH_DOWN, &key, observation->frame, judge_silence)
            : suspects_find(engine, RULE_GTPU_PATH_DOWN, &key);
    if (suspect && is_request)
        suspect->src = *asker;
    else if (suspect)
        suspects_acquit(engine, suspect);
}

static void check_error_indication(const struct observation *observation, const struct tunnel *tunnel)
{
    const struct tunnel_key *key = &observation->message->gtpu->tunnel;
    struct suspect *suspect = suspects_find(observation->engine, RULE_GTPU_UNKNOWN_TEID, key);
    if (suspect)
        check_teid_refused(observation, suspect);
    else if (tunnel && !tunnel->released && !session_is_ending(tunnel->session))
        report(observation, RULE_GTPU_ERROR_INDICATION, VALUES(text_printf("0x%08x", key->teid).s, NULL),
               "%s says that it has no TEID 0x%08x, though the tunnel is signalled and live",
               address_text(&key->address).s, key->teid);
}

void check_gtpu_message(const struct observation *observation, const struct tunnel *tunnel)
{
    const struct message *message = observation->message;
    if (message->fault.s[0])
        report(observation, RULE_GTPU_MALFORMED, NO_VALUES, "The %s is malformed: %s", message->name.s,
               message->fault.s);
    else if (message->procedure == PROCEDURE_ECHO)
        check_echo(observation);
    else if (message->procedure == PROCEDURE_ERROR_INDICATION)
        check_error_indication(observation, tunnel);
}
