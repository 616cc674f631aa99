/* One line of typing, at the foot of the screen. */
#pragma once

#include "base/text.h"

struct tui;

/* It is open while it has `accept`. */
struct prompt {
    /* False, with the error set, keeps it open. */
    bool (*accept)(struct tui *tui, const char *text, struct error *error);
    const char *lead, *hint;
    struct text typed;
    struct error error;
};

void prompt_draw(const struct prompt *prompt);
void prompt_take_key(struct prompt *prompt, struct tui *tui, int key);
