/* The report's pictures. */
#include "ui/report/markup.h"

enum { WIDTH = 960, MOST_BARS = 200 };

static double number_of(const json_t *object, const char *member)
{
    return json_number_value(json_object_get(object, member));
}

static void open_picture(struct buffer *out, const char *label, int width, int height)
{
    buffer_printf(out, "<svg role=img aria-label=\"%s\" viewBox=\"0 0 %d %d\">\n", label, width, height);
}

/* The caller appends the words, and closes the element. */
static void open_text(struct buffer *out, int x, int y, const char *classes)
{
    buffer_printf(out, "<text x=%d y=%d class=\"%s\">", x, y, classes);
}

static void add_member_text(struct buffer *out, int x, int y, const char *classes, const json_t *object,
                            const char *member)
{
    open_text(out, x, y, classes);
    markup_append_member(out, object, member);
    buffer_append_text(out, "</text>\n");
}

static nanos time_of(const json_t *row)
{
    nanos time = 0;
    time_parse(json_text(row, "time"), &time);
    return time;
}

void svg_append_attempts(struct buffer *out, const json_t *kpis, nanos interval)
{
    enum { LEFT = 60, TOP = 24, HEIGHT = 150, LEAST_BARS = 12 };
    double attempts[MOST_BARS] = {0}, failures[MOST_BARS] = {0}, most = 0;
    nanos first = time_of(json_array_get(kpis, 0)),
          last = time_of(json_array_get(kpis, json_array_size(kpis) - 1));
    interval *= (last - first) / interval / MOST_BARS + 1;
    size_t bars = (size_t)((last - first) / interval) + 1, index;
    const json_t *row;
    json_array_foreach(kpis, index, row) {
        size_t bar = size_min((size_t)((time_of(row) - first) / interval), MOST_BARS - 1);
        attempts[bar] += number_of(row, "attempts");
        failures[bar] += number_of(row, "attempts") - number_of(row, "successes");
        most = attempts[bar] > most ? attempts[bar] : most;
    }
    if (most < 1)
        return;
    double pitch = (WIDTH - LEFT) / (double)(bars < LEAST_BARS ? LEAST_BARS : bars);
    open_picture(out, "Requests over time", WIDTH, TOP + HEIGHT + 24);
    buffer_printf(out,
                  "<text x=%d y=14>Requests in each %lld min; the failed ones in red</text>\n"
                  "<text x=%d y=%d class=end>%.0f</text><text x=%d y=%d class=end>0</text>\n",
                  LEFT, (long long)(interval / MINUTE), LEFT - 8, TOP + 10, most, LEFT - 8, TOP + HEIGHT);
    for (size_t i = 0; i < bars; i++)
        for (int is_failure = 0; is_failure < 2; is_failure++) {
            double height = HEIGHT * (is_failure ? failures[i] : attempts[i]) / most;
            buffer_printf(
                out,
                "<rect x=%.1f y=%.1f width=%.1f height=%.1f class=%s><title>%.16sZ: %.0f requests, %.0f "
                "failed</title></rect>\n",
                LEFT + (double)i * pitch, TOP + HEIGHT - height, pitch * 0.85, height,
                is_failure ? "high" : "sound", time_text(first + (nanos)i * interval).s, attempts[i],
                failures[i]);
        }
    buffer_printf(out, "<text x=%d y=%d>%.16sZ to %.16sZ</text></svg>\n", LEFT, TOP + HEIGHT + 18,
                  time_text(first).s, time_text(first + (nanos)bars * interval).s);
}

static struct text severity_class(const json_t *object)
{
    struct bytes severity = json_text(object, "severity");
    bool is_known =
        bytes_is_one_of(severity, (const char *const[]){"critical", "high", "medium", "low", NULL});
    return text_of(is_known ? severity : bytes_of("info"));
}

void svg_append_rules(struct buffer *out, const json_t *rules)
{
    enum { LEFT = 220, ROW = 22, ROOM = WIDTH - LEFT - 80 };
    double most = 0;
    size_t index;
    const json_t *rule;
    json_array_foreach(rules, index, rule)
        most = number_of(rule, "findings") > most ? number_of(rule, "findings") : most;
    if (most < 1)
        return;
    open_picture(out, "Findings by rule", WIDTH, (int)json_array_size(rules) * ROW);
    json_array_foreach(rules, index, rule) {
        int y = (int)index * ROW, width = 2 + (int)(ROOM * number_of(rule, "findings") / most);
        add_member_text(out, LEFT - 8, y + 14, "end", rule, "rule");
        buffer_printf(out, "<rect x=%d y=%d width=%d height=16 class=\"%s\"/>", LEFT, y + 2, width,
                      severity_class(rule).s);
        add_member_text(out, LEFT + width + 6, y + 14, "", rule, "findings");
    }
    buffer_append_text(out, "</svg>\n");
}

enum { RAILS_LEFT = 150, PITCH = 105, HEAD = 56, STEP = 20, WORDS = 560 };

static void add_step(struct buffer *out, const json_t *step, int y, int words)
{
    if (json_object_get(step, "rule")) {
        open_text(out, words, y, text_pair("fault", severity_class(step).s).s);
        buffer_append_text(out, "&#9650; ");
        markup_append_member(out, step, "summary");
        buffer_append_text(out, "</text>\n");
        return;
    }
    int from = RAILS_LEFT + (int)number_of(step, "from") * PITCH,
        to = RAILS_LEFT + (int)number_of(step, "to") * PITCH;
    int back = to >= from ? -7 : 7;
    buffer_printf(out, "<text x=0 y=%d>%.12s</text><path d=\"M%d %d H%d m%d -4 l%d 4 l%d 4\"/>", y,
                  time_text(time_of(step)).s + sizeof "2026-06-01", from, y - 4, to, back, -back, back);
    open_text(out, words, y,
              json_is_true(json_object_get(step, "refused")) ||
                      json_is_true(json_object_get(step, "unanswered"))
                  ? "high"
                  : "");
    static const char *const parts[] = {"interface", "name", "outcome"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        markup_append_member(out, step, parts[i]);
        buffer_append_text(out, "&#8194;");
    }
    buffer_append_text(out, "</text>\n");
}

void svg_append_ladder(struct buffer *out, const json_t *ladder)
{
    static const char *const headings[] = {"function", "network", "address"};
    const json_t *nodes = json_object_get(ladder, "nodes"), *steps = json_object_get(ladder, "steps"), *each;
    int height = HEAD + (int)json_array_size(steps) * STEP,
        words = RAILS_LEFT + ((int)json_array_size(nodes) - 1) * PITCH + 16;
    size_t index;
    open_picture(out, "The messages in order", words + WORDS < WIDTH ? WIDTH : words + WORDS, height);
    json_array_foreach(nodes, index, each) {
        int x = RAILS_LEFT + (int)index * PITCH;
        for (size_t i = 0; i < COUNT_OF(headings); i++)
            add_member_text(out, x, 14 + 14 * (int)i, i ? "middle" : "middle fault", each, headings[i]);
        buffer_printf(out, "<path class=rail d=\"M%d %d V%d\"/>\n", x, HEAD - 8, height);
    }
    json_array_foreach(steps, index, each)
        add_step(out, each, HEAD + 12 + (int)index * STEP, words);
    buffer_append_text(out, "</svg>\n");
}
