/* The findings, subscribers, sessions or peers, with the selected row in full below them. */
#include <curses.h>
#include <inttypes.h>

#include "store/query/overview.h"
#include "store/query/pager.h"
#include "store/query/resolve.h"
#include "ui/cli/filter_text.h"
#include "ui/tui/row_document.h"
#include "ui/tui/table.h"

enum { LEAST_HEIGHT_FOR_PANE = 12 };

static const struct {
    const char *noun;
    enum subject subject;
    const struct column *columns;
} lists[TABS] = {
    [TAB_FINDINGS] = {"finding", OF_FINDINGS, finding_columns},
    [TAB_SUBSCRIBERS] = {"subscriber", OF_SUBSCRIBERS, subscriber_columns},
    [TAB_SESSIONS] = {"session", OF_SESSIONS, session_columns},
    [TAB_PEERS] = {"N32 peer", OF_PEERS, peer_columns},
};

struct list {
    struct view view;
    struct pager pager;
    struct text filter_text;
    size_t selected_line; /* the window shifts as it is filled, so the scrolling is kept by this */
    struct cursor cursor;
    struct document detail;
    struct text selected_address;
    bool is_searching;
};

struct painter {
    struct tui *tui;
    struct list *list;
    size_t place;
};

static void draw_row(void *context, const struct row *row)
{
    struct painter *painter = context;
    struct list *list = painter->list;
    enum tab tab = list->view.tab;
    table_draw_row(painter->tui, lists[tab].columns, &list->cursor, painter->place, row,
                   tab == TAB_FINDINGS ? style_of_severity(row_text(row, "severity")) : STYLE_PLAIN);
    struct traced traced = tab == TAB_FINDINGS ? traced_finding(row)
                           : tab == TAB_PEERS  ? (struct traced){0}
                                               : traced_session(row);
    if (view_is_marked(&list->view, &traced))
        cursor_draw_mark(&list->cursor, painter->place);
    if (painter->place != list->cursor.selected)
        return;
    list->view.focus = traced;
    list->selected_address = text_of(row_bytes(row, "initiator"));
    if (tab == TAB_FINDINGS)
        document_add_finding(&list->detail, painter->tui, row);
    else
        document_add_cells(&list->detail, painter->tui, row);
}

static void draw_status(struct tui *tui, const struct list *list, struct area area)
{
    const struct pager *pager = &list->pager;
    bool is_counted = pager->is_done[0] && pager->is_done[1];
    bool is_tallied = !is_counted && pager->subject == OF_FINDINGS && !list->filter_text.s[0];
    uint64_t count = is_tallied ? store_total_findings(tui->store) : pager->count;
    size_t marked = list->view.marks.size / sizeof(struct traced);
    struct error line;
    error_set(&line, "%" PRIu64 "%s %s%s%s%s, by %s%s%s%s", count, is_counted || is_tallied ? "" : "+",
              lists[list->view.tab].noun, count == 1 ? "" : "s", list->filter_text.s[0] ? " with " : "",
              list->filter_text.s, pager_order_name(pager->subject, pager->order),
              pager->is_reversed ? ", reversed" : "", marked ? text_printf("; %zu marked", marked).s : "",
              list->is_searching ? "; searching..." : "");
    draw_text(area.top, 1, area.width, STYLE_FAINT, line.message);
}

static void draw(struct tui *tui, struct view *view, struct area area)
{
    struct list *list = (struct list *)view;
    const struct pager *pager = &list->pager;
    struct area rows = {area.top + 2, area.height - 2, area.width};
    if (area.height >= LEAST_HEIGHT_FOR_PANE)
        rows.height = (int)size_min((size_t)area.height / 2, pager->count);
    draw_status(tui, list, area);
    table_draw_titles(lists[view->tab].columns, area.top + 1, area.width);
    list->cursor.selected = pager->selected;
    list->cursor.first = pager->selected - size_min(pager->selected, list->selected_line);
    size_t end = cursor_fit(&list->cursor, pager->count, rows);
    list->selected_line = list->cursor.selected - list->cursor.first;
    view->focus = (struct traced){0};
    document_clear(&list->detail);
    for (struct painter painter = {tui, list, list->cursor.first}; painter.place < end; painter.place++)
        pager_visit(pager, tui->store, painter.place, VISITOR(draw_row, &painter));
    if (area.height < LEAST_HEIGHT_FOR_PANE || !pager->count)
        return;
    draw_rule(rows.top + rows.height, area.width);
    document_draw(&list->detail,
                  (struct area){rows.top + rows.height + 1, area.height - rows.height - 3, area.width});
}

static void warn(void *context, const char *sentence)
{
    error_set(&((struct tui *)context)->notice, "%s", sentence);
}

static bool accept_filter(struct tui *tui, const char *text, struct error *error)
{
    struct list *list = (struct list *)view_on_top(tui);
    struct filter filter;
    if (!filter_parse(bytes_of(text), store_span(tui->store), &filter, error))
        return false;
    filter_resolve(tui->store, &filter, warn, tui);
    list->pager.filter = filter;
    list->filter_text = text_of(bytes_trim(bytes_of(text)));
    buffer_clear(&list->view.marks); /* so that no key acts on a row that the filter hides */
    pager_restart(&list->pager, false);
    return true;
}

static void open_ladder(struct tui *tui, const struct list *list)
{
    const struct traced *targets;
    size_t count = view_targets(&list->view, &targets);
    ladder_open(tui, targets, count);
}

/* False for a key that is not about marks. */
static bool take_mark_key(struct tui *tui, struct list *list, int key)
{
    if (list->view.tab == TAB_PEERS || !list->pager.count)
        return false;
    if (key == 'M' || key == KEY_F(5))
        buffer_clear(&list->view.marks);
    else if (key == KEY_F(4))
        open_ladder(tui, list);
    else if (key != 'm' && key != KEY_IC)
        return false;
    else if (view_toggle_mark(&list->view, &list->view.focus))
        list->view.kind->on_key(tui, &list->view, KEY_DOWN);
    else
        error_set(&tui->notice, "At most %d rows can be marked; `roamtap export` takes a filter", MOST_MARKS);
    return true;
}

static void enter(struct tui *tui, const struct list *list)
{
    if (list->view.tab == TAB_FINDINGS)
        finding_open(tui, list->view.focus.finding);
    else if (list->view.tab == TAB_PEERS)
        list_open(tui, TAB_FINDINGS, list->selected_address.s);
    else
        open_ladder(tui, list);
}

static bool on_key(struct tui *tui, struct view *view, int key)
{
    struct list *list = (struct list *)view;
    struct pager *pager = &list->pager;
    int64_t movement = key_movement(key, 1);
    enum cursor_event event = cursor_take_key(&list->cursor, pager->count, key);
    if (movement == INT32_MAX || movement == -INT32_MAX) {
        pager_restart(pager, movement > 0);
    } else if (event == CURSOR_MOVED) {
        pager->selected = list->cursor.selected;
        list->selected_line = pager->selected - size_min(pager->selected, list->cursor.first);
    } else if (event == CURSOR_ENTERED) {
        enter(tui, list);
    } else if (key == 's' || key == 'r') {
        pager->is_reversed = key == 'r' && !pager->is_reversed;
        if (key == 's' && !pager_order_name(pager->subject, ++pager->order))
            pager->order = 0;
        pager_restart(pager, false);
    } else if (key == '/') {
        tui->prompt = (struct prompt){
            accept_filter, "/", "partner:borealis severity>=high imsi:99970* rule:qos since:10:00, or words",
            .typed = text_printf(list->filter_text.s[0] ? "%s " : "%s", list->filter_text.s)};
    } else if (key == KEY_ESCAPE && tui->depth == 1 && list->filter_text.s[0]) {
        accept_filter(tui, "", &tui->notice);
    } else {
        return take_mark_key(tui, list, key);
    }
    return true;
}

static bool work(struct tui *tui, struct view *view)
{
    struct list *list = (struct list *)view;
    return list->is_searching = pager_work(&list->pager, tui->store);
}

static void on_store_change(struct tui *tui, struct view *view)
{
    struct list *list = (struct list *)view;
    if (!list->is_searching)
        pager_refresh(&list->pager, tui->store);
    if (list->cursor.first == 0) /* so that new rows show above the selected one */
        list->selected_line = list->pager.selected;
}

static void free_list(struct view *view)
{
    pager_free(&((struct list *)view)->pager);
    document_free(&((struct list *)view)->detail);
}

void list_open(struct tui *tui, enum tab tab, const char *filter)
{
    static const struct view_kind findings = {
        draw,      on_key,
        work,      on_store_change,
        free_list, "q quit  ? help  Enter open  / filter  s sort  m mark  a ack  x close  e export"};
    static const struct view_kind others = {
        draw,      on_key,
        work,      on_store_change,
        free_list, "q quit  ? help  Enter open  / filter  s sort  m mark  t trace"};
    struct list *list = view_open(tui, tab == TAB_FINDINGS ? &findings : &others, sizeof *list);
    if (!list)
        return;
    list->view.tab = tab;
    list->view.highlight = (struct highlight){{""}, {""}};
    list->pager.subject = lists[tab].subject;
    accept_filter(tui, filter, &tui->notice);
}
