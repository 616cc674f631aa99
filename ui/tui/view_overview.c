/* The partners, the worst first, and what the probe cannot see. */
#include <inttypes.h>

#include "rules/geography/countries.h"
#include "store/query/overview.h"
#include "ui/tui/table.h"

enum { LEAST_HEIGHT_FOR_PANE = 10, PANE_HEIGHT = 6 };

struct overview {
    struct view view;
    struct cursor cursor;
    int span;
    size_t count;
    struct text selected_partner;
};

struct bars {
    json_int_t values[OVERVIEW_BARS];
    size_t highest;
};

static struct bars bars_of(const struct row *row, bool of_failures)
{
    struct bars bars = {0};
    json_t *series = row_parse_json(row, "series"), *bar;
    size_t index;
    json_array_foreach(series, index, bar) {
        json_int_t place = 0, attempts = 0, successes = 0;
        json_unpack(bar, "[III]", &place, &attempts, &successes);
        bars.values[(size_t)place % OVERVIEW_BARS] = attempts - (of_failures ? successes : 0);
    }
    json_decref(series);
    for (size_t i = 0; i < OVERVIEW_BARS; i++)
        bars.highest = bars.values[i] > bars.values[bars.highest] ? i : bars.highest;
    return bars;
}

static struct text sparkline(const struct row *row, bool of_failures)
{
    static const char *const blocks[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const signs[] = {"_", ".", ":", "-", "=", "+", "*", "#"};
    struct bars bars = bars_of(row, of_failures);
    json_int_t *values = bars.values, most = values[bars.highest];
    struct text line = {""};
    for (size_t i = 0; i < OVERVIEW_BARS; i++)
        line = text_printf("%s%s", line.s,
                           values[i] > 0 && most > 0
                               ? (draw_has_unicode() ? blocks : signs)[(values[i] * 8 - 1) / most]
                               : " ");
    return line;
}

static struct text requests_text(const struct row *row)
{
    return sparkline(row, false);
}

static struct text failures_text(const struct row *row)
{
    return sparkline(row, true);
}

static struct text name_text(const struct row *row)
{
    const char *name = *row_text(row, "partner") ? row_text(row, "partner") : "(not known)";
    return text_pair(name, plmn_owner_text(plmn_parse(bytes_of(name))).s);
}

static const struct column columns[] = {
    {"PARTNER", .text = name_text, .width = 14},
    {"CRIT", "critical", .aligns_right = true, .width = 5},
    {"HIGH", "high", .aligns_right = true, .width = 8},
    {"MEDIUM", "medium", .aligns_right = true, .width = 8},
    {"LOW", "low", .aligns_right = true, .width = 7, .needs = 90},
    {"OK %", "success_rate", .aligns_right = true, .width = 7},
    {"SESSIONS", "sessions", .aligns_right = true, .width = 10},
    {"LIVE", "live", .aligns_right = true, .width = 9, .needs = 120},
    {"REQUESTS", .text = requests_text, .width = OVERVIEW_BARS + 2, .needs = 112},
    {"FAILURES", .text = failures_text, .width = OVERVIEW_BARS + 2},
    {0},
};

struct painter {
    struct tui *tui;
    struct overview *overview;
    size_t place, end;
    struct area area;
    struct bars failures, requests; /* of the selected partner */
};

static void count_partner(void *context, const struct row *row)
{
    (void)row;
    ++*(size_t *)context;
}

static void draw_partner(void *context, const struct row *row)
{
    static const char *const levels[] = {"critical", "high", "medium", "low"};
    struct painter *painter = context;
    const struct cursor *cursor = &painter->overview->cursor;
    size_t place = painter->place++, worst = 0;
    while (worst < COUNT_OF(levels) && !row_integer(row, levels[worst]))
        worst++;
    if (place == cursor->selected) {
        painter->overview->selected_partner = text_of(row_bytes(row, "partner"));
        painter->failures = bars_of(row, true);
        painter->requests = bars_of(row, false);
    }
    if (place >= cursor->first && place < painter->end)
        table_draw_row(painter->tui, columns, cursor, place, row,
                       worst < COUNT_OF(levels) ? style_of_severity(levels[worst]) : STYLE_PLAIN);
}

static void draw_blind_spot(void *context, const struct row *row)
{
    struct painter *painter = context;
    const struct rule *rule = rule_find(row_text(row, "rule"));
    struct error line;
    error_set(&line, "%-24s %6" PRId64 "  %s", row_text(row, "rule"), row_integer(row, "findings"),
              rule ? rule->fires_when : "");
    if ((int)painter->place < painter->area.height)
        draw_text(painter->area.top + (int)painter->place++, 1, painter->area.width, STYLE_PLAIN,
                  line.message);
}

static void draw_blind_spots(struct tui *tui, struct area area)
{
    struct painter painter = {.area = {area.top + 2, area.height - 2, area.width}};
    draw_rule(area.top, area.width);
    draw_text(area.top + 1, 1, area.width, STYLE_STRONG, "What the probe cannot see (n lists it)");
    store_list_blind_spots(tui->store, VISITOR(draw_blind_spot, &painter));
    if (!painter.place)
        draw_text(area.top + 2, 1, area.width, STYLE_PLAIN,
                  "Nothing that it recognised was unreadable or missing.");
}

/* The bars have no axis, so this says when the highest one was. */
static void draw_worst_span(const struct painter *painter, struct area area, nanos end)
{
    size_t worst = painter->failures.highest;
    nanos span = painter->overview->span * MINUTE, start = end - (nanos)(OVERVIEW_BARS - worst) * span;
    if (painter->failures.values[worst] > 0)
        draw_text(area.top, 1, area.width, STYLE_PLAIN,
                  text_printf(
                      "%.30s failed most from %s to %s: %lld of %lld requests",
                      painter->overview->selected_partner.s, view_time_text(painter->tui, start, "%H:%M").s,
                      view_time_text(painter->tui, start + span, "%H:%M").s,
                      (long long)painter->failures.values[worst], (long long)painter->requests.values[worst])
                      .s);
}

static void draw(struct tui *tui, struct view *view, struct area area)
{
    struct overview *overview = (struct overview *)view;
    int pane = area.height >= LEAST_HEIGHT_FOR_PANE ? PANE_HEIGHT + (area.height > 30 ? 4 : 0) : 0;
    nanos end = store_overview_end(tui->store, overview->span);
    draw_text(area.top, 1, area.width, STYLE_FAINT,
              !end ? "Open findings"
                   : text_printf("Open findings; requests of the %d %s up to %s", OVERVIEW_BARS,
                                 overview->span == 1 ? "minutes" : "hours",
                                 view_time_text(tui, end, "%m-%d %H:%M").s)
                         .s);
    table_draw_titles(columns, area.top + 1, area.width);
    struct painter painter = {
        tui, overview,
        .end = cursor_fit(&overview->cursor, overview->count,
                          (struct area){area.top + 2, area.height - 2 - pane - !!pane, area.width})};
    store_list_partners(tui->store, overview->span, VISITOR(draw_partner, &painter));
    if (!painter.place)
        draw_text(area.top + 2, 1, area.width, STYLE_PLAIN, "No roaming has been seen.");
    if (!pane)
        return;
    draw_worst_span(&painter, area_below(area, area.height - pane - 1), end);
    draw_blind_spots(tui, area_below(area, area.height - pane));
}

static void count_partners(struct tui *tui, struct view *view)
{
    struct overview *overview = (struct overview *)view;
    overview->count = 0;
    store_list_partners(tui->store, overview->span, VISITOR(count_partner, &overview->count));
}

static bool on_key(struct tui *tui, struct view *view, int key)
{
    struct overview *overview = (struct overview *)view;
    enum cursor_event event = cursor_take_key(&overview->cursor, overview->count, key);
    struct text partner = overview->selected_partner;
    for (char *quote; (quote = strchr(partner.s, '"'));)
        *quote = '?';
    if (event == CURSOR_ENTERED) {
        list_open(tui, TAB_FINDINGS,
                  text_printf(strchr(partner.s, ' ') ? "partner:\"%s\"" : "partner:%s",
                              partner.s[0] ? partner.s : "none")
                      .s);
    } else if (key == 'n') {
        list_open(tui, TAB_FINDINGS, "rule:coverage");
    } else if (key == '/') {
        list_open(tui, TAB_FINDINGS, "");
        view_on_top(tui)->kind->on_key(tui, view_on_top(tui), key);
    } else if (key == 'z') {
        overview->span = overview->span == 1 ? 60 : 1;
        count_partners(tui, view);
    } else {
        return event != CURSOR_IGNORED;
    }
    return true;
}

void overview_open(struct tui *tui)
{
    static const struct view_kind kind = {
        draw, on_key, .on_store_change = count_partners,
        .keys = "q quit  ? help  Enter findings  t trace  / filter  z minutes/hours"};
    struct overview *overview = view_open(tui, &kind, sizeof *overview);
    if (!overview)
        return;
    overview->span = store_fitting_span(tui->store);
    count_partners(tui, &overview->view);
}
