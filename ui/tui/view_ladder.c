/* One subscriber across all interfaces, with the selected message below. */
#include <curses.h>

#include "base/memory.h"
#include "ui/ladder/text.h"
#include "ui/text/terminal.h"
#include "ui/tui/message_document.h"
#include "ui/tui/wireshark_query.h"
#include "ui/why/text.h"
#include "ui/why/why.h"

enum {
    LEAST_HEIGHT_FOR_HEADINGS = 9,
    LEAST_HEIGHT_FOR_PANE = 15,
    LEAST_WIDTH_FOR_TIME = 50,
    STEPS_BEFORE_FIRST = 8
};

struct ladder_view {
    struct view view;
    struct ladder ladder;
    struct ladder_layout layout;
    enum folding folding;
    LIST(size_t) shown;        /* the steps that pass the display filter */
    struct cursor cursor;      /* over those; a step may take several lines */
    struct buffer row_of_line; /* of size_t: for each line on the screen, its place in `shown` */
    struct buffer last_session;
    struct why_answer why; /* without evidence if the ladder is not of one subscriber */
    bool shows_all_of_why;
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
    const struct traced *targets;
    size_t count = view_targets(view, &targets);
    ladder_load(&self->ladder, tui->store, targets, count);
    if (count == 1)
        store_list_traced_sessions(tui->store, &view->focus, VISITOR(take_session, &self->last_session));
    why_answer_free(&self->why);
    if (count == 1 && traced_has_user(targets))
        why_explain(tui->store, targets, targets->until, &self->why);
    free(self->shown.items);
    self->shown.items = memory_array(self->ladder.steps.count + 1, sizeof *self->shown.items);
    show_all(self);
}

static void draw_title(struct ladder_view *self, struct area area)
{
    const struct traced *targets;
    size_t count = view_targets(&self->view, &targets);
    struct buffer line = {0};
    buffer_printf(&line, "%s%s%s%s%s  %s", traced_text(targets).s,
                  count > 1 ? text_printf(" and %zu more", count - 1).s : "",
                  self->filter.s[0] ? " with " : "", self->filter.s,
                  self->wireshark_query.is_open ? ", asking Wireshark..."
                  : self->ladder.is_cut         ? ", its newest messages"
                                                : "",
                  buffer_text(&self->last_session));
    /* Whole items only, since a number that is cut reads as another number. */
    while (text_width(buffer_bytes(&line)) >= (size_t)area.width && strrchr(buffer_text(&line), ','))
        line.size = (size_t)(strrchr(buffer_text(&line), ',') - buffer_text(&line));
    draw_text(area.top, 1, area.width, STYLE_STRONG, buffer_text(&line));
    buffer_free(&line);
}

/* Returns the number of lines. The steps keep at least half of the screen. */
static int draw_why(struct tui *tui, const struct ladder_view *self, struct area area)
{
    if (!self->why.evidence || area.height < LEAST_HEIGHT_FOR_HEADINGS)
        return 0;
    struct document document = {0};
    for (enum why_part part = 0; part < (self->shows_all_of_why ? WHY_PART_EVIDENCE : WHY_PART_SINCE);
         part++) {
        struct why_line line = why_line_of(&self->why, part);
        struct text moment = text_printf("At %s", view_time_text(tui, self->why.at, "%H:%M:%S").s);
        document_add(&document, part == WHY_PART_VERDICT ? STYLE_STRONG : STYLE_PLAIN,
                     self->shows_all_of_why ? line.label : moment.s, line.text.message);
    }
    area.height = (int)size_min(document_height(&document, area.width), (size_t)area.height / 2);
    document_draw(&document, area);
    document_free(&document);
    return area.height;
}

/* Returns the number of lines. */
static int draw_headings(const struct ladder_layout *layout, struct area area, int left)
{
    struct buffer line = {0};
    size_t hidden_right = layout->count - layout->first - layout->shown;
    int count = area.height >= LEAST_HEIGHT_FOR_HEADINGS ? HEADING_ADDRESSES + 1 : 0;
    for (int heading = 0; heading < count; heading++) {
        buffer_clear(&line);
        buffer_printf(&line, "%-*.*s", left, left,
                      !heading && layout->first ? text_printf("< %zu more", layout->first).s : "");
        ladder_append_heading(&line, layout, (enum ladder_heading)heading);
        if (!heading && hidden_right)
            buffer_printf(&line, "   %zu more >", hidden_right);
        draw_text(area.top + heading, 1, area.width, heading ? STYLE_FAINT : STYLE_STRONG,
                  buffer_text(&line));
    }
    buffer_free(&line);
    return count;
}

static const struct step *step_at(const struct ladder_view *self, size_t row)
{
    return &self->ladder.steps.items[self->shown.items[row]];
}

static int height_of(const struct ladder_view *self, size_t row)
{
    struct buffer lines = {0};
    int count = 0;
    ladder_append_step(&lines, &self->ladder, &self->layout, step_at(self, row));
    for (struct bytes rest = buffer_bytes(&lines); rest.size; bytes_cut(&rest, '\n'))
        count++;
    buffer_free(&lines);
    return count;
}

/* The first row from which all up to `last` fit. */
static size_t first_that_fits(const struct ladder_view *self, size_t last, int height)
{
    height -= height_of(self, last);
    while (last && (height -= height_of(self, last - 1)) >= 0)
        last--;
    return last;
}

/* Keeps the selected step on the screen, with its faults where they fit. */
static void scroll_to_selection(struct ladder_view *self, struct area area)
{
    struct cursor *cursor = &self->cursor;
    size_t last = cursor->selected = size_min(cursor->selected, self->shown.count - 1);
    while (last + 1 < self->shown.count && step_at(self, last + 1)->kind == STEP_FAULT)
        last++;
    size_t least = first_that_fits(self, last, area.height);
    cursor->area = area;
    cursor->first = size_min(cursor->first, first_that_fits(self, self->shown.count - 1, area.height));
    cursor->first = size_min(cursor->first < least ? least : cursor->first, cursor->selected);
}

/* Returns the number of lines. */
static int draw_steps(struct tui *tui, struct ladder_view *self, struct area area, int left)
{
    struct buffer lines = {0}, line = {0};
    int used = 0;
    scroll_to_selection(self, area);
    buffer_clear(&self->row_of_line);
    for (size_t row = self->cursor.first; row < self->shown.count && used < area.height; row++) {
        const struct step *step = step_at(self, row);
        bool is_fault = step->kind == STEP_FAULT, is_selected = row == self->cursor.selected;
        enum style style = is_selected ? STYLE_BAR
                           : is_fault  ? style_of_severity(severity_name(step->severity))
                           : step->is_refusal || step->is_unanswered ? STYLE_STRONG
                                                                     : STYLE_PLAIN;
        struct text lead = text_printf("%c%s", is_selected ? '>' : ' ',
                                       is_fault ? "" : view_time_text(tui, step->time, "%H:%M:%S.").s);
        buffer_clear(&lines);
        ladder_append_step(&lines, &self->ladder, &self->layout, step);
        for (struct bytes rest = buffer_bytes(&lines); rest.size && used < area.height; lead.s[0] = '\0') {
            struct bytes text = bytes_cut(&rest, '\n');
            buffer_clear(&line);
            buffer_printf(&line, "%-*.*s%.*s", left + 1, left + 1, lead.s, BYTES_ARG(text));
            draw_text(area.top + used++, 0, area.width, style, buffer_text(&line));
            buffer_append(&self->row_of_line, (struct bytes){(const uint8_t *)&row, sizeof row});
        }
    }
    buffer_free(&lines);
    buffer_free(&line);
    return used;
}

static void lay_out(struct ladder_view *self, int width)
{
    size_t first = self->layout.first;
    ladder_lay_out(&self->layout, &self->ladder, width > 1 ? (size_t)width : 1, self->folding, true);
    self->layout.first = size_min(first, self->layout.count - self->layout.shown);
}

static void draw(struct tui *tui, struct view *view, struct area area)
{
    struct ladder_view *self = (struct ladder_view *)view;
    int left = area.width >= LEAST_WIDTH_FOR_TIME ? LADDER_TIME_WIDTH : 0;
    lay_out(self, area.width - left - 1);
    draw_title(self, area);
    area = area_below(area, 1);
    area = area_below(area, draw_why(tui, self, area));
    area = area_below(area, draw_headings(&self->layout, area, left));
    if (!self->shown.count) {
        draw_text(area.top, 1, area.width, STYLE_PLAIN, "No messages.");
        return;
    }
    bool has_pane = area.height >= LEAST_HEIGHT_FOR_PANE;
    area = area_below(
        area,
        draw_steps(tui, self,
                   (struct area){area.top, has_pane ? area.height * 3 / 5 : area.height, area.width}, left));
    if (!has_pane)
        return;
    struct document message = {0};
    document_add_step(&message, tui->store, step_at(self, self->cursor.selected), &view->highlight);
    draw_rule(area.top, area.width);
    document_draw(&message, area_below(area, 1));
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

/* False for another key. The arrow keys scroll only while there is more to see on their side. */
static bool take_layout_key(struct ladder_view *self, int key)
{
    struct ladder_layout *layout = &self->layout;
    if ((key == '<' || key == KEY_LEFT) && layout->first)
        layout->first--;
    else if ((key == '>' || key == KEY_RIGHT) && layout->first + layout->shown < layout->count)
        layout->first++;
    else if (key == 'w')
        self->shows_all_of_why = !self->shows_all_of_why;
    else if (key == 'z' || key == KEY_F(5))
        self->folding = layout->is_folded ? FOLD_NEVER : FOLD_ALWAYS;
    else
        return false;
    return true;
}

/* The cursor counts one line for each step. */
static int click_on_step(const struct ladder_view *self, int key)
{
    const size_t *rows = (const size_t *)(void *)self->row_of_line.data;
    size_t line = (size_t)(key - KEY_CLICK - self->cursor.area.top);
    return line < self->row_of_line.size / sizeof *rows
               ? KEY_CLICK + self->cursor.area.top + (int)(rows[line] - self->cursor.first)
               : 0;
}

static bool on_key(struct tui *tui, struct view *view, int key)
{
    struct ladder_view *self = (struct ladder_view *)view;
    if (take_layout_key(self, key))
        return true;
    enum cursor_event event =
        cursor_take_key(&self->cursor, self->shown.count, key >= KEY_CLICK ? click_on_step(self, key) : key);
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
    buffer_free(&self->row_of_line);
    why_answer_free(&self->why);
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
        if (step->kind == STEP_FAULT || step->is_refusal || step->is_unanswered)
            chosen = i;
    }
    return chosen;
}

void ladder_open(struct tui *tui, const struct traced *traced, size_t count)
{
    static const struct view_kind kind = {
        draw, on_key,    work,
        load, free_view, "Esc back  Enter message  f fields  / filter  w why  z fold  e export  ? help"};
    struct ladder_view *self = view_open(tui, &kind, sizeof *self);
    struct error ignored;
    if (!self)
        return;
    if (traced->finding != self->view.focus.finding)
        self->view.highlight = (struct highlight){{""}, {""}};
    self->view.focus = *traced;
    self->shows_all_of_why = !traced->finding; /* a finding's ladder needs the room for its message */
    if (count > 1)
        buffer_append(&self->view.marks, (struct bytes){(const uint8_t *)traced, count * sizeof *traced});
    load(tui, &self->view);
    self->cursor.selected = first_selection(&self->ladder);
    self->cursor.first = self->cursor.selected - size_min(self->cursor.selected, STEPS_BEFORE_FIRST);
    wireshark_start(&tui->wireshark, &ignored); /* so that it is ready by the time that it is asked */
}
