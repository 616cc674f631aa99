/* The list of findings, worst first, with the selected one below it. Only the rows on the screen are read. */
#include <curses.h>
#include <inttypes.h>

#include "ui/tui/finding_document.h"
#include "ui/tui/screen.h"

enum { LEAST_HEIGHT_FOR_PANE = 12, ROOM_FOR_SUMMARY = 24 };

enum field {
    FIELD_SEVERITY,
    FIELD_RULE,
    FIELD_PARTNER,
    FIELD_SUBSCRIBER,
    FIELD_TIME,
    FIELD_COUNT,
    FIELD_SUMMARY,
    FIELDS
};

/* A narrow screen leaves out the columns that need a wider one. */
static const struct {
    const char *title;
    int width, needs;
} columns[FIELDS] = {
    {"SEVERITY", 9, 0},
    {"RULE", 24, 0},
    {"PARTNER", 12, 44},
    {"SUBSCRIBER", 21, 66},
    {"TIME (UTC)", 15, 80},
    {"COUNT", 7, 112},
    {"SUMMARY", 1000, 81 + ROOM_FOR_SUMMARY},
};

struct painter {
    struct tui *tui;
    struct area list;
    uint64_t index;
};

static void draw_fields(int line, int width, const char *const texts[FIELDS], enum style first_style,
                        enum style style)
{
    int at = 0;
    for (size_t i = 0; i < FIELDS; i++) {
        if (width < columns[i].needs)
            continue;
        draw_text(line, at, width - at, style, "");
        draw_text(line, at + 1, columns[i].width - 1, i == 0 ? first_style : style, texts[i]);
        at += columns[i].width;
    }
}

static void draw_row(void *context, const struct row *row)
{
    struct painter *painter = context;
    struct tui *tui = painter->tui;
    bool is_selected = painter->index == tui->selected;
    struct bytes stamp = bytes_of(row_text(row, "time"));
    struct text time = text_printf("%.*s %.*s", BYTES_ARG(bytes_first(bytes_after(stamp, 5), 5)),
                                   BYTES_ARG(bytes_first(bytes_after(stamp, 11), 8)));
    struct text count = text_printf("%" PRId64, row_integer(row, "count"));
    const char *const texts[FIELDS] = {row_text(row, "severity"),
                                       row_text(row, "rule"),
                                       row_text(row, *row_text(row, "partner") ? "partner" : "plmn"),
                                       row_text(row, "subscriber"),
                                       time.s,
                                       count.s,
                                       row_text(row, "summary")};
    int line = painter->list.top + (int)(painter->index++ - tui->first_shown);
    draw_fields(line, painter->list.width, texts,
                is_selected ? STYLE_BAR : style_of_severity(texts[FIELD_SEVERITY]),
                is_selected ? STYLE_BAR : STYLE_PLAIN);
    if (!is_selected)
        return;
    draw_text(line, 0, 1, STYLE_BAR, ">");
    finding_document_build(&tui->finding, tui->store, row);
}

static struct area list_area(const struct tui *tui, struct area area)
{
    int rows = area.height - 1;
    if (area.height >= LEAST_HEIGHT_FOR_PANE)
        rows = (int)size_min((size_t)area.height * 2 / 5, tui->total);
    return (struct area){.top = area.top + 1, .height = rows > 1 ? rows : 1, .width = area.width};
}

static void draw(struct tui *tui, struct area area)
{
    const char *titles[FIELDS];
    for (size_t i = 0; i < FIELDS; i++)
        titles[i] = columns[i].title;
    draw_fields(area.top, area.width, titles, STYLE_STRONG, STYLE_STRONG);
    struct area list = list_area(tui, area);
    if (tui->total == 0) {
        draw_text(list.top, 1, list.width, STYLE_PLAIN,
                  tui->filter_text.s[0] ? "No finding passes the filter; Esc clears it." : "No findings.");
        return;
    }
    uint64_t rows = (uint64_t)list.height;
    tui->selected = move_within(tui->selected, 0, tui->total - 1);
    tui->first_shown = move_within(tui->first_shown, 0, tui->total > rows ? tui->total - rows : 0);
    if (tui->selected < tui->first_shown)
        tui->first_shown = tui->selected;
    if (tui->selected >= tui->first_shown + rows)
        tui->first_shown = tui->selected - rows + 1;
    struct painter painter = {tui, list, tui->first_shown};
    store_list(tui->store, LIST_FINDINGS_WORST_FIRST, &tui->filter, (struct page){tui->first_shown, rows},
               (struct row_visitor){.context = &painter, .on_row = draw_row});
    if (area.height < LEAST_HEIGHT_FOR_PANE)
        return;
    draw_rule(list.top + list.height, area.width);
    tui->finding.first_line = 0;
    document_draw(&tui->finding,
                  (struct area){list.top + list.height + 1, area.height - list.height - 2, area.width});
}

static bool on_key(struct tui *tui, int key, struct area area)
{
    int64_t movement = key_movement(key, list_area(tui, area).height);
    if (movement)
        tui->selected = move_within(tui->selected, movement, tui->total ? tui->total - 1 : 0);
    else if ((key_is_enter(key) || key == KEY_RIGHT || key == 'l') && tui->total)
        tui_enter(tui, &screen_finding);
    else if (key == '/')
        filter_prompt_open(tui);
    else if (key == KEY_ESCAPE)
        filter_apply(tui, "");
    else
        return false;
    return true;
}

const struct screen screen_findings = {draw, on_key, " q quit  ? help  / filter  Enter open  j/k move"};
