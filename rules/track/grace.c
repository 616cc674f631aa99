#include "rules/track/grace.h"

#include <stdlib.h>

enum { MOST_WAITING = 32768 }; /* past it the oldest ends early, so nothing is lost */

static void end_grace(void *owner, void *entry)
{
    const struct grace_list *list = owner;
    struct waiting_packets *waiting = entry;
    if (!waiting->is_dismissed)
        list->calls.on_end(list->calls.owner, waiting,
                           certainty_is_enough(list->calls.weigh(list->calls.owner, waiting)));
    free(waiting->frame);
}

void grace_init(struct grace_list *list, const struct run *run, struct grace_calls calls)
{
    *list = (struct grace_list){.run = run, .calls = calls};
    table_init(&list->table, (struct table_spec){TABLE_OF(struct waiting_packets), .limit = MOST_WAITING,
                                                 .on_drop = end_grace, .context = list});
}

struct waiting_packets *grace_find(const struct grace_list *list, uint32_t kind,
                                   const struct tunnel_key *tunnel)
{
    return list->table.count ? table_find(&list->table, &(struct waiting_key){*tunnel, kind, 0}) : NULL;
}

struct waiting_packets *grace_add(struct grace_list *list, uint32_t kind, const struct tunnel_key *tunnel,
                                  const struct frame *frame)
{
    struct waiting_packets *waiting = grace_find(list, kind, tunnel);
    if (!waiting) {
        struct frame kept = *frame;
        if (!list->run->keeps_packets)
            kept.data.size = 0;
        struct frame *copy = frame_copy(&kept);
        waiting =
            copy ? table_add(&list->table, &(struct waiting_key){*tunnel, kind, 0}, list->run->now) : NULL;
        if (!waiting) {
            free(copy);
            return NULL;
        }
        waiting->frame = copy;
    }
    waiting->packets++;
    waiting->last_time = frame->time;
    return waiting;
}

struct waiting_packets *grace_add_g_pdu(struct grace_list *list, uint32_t kind, const struct g_pdu *pdu)
{
    struct waiting_packets *waiting = grace_add(list, kind, &pdu->tunnel, &pdu->frame);
    if (!waiting)
        return NULL;
    waiting->bytes += pdu->size;
    if (waiting->packets == 1) {
        waiting->src = pdu->src;
        waiting->qfi = pdu->qfi;
        waiting->dscp = pdu->dscp;
    }
    return waiting;
}

void grace_dismiss(struct grace_list *list, struct waiting_packets *waiting)
{
    waiting->is_dismissed = true;
    table_remove(&list->table, waiting);
}

void grace_set_aside(struct grace_list *list, struct waiting_packets *waiting)
{
    struct waiting_packets moved = *waiting;
    moved.key.aside = ++list->set_aside | 1U << 31;
    waiting->frame = NULL;
    grace_dismiss(list, waiting);
    waiting = table_add(&list->table, &moved.key, list->run->now);
    if (waiting)
        *waiting = moved;
    else
        end_grace(list, &moved);
}

void grace_expire(struct grace_list *list)
{
    nanos now = list->run->now;
    for (struct waiting_packets *oldest; (oldest = table_oldest(&list->table));) {
        nanos age = now - table_touched(oldest);
        if (age < SIGNALLING_LAG && age > -MINUTE) /* else the clock has been set back */
            return;
        if (age > 0 && now - oldest->frame->time < LONGEST_GRACE_TIME &&
            certainty_may_change(list->calls.weigh(list->calls.owner, oldest)))
            table_touch(&list->table, oldest, now);
        else
            table_remove(&list->table, oldest);
    }
}

void grace_finish(struct grace_list *list)
{
    table_clear(&list->table);
}
