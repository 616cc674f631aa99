#include <stdlib.h>

#include "rules/state.h"

enum { MOST_SUSPECTS = 32768 }; /* past it the oldest is judged early, so nothing is lost */

static void drop_suspect(void *context, void *entry)
{
    struct suspect *suspect = entry;
    if (suspect->judge)
        suspect->judge(context, suspect);
    free(suspect->frame);
}

void suspects_init(struct engine *engine)
{
    table_init(&engine->suspects.unknown,
               (struct table_spec){TABLE_OF(struct suspect), .limit = MOST_SUSPECTS, .lifetime = GRACE_TIME,
                                   .on_drop = drop_suspect, .context = engine});
    table_init(&engine->suspects.others, engine->suspects.unknown.spec);
}

static struct table *table_for(struct engine *engine, uint32_t rule)
{
    return rule == RULE_GTPU_UNKNOWN_TEID ? &engine->suspects.unknown : &engine->suspects.others;
}

struct suspect *suspects_find(struct engine *engine, enum rule_id rule, const struct tunnel_key *tunnel)
{
    return table_find(table_for(engine, rule), &(struct suspect_key){*tunnel, rule});
}

struct suspect *suspects_add(struct engine *engine, enum rule_id rule, const struct tunnel_key *tunnel,
                             const struct frame *frame, suspect_judge *judge)
{
    struct suspect *suspect = suspects_find(engine, rule, tunnel);
    if (!suspect) {
        struct frame kept = *frame;
        if (!engine->options.keeps_packets)
            kept.data.size = 0;
        struct frame *copy = frame_copy(&kept);
        suspect = copy ? table_add(table_for(engine, rule), &(struct suspect_key){*tunnel, rule}, engine->now)
                       : NULL;
        if (!suspect) {
            free(copy);
            return NULL;
        }
        suspect->frame = copy;
        suspect->judge = judge;
    }
    suspect->packets++;
    suspect->last_time = frame->time;
    return suspect;
}

void suspects_acquit(struct engine *engine, struct suspect *suspect)
{
    suspect->judge = NULL;
    table_remove(table_for(engine, suspect->key.rule), suspect);
}

struct suspect *suspects_add_packet(struct engine *engine, enum rule_id rule, const struct g_pdu *pdu,
                                    suspect_judge *judge)
{
    struct suspect *suspect = suspects_add(engine, rule, &pdu->tunnel, &pdu->frame, judge);
    if (!suspect)
        return NULL;
    suspect->bytes += pdu->size;
    if (suspect->packets == 1) {
        suspect->src = pdu->src;
        suspect->qfi = pdu->qfi;
    }
    return suspect;
}

void suspects_expire(struct engine *engine)
{
    table_expire(&engine->suspects.unknown, engine->now);
    table_expire(&engine->suspects.others, engine->now);
}

void suspects_finish(struct engine *engine)
{
    table_clear(&engine->suspects.unknown);
    table_clear(&engine->suspects.others);
}
