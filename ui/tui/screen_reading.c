/* The screens that only show a document: one finding in full, and the help. */
#include "ui/tui/screen.h"

#define READING_KEYS " Esc back  j/k scroll  Space page  q quit"

static void draw_finding(struct tui *tui, struct area area)
{
    document_draw(&tui->finding, area);
}

static bool on_finding_key(struct tui *tui, int key, struct area area)
{
    return document_scroll(&tui->finding, key, area);
}

const struct screen screen_finding = {draw_finding, on_finding_key, READING_KEYS};

static void draw_help(struct tui *tui, struct area area)
{
    static const struct {
        const char *label, *text;
    } help[] = {
        {NULL, "Keys"},
        {"j k", "down and up; the arrow keys too"},
        {"Space b", "a page down and up; also Page Down and Page Up"},
        {"g G", "the first and the last; also Home and End"},
        {"Enter", "the finding in full, with the messages that show it"},
        {"/", "filter the list; Ctrl-U empties the line"},
        {"Esc", "back; in the list, clear the filter"},
        {"q", "quit"},
        {NULL, ""},
        {NULL, "Filter (all terms must fit; * and ? are wildcards)"},
        {"partner:", "a name or PLMN; in quotes if it has a blank"},
        {"imsi:", "an IMSI, such as 99970*; subscriber: takes any identity"},
        {"rule:", "a rule, or a family such as qos"},
        {"severity>=", "info, low, medium, high or critical"},
        {"since:", "a time such as 2026-06-01T10:00Z, or an age such as 2h; also until:"},
        {"other words", "are searched for in the rule, the parties and the summary"},
    };
    document_clear(&tui->help);
    for (size_t i = 0; i < COUNT_OF(help); i++)
        document_add(&tui->help, help[i].label ? STYLE_PLAIN : STYLE_STRONG, help[i].label, help[i].text);
    document_draw(&tui->help, area);
}

static bool on_help_key(struct tui *tui, int key, struct area area)
{
    return document_scroll(&tui->help, key, area);
}

const struct screen screen_help = {draw_help, on_help_key, READING_KEYS};
