/* What a view is, and what all views share. The TUI is a stack of them. */
#pragma once

#include "dissect/wireshark.h"
#include "store/query/query.h"
#include "ui/ladder/ladder.h"
#include "ui/text/highlight.h"
#include "ui/tui/cursor.h"
#include "ui/tui/prompt.h"

enum { MOST_VIEWS = 16, MOST_MARKS = 200 };

enum tab { TAB_OVERVIEW, TAB_FINDINGS, TAB_SUBSCRIBERS, TAB_SESSIONS, TAB_PEERS, TABS };

struct tui {
    struct store *store;
    const char *title;
    struct view *views[MOST_VIEWS];
    size_t depth;
    struct prompt prompt;
    struct error notice; /* stands in the key bar until the next key */
    struct wireshark wireshark;
    bool shows_local_time;
};

/* The first member of each view's own struct. A view begins with the focus of the one that it is opened from.
 */
struct view {
    const struct view_kind *kind;
    enum tab tab;
    struct traced focus; /* what triage and export act on */
    struct buffer marks; /* of struct traced; if there are any, they take the place of the focus */
    struct highlight highlight;
};

/* Only `draw`, `on_key` and `keys` must be there. */
struct view_kind {
    void (*draw)(struct tui *tui, struct view *view, struct area area);
    /* False for a key that it leaves to those that all views have. A click is KEY_CLICK plus the line. */
    bool (*on_key)(struct tui *tui, struct view *view, int key);
    /* Does a short piece of slow work; true while there is more. */
    bool (*work)(struct tui *tui, struct view *view);
    void (*on_store_change)(struct tui *tui, struct view *view);
    void (*free)(struct view *view);
    const char *keys;
};

/* Pushes a zeroed view of that size; NULL, with a notice, if there is no room. */
void *view_open(struct tui *tui, const struct view_kind *kind, size_t size);
void view_close(struct tui *tui);

static inline struct view *view_on_top(const struct tui *tui)
{
    return tui->views[tui->depth - 1];
}

/* The marked rows, else the focus. Returns how many. */
size_t view_targets(const struct view *view, const struct traced **targets);
bool view_is_marked(const struct view *view, const struct traced *row);

/* False if there is no room for another mark. */
bool view_toggle_mark(struct view *view, const struct traced *row);

/* In UTC or local time, as the user has chosen; `pattern` is strftime's, and may end in "." for milliseconds.
 */
struct text view_time_text(const struct tui *tui, nanos time, const char *pattern);

/* Each view's way in. */
void overview_open(struct tui *tui);
void list_open(struct tui *tui, enum tab tab, const char *filter);
void help_open(struct tui *tui);
void finding_open(struct tui *tui, int64_t id);
void ladder_open(struct tui *tui, const struct traced *traced, size_t count);
void message_open(struct tui *tui, const struct step *step);
void tree_open(struct tui *tui, const struct ladder *ladder, size_t step);

/* actions.c: the keys that act on the focus, or ask for one. False for any other. */
bool actions_take_key(struct tui *tui, int key);
