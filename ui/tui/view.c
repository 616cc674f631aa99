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
    view->marks = (struct buffer){0};
    return tui->views[tui->depth++] = view;
}

void view_close(struct tui *tui)
{
    struct view *view = tui->views[--tui->depth];
    if (view->kind->free)
        view->kind->free(view);
    buffer_free(&view->marks);
    free(view);
}

size_t view_targets(const struct view *view, const struct traced **targets)
{
    *targets = view->marks.size ? (const struct traced *)(void *)view->marks.data : &view->focus;
    return view->marks.size ? view->marks.size / sizeof **targets : 1;
}

static struct traced *find_mark(const struct view *view, const struct traced *row)
{
    struct traced *marks = (struct traced *)(void *)view->marks.data;
    for (size_t i = 0; i < view->marks.size / sizeof *marks; i++)
        if (marks[i].finding == row->finding && marks[i].session == row->session &&
            subscriber_equal(&marks[i].subscriber, &row->subscriber))
            return &marks[i];
    return NULL;
}

bool view_is_marked(const struct view *view, const struct traced *row)
{
    return find_mark(view, row);
}

bool view_toggle_mark(struct view *view, const struct traced *row)
{
    struct traced *mark = find_mark(view, row);
    if (!mark)
        return view->marks.size < MOST_MARKS * sizeof *row &&
               buffer_append(&view->marks, (struct bytes){(const uint8_t *)row, sizeof *row});
    view->marks.size -= sizeof *mark;
    memmove(mark, view->marks.data + view->marks.size, sizeof *mark);
    return true;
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
