/* The views that show one document: a finding, a message, and the help. */
#include "ui/tui/message_document.h"
#include "ui/tui/row_document.h"

struct reading {
    struct view view;
    struct document document;
};

static void draw(struct tui *tui, struct view *view, struct area area)
{
    (void)tui;
    document_draw(&((struct reading *)view)->document, area);
}

static bool scroll_by_key(struct tui *tui, struct view *view, int key)
{
    (void)tui;
    return document_scroll(&((struct reading *)view)->document, key);
}

static void free_reading(struct view *view)
{
    document_free(&((struct reading *)view)->document);
}

static void take_finding(void *context, const struct row *row)
{
    struct tui *tui = context;
    struct reading *reading = (struct reading *)view_on_top(tui);
    reading->view.focus = traced_finding(row);
    reading->view.highlight = highlight_of(row);
    document_add_finding(&reading->document, tui, row);
}

static void draw_finding(struct tui *tui, struct view *view, struct area area)
{
    document_clear(&((struct reading *)view)->document);
    store_list(tui->store, LIST_FINDINGS, &(struct filter){.id = view->focus.finding}, 1,
               VISITOR(take_finding, tui));
    draw(tui, view, area);
}

static bool on_finding_key(struct tui *tui, struct view *view, int key)
{
    if (!key_is_enter(key) && key != 'l')
        return scroll_by_key(tui, view, key);
    ladder_open(tui, &view->focus, 1);
    return true;
}

void finding_open(struct tui *tui, int64_t id)
{
    static const struct view_kind kind = {
        draw_finding, on_finding_key, .free = free_reading,
        .keys = "Esc back  Enter ladder  a acknowledge  c comment  x close  o reopen  e export"};
    struct reading *reading = id ? view_open(tui, &kind, sizeof *reading) : NULL;
    if (reading)
        reading->view.focus.finding = id;
}

/* The field tree is the ladder's to open. */
static bool on_message_key(struct tui *tui, struct view *view, int key)
{
    if (key != 'f' && !key_is_enter(key))
        return scroll_by_key(tui, view, key);
    view_close(tui);
    return view_on_top(tui)->kind->on_key(tui, view_on_top(tui), 'f');
}

void message_open(struct tui *tui, const struct step *step)
{
    static const struct view_kind kind = {draw, on_message_key, .free = free_reading,
                                          .keys = "Esc back  j/k scroll  f field tree  e export"};
    struct reading *reading = view_open(tui, &kind, sizeof *reading);
    if (reading)
        document_add_step(&reading->document, tui->store, step, &reading->view.highlight);
}

static bool on_help_key(struct tui *tui, struct view *view, int key)
{
    if (key != '?')
        return scroll_by_key(tui, view, key);
    view_close(tui);
    return true;
}

void help_open(struct tui *tui)
{
    static const struct view_kind kind = {draw, on_help_key, .free = free_reading,
                                          .keys = "Esc back  j/k scroll  q quit"};
    static const struct {
        const char *label, *text;
    } help[] = {
        {NULL, "Keys"},
        {"1-5 Tab", "the overview, findings, subscribers, sessions and N32 peers"},
        {"j k", "down and up; the arrow keys and the mouse too"},
        {"Space b", "a page down and up; g and G go to the first and the last"},
        {"Enter Esc", "in and out: partner, finding, ladder, message"},
        {"/", "filter the list; in a ladder, a Wireshark display filter. Ctrl-U empties the line"},
        {"s r", "the next order of the list, and its reverse"},
        {"t", "trace an IMSI, SUCI, MSISDN, IMEI, UE address or TEID"},
        {"f", "in a ladder, Wireshark's field tree of the message"},
        {"e E", "export the finding's evidence, or the whole ladder, as pcapng"},
        {"a c x o", "acknowledge the finding, comment on it, close it, reopen it"},
        {"m M", "mark the row, or clear all marks. Export, triage and the ladder then take all marked rows"},
        {"w", "in a ladder, show or hide why the subscriber has data or not"},
        {"z < >", "in a ladder, fold or unfold each core's inner nodes, and scroll sideways"},
        {"F1 to F7", "as in sngrep: F1 help, F2 export, F3 and F7 filter, F4 ladder, F5 clear the marks or "
                     "fold the ladder, F6 field tree"},
        {"u", "UTC or local time"},
        {"q", "quit"},
        {NULL, ""},
        {NULL, "Filter (all terms must fit; a repeated term means either; * and ? are wildcards)"},
        {"partner:", "a name or PLMN, in quotes if it has a blank; none for no partner"},
        {"carrier:", "a carrier's name"},
        {"imsi:", "an IMSI, such as 99970*; subscriber: also takes an MSISDN, IMEI or UE address"},
        {"rule:", "a rule, or a family such as qos"},
        {"severity>=", "info, low, medium, high or critical"},
        {"state:", "open, acknowledged, closed, waived or withdrawn"},
        {"since:", "a time in UTC such as 10:00 or 2026-06-01T10:00, or an age such as 2h; also until:"},
        {"other words", "are searched for in the row"},
    };
    struct reading *reading = view_open(tui, &kind, sizeof *reading);
    for (size_t i = 0; reading && i < COUNT_OF(help); i++)
        document_add(&reading->document, help[i].label ? STYLE_PLAIN : STYLE_STRONG, help[i].label,
                     help[i].text);
}
