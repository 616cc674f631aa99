/* Counts the different items of each group within a span of time that moves with the packets. */
#pragma once

#include <sys/queue.h>

#include "rules/finding/reporter.h"

struct window_item {
    struct window_key {
        uint64_t group, item;
    } key;
    struct window_group *group;
    TAILQ_ENTRY(window_item) in_group;
    struct frame frame; /* without its bytes */
    uint64_t message;   /* the fingerprint of the one that added it */
    struct subscriber subscriber;
    uint8_t state; /* the owner's */
    bool is_reported;
};

/* The owner's struct for a group begins with this. */
struct window_group {
    uint64_t key;
    TAILQ_HEAD(window_items, window_item) items; /* in the order in which they were added */
    size_t count;
    nanos episode, last_reported; /* the first and the last report of its present finding; 0 before any */
};

struct window {
    struct table groups, items;
};

/* The window must stay where it is. */
void window_init(struct window *window, const struct run *run, nanos span, size_t group_size);
void window_expire(struct window *window, nanos now);
void window_free(struct window *window);

/* Each gives NULL without memory. An item that is already there stays for another span. */
void *window_obtain_group(struct window *window, uint64_t key, nanos now);
struct window_item *window_add(struct window *window, struct window_group *group, uint64_t key,
                               const struct observation *observation);

/* NULL if it is not there. */
struct window_item *window_find(const struct window *window, uint64_t group, uint64_t item);
void window_remove(struct window *window, struct window_item *item);

/* Counts an item for its group's finding, which lists its subscriber, and which the caller describes. After a
 * whole span without a report, the group gets a new finding. NULL without memory. */
struct finding *window_report(const struct window *window, struct reporter *reporter,
                              struct observation *setting, struct window_item *item, enum rule_id rule,
                              const struct local_identity *local);
