/* One subscriber across all interfaces, with the selected message below. */
#include "base/memory.h"
#include "ui/ladder/text.h"
#include "ui/tui/message_document.h"
#include "ui/tui/wireshark_query.h"

enum { LEAST_HEIGHT_FOR_HEADINGS = 9, LEAST_HEIGHT_FOR_PANE = 20, LEAST_WIDTH_FOR_TIME = 50 };

struct ladder_view {
    struct view view;
    struct ladder ladder;
    LIST(size_t) shown; /* the steps that pass the display filter */
    struct cursor cursor;
    struct buffer last_session;
    struct text filter, asked_filter;
    struct wireshark_query wireshark_query;
};

static void take_session(void *context, const struct row *session)
{
    buffer_clear(context);
    session_append_text(context, session);
}

static void show_all(struct ladder_view *self)
{
    self->filter.s[0] = '\0';
    for (self->shown.count = 0; self->shown.items && self->shown.count < self->ladder.steps.count;
         self->shown.count++)
        self->shown.items[self->shown.count] = self->shown.count;
}

static void load(struct tui *tui, struct view *view)
{
    struct ladder_view *self = (struct ladder_view *)view;
    if (self->filter.s[0] || self->wireshark_query.is_open)
        return; /* the filter's answer is about the steps as they are */
    ladder_free(&self->ladder);
    ladder_load(&self->ladder, tui->store, &view->focus);
    store_list_traced_sessions(tui->store, &view->focus, VISITOR(take_session, &self->last_session));
    free(self->shown.items);
    self->shown.items = memory_array(self->ladder.steps.count + 1, sizeof *self->shown.items);
    show_all(self);
}

static int draw_headings(struct ladder_view *self, struct area area, int left, int pitch)
{
    struct buffer line = {0};
    buffer_printf(&line, "%s%s%s%s  %s", traced_text(&self->view.focus).s, self->filter.s[0] ? " with " : "",
                  self->filter.s,
                  self->wireshark_query.is_open  ? ", asking Wireshark..."
                  : ladder_is_cut(&self->ladder) ? ", its newest messages"
                                                 : "",
                  buffer_text(&self->last_session));
    draw_text(area.top, 1, area.width, STYLE_STRONG, buffer_text(&line));
    int count = area.height >= LEAST_HEIGHT_FOR_HEADINGS ? HEADING_ADDRESSES + 1 : 0;
    for (int heading = 0; heading < count; heading++) {
        buffer_clear(&line);
        ladder_append_heading(&line, &self->ladder, pitch, (enum ladder_heading)heading);
        draw_text(area.top + 1 + heading, 1 + left, area.width, heading ? STYLE_FAINT : STYLE_STRONG,
                  buffer_text(&line));
    }
    buffer_free(&line);
    return 1 + count;
}

static void draw(struct tui *tui, struct view *view, struct area area)
{
    struct ladder_view *self = (struct ladder_view *)view;
    const struct step *steps = self->ladder.steps.items;
    int pitch = ladder_fit_pitch(&self->ladder, area.width),
        left = area.width >= LEAST_WIDTH_FOR_TIME ? LADDER_TIME_WIDTH : 0;
    int head = draw_headings(self, area, left, pitch);
    struct area rows = {area.top + head, area.height - head, area.width};
    if (area.height >= LEAST_HEIGHT_FOR_PANE)
        rows.height = (int)size_min((size_t)rows.height * 3 / 5, self->shown.count);
    struct buffer line = {0};
    for (size_t end = cursor_fit(&self->cursor, self->shown.count, rows), i = self->cursor.first; i < end;
         i++) {
        const struct step *step = &steps[self->shown.items[i]];
        bool is_fault = step->kind == STEP_FAULT;
        buffer_clear(&line);
        buffer_printf(&line, "%-*.*s", left, left,
                      is_fault ? "" : view_time_text(tui, step->time, "%H:%M:%S.").s);
        ladder_append_step(&line, &self->ladder, pitch, step);
        cursor_draw_row(&self->cursor, i,
                        is_fault           ? style_of_severity(severity_name(step->severity))
                        : step->is_refusal ? STYLE_STRONG
                                           : STYLE_PLAIN,
                        buffer_text(&line));
    }
    buffer_free(&line);
    if (!self->shown.count)
        draw_text(rows.top, 1, area.width, STYLE_PLAIN, "No messages.");
    if (area.height < LEAST_HEIGHT_FOR_PANE || !self->shown.count)
        return;
    struct document message = {0};
    document_add_step(&message, tui->store, &steps[self->shown.items[self->cursor.selected]],
                      &view->highlight);
    draw_rule(rows.top + rows.height, area.width);
    document_draw(&message, (struct area){rows.top + rows.height + 1, area.height - head - rows.height - 1,
                                          area.width});
    document_free(&message);
}

static bool accept_filter(struct tui *tui, const char *text, struct error *error)
{
    struct ladder_view *self = (struct ladder_view *)view_on_top(tui);
    (void)error;
    self->asked_filter = text_of(bytes_trim(bytes_of(text)));
    if (self->asked_filter.s[0])
        wireshark_query_ask_filter(&self->wireshark_query, tui, &self->ladder, self->asked_filter.s);
    else
        show_all(self);
    return true;
}

static bool work(struct tui *tui, struct view *view)
{
    struct ladder_view *self = (struct ladder_view *)view;
    if (!wireshark_query_is_answered(&self->wireshark_query, tui) || !self->shown.items)
        return self->wireshark_query.is_open;
    struct bytes passed = buffer_bytes(&self->wireshark_query.answer);
    uint64_t next = 0;
    self->filter = self->asked_filter;
    self->shown.count = 0;
    for (size_t i = 0; i < self->ladder.steps.count; i++) {
        uint64_t frame = self->wireshark_query.frames[i];
        while (next < frame && passed.size)
            bytes_to_number(bytes_cut(&passed, '\n'), 10, UINT64_MAX, &next);
        if (frame && frame == next)
            self->shown.items[self->shown.count++] = i;
    }
    return false;
}

static bool on_key(struct tui *tui, struct view *view, int key)
{
    struct ladder_view *self = (struct ladder_view *)view;
    enum cursor_event event = cursor_take_key(&self->cursor, self->shown.count, key);
    size_t place = self->shown.count ? self->shown.items[self->cursor.selected] : 0;
    const struct step *step = self->shown.count ? &self->ladder.steps.items[place] : NULL;
    if (step && event == CURSOR_ENTERED && step->kind == STEP_FAULT && step->finding != view->focus.finding)
        finding_open(tui, step->finding);
    else if (step && event == CURSOR_ENTERED)
        message_open(tui, step);
    else if (step && key == 'f')
        tree_open(tui, &self->ladder, place);
    else if (key == '/')
        tui->prompt = (struct prompt){
            accept_filter, "Display filter: ", "As in Wireshark: pfcp || http2.headers.status >= 400",
            .typed = self->filter};
    else
        return event != CURSOR_IGNORED;
    return true;
}

static void free_view(struct view *view)
{
    struct ladder_view *self = (struct ladder_view *)view;
    ladder_free(&self->ladder);
    free(self->shown.items);
    buffer_free(&self->last_session);
    wireshark_query_free(&self->wireshark_query);
}

/* The traced finding's own step; else the last that went wrong. */
static size_t first_selection(const struct ladder *ladder)
{
    size_t chosen = 0;
    for (size_t i = 0; i < ladder->steps.count; i++) {
        const struct step *step = &ladder->steps.items[i];
        if (step->cited_as == 1)
            return i;
        if (step->kind == STEP_FAULT || step->is_refusal)
            chosen = i;
    }
    return chosen;
}

void ladder_open(struct tui *tui, const struct traced *traced)
{
    static const struct view_kind kind = {
        draw, on_key,    work,
        load, free_view, "Esc back  Enter message  f field tree  / display filter  e export  E export all"};
    struct ladder_view *self = view_open(tui, &kind, sizeof *self);
    struct error ignored;
    if (!self)
        return;
    if (traced->finding != self->view.focus.finding)
        self->view.highlight = (struct highlight){{""}, {""}};
    self->view.focus = *traced;
    load(tui, &self->view);
    self->cursor.selected = first_selection(&self->ladder);
    self->cursor.first = self->cursor.selected - size_min(self->cursor.selected, 8);
    wireshark_start(&tui->wireshark, &ignored); /* so that it is ready by the time that it is asked */
}
