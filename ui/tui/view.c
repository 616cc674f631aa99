#include "ui/tui/view.h"

#include <time.h>

#include "base/memory.h"

void *view_open(struct tui *tui, const struct view_kind *kind, size_t size)
{
    struct view *view = tui->depth < MOST_VIEWS ? memory_zeroed(size) : NULL;
    if (!view) {
        error_set(&tui->notice, "Too many views are open; go back with Esc");
        return NULL;
    }
    if (tui->depth)
        *view = *view_on_top(tui);
    view->kind = kind;
    return tui->views[tui->depth++] = view;
}

void view_close(struct tui *tui)
{
    struct view *view = tui->views[--tui->depth];
    if (view->kind->free)
        view->kind->free(view);
    free(view);
}

struct text view_time_text(const struct tui *tui, nanos time, const char *pattern)
{
    time_t seconds = (time_t)(time / SECOND);
    struct tm parts = {0};
    struct text text = {""};
    (tui->shows_local_time ? localtime_r : gmtime_r)(&seconds, &parts);
    strftime(text.s, sizeof text.s, pattern, &parts);
    return bytes_ends_nocase(bytes_of(pattern), ".")
               ? text_printf("%s%03d", text.s, (int)(time % SECOND / MILLISECOND))
               : text;
}
