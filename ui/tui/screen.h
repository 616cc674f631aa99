/* What a screen is, and what all screens share. */
#pragma once

#include "store/query.h"
#include "ui/tui/document.h"

enum { KEY_ESCAPE = 27, MOST_SCREENS = 4 };

struct tui {
    struct store *store;
    const char *title;
    const struct screen *screens[MOST_SCREENS];
    size_t depth;

    struct filter filter;
    struct text filter_text;
    uint64_t total; /* findings that pass the filter */
    uint64_t selected, first_shown;
    struct document finding; /* the selected one, in full */
    struct document help;
    struct text typed; /* in the filter's prompt */
    struct error typing_error;
};

struct screen {
    void (*draw)(struct tui *tui, struct area area);
    /* False for a key that it leaves to the keys that all screens have. */
    bool (*on_key)(struct tui *tui, int key, struct area area);
    const char *keys; /* for the key bar; NULL if it draws that line itself */
};

extern const struct screen screen_findings, screen_finding, screen_filter, screen_help;

void tui_enter(struct tui *tui, const struct screen *screen);
void tui_leave(struct tui *tui);

/* How far a key moves a cursor or scrolls, given the height of a page; 0 for other keys. */
int64_t key_movement(int key, int page);

/* `position` moved by that much, within 0 and `last`. */
uint64_t move_within(uint64_t position, int64_t movement, uint64_t last);
bool key_is_enter(int key);

/* screen_filter.c. A filter that does not parse is not applied, and `typing_error` says why. */
void filter_prompt_open(struct tui *tui);
bool filter_apply(struct tui *tui, const char *text);
