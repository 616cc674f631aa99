/* A question to Wireshark about a ladder's packets, while the TUI goes on. All zeros is none. */
#pragma once

#include "ui/tui/view.h"

struct inquiry {
    uint64_t *frames; /* of each step; 0 where it has no packet */
    struct buffer answer;
    bool is_open;
};

/* Each is false, with the notice set, if it failed. */
bool inquiry_ask_tree(struct inquiry *inquiry, struct tui *tui, const struct ladder *ladder, size_t step);
bool inquiry_ask_filter(struct inquiry *inquiry, struct tui *tui, const struct ladder *ladder,
                        const char *filter);

/* Listens for a moment; true once, when the whole answer is there. */
bool inquiry_is_answered(struct inquiry *inquiry, struct tui *tui);
void inquiry_free(struct inquiry *inquiry);
