#include "rules/track/grace.h"

#include <stdlib.h>

enum { MOST_WAITING = 32768 }; /* past it the oldest ends early, so nothing is lost */

static void end_grace(void *owner, void *entry)
{
    const struct grace_list *list = owner;
    struct waiting_packets *waiting = entry;
    if (!waiting->is_dismissed)
        list->on_end(list->owner, waiting);
    free(waiting->frame);
}

void grace_init(struct grace_list *list, const struct run *run, grace_end *on_end, void *owner)
{
    *list = (struct grace_list){.run = run, .on_end = on_end, .owner = owner};
    table_init(&list->table,
               (struct table_spec){TABLE_OF(struct waiting_packets), .limit = MOST_WAITING,
                                   .lifetime = GRACE_TIME, .on_drop = end_grace, .context = list});
}

struct waiting_packets *grace_find(const struct grace_list *list, uint32_t kind,
                                   const struct tunnel_key *tunnel)
{
    return list->table.count ? table_find(&list->table, &(struct waiting_key){*tunnel, kind}) : NULL;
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
        waiting = copy ? table_add(&list->table, &(struct waiting_key){*tunnel, kind}, list->run->now) : NULL;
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
    }
    return waiting;
}

void grace_dismiss(struct grace_list *list, struct waiting_packets *waiting)
{
    waiting->is_dismissed = true;
    table_remove(&list->table, waiting);
}

void grace_expire(struct grace_list *list)
{
    table_expire(&list->table, list->run->now);
}

void grace_finish(struct grace_list *list)
{
    table_clear(&list->table);
}
