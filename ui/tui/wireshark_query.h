/* A question to Wireshark about a ladder's packets, while the TUI goes on. All zeros is none. */
#pragma once

#include "ui/tui/view.h"

struct wireshark_query {
    uint64_t *frames; /* of each step; 0 where it has no packet */
    struct buffer answer;
    bool is_open;
};

/* Each is false, with the notice set, if it failed. */
bool wireshark_query_ask_tree(struct wireshark_query *wireshark_query, struct tui *tui,
                              const struct ladder *ladder, size_t step);
bool wireshark_query_ask_filter(struct wireshark_query *wireshark_query, struct tui *tui,
                                const struct ladder *ladder, const char *filter);

/* Listens for a moment; true once, when the whole answer is there. */
bool wireshark_query_is_answered(struct wireshark_query *wireshark_query, struct tui *tui);
void wireshark_query_free(struct wireshark_query *wireshark_query);
