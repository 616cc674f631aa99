#include "ui/ladder/text.h"

#include <inttypes.h>

#include "ui/text/columns.h"
#include "ui/text/terminal.h"

enum { LEAST_WORDS = 10 };

void ladder_append_heading(struct buffer *line, const struct ladder_layout *layout,
                           enum ladder_heading heading)
{
    struct buffer printable = {0};
    for (size_t i = layout->first; i < layout->first + layout->shown; i++) {
        const struct ladder_node *node = &layout->columns[i];
        const char *text = heading == HEADING_FUNCTIONS  ? node->function.s
                           : heading == HEADING_NETWORKS ? node->network.s
                                                         : node->address.s;
        size_t pitch = layout->pitch;
        buffer_clear(&printable);
        text_append_printable(&printable, bytes_of(text));
        struct bytes rest = buffer_bytes(&printable);
        if (i + 1 == layout->first + layout->shown) { /* the last stands above the words, and has room */
            buffer_append(line, rest);
            break;
        }
        /* An address is known by its end, which is cut at a separator so that it reads as a part. */
        while (heading == HEADING_ADDRESSES && !layout->is_core[i] && rest.size &&
               (rest.size >= pitch || (rest.size < printable.size && !strchr(".:", rest.data[0]))))
            rest = bytes_after(rest, 1);
        struct bytes shown = text_cut_line(&rest, pitch - 1);
        buffer_printf(line, "%.*s%*s", BYTES_ARG(shown), (int)(pitch - text_width(shown)), "");
    }
    buffer_free(&printable);
}

/* `step` is NULL for the rails alone. */
static void append_rails(struct buffer *line, const struct ladder_layout *layout, const struct step *step)
{
    size_t pitch = layout->pitch, left = layout->first * pitch, right = left + (layout->shown - 1) * pitch;
    bool has_arrow = step && step->has_arrow;
    size_t from = has_arrow ? layout->column_of[step->from] * pitch : SIZE_MAX,
           to = has_arrow ? layout->column_of[step->to] * pitch : SIZE_MAX;
    for (size_t at = left; layout->shown && at <= right; at++) {
        bool is_between = from < to ? at > from && at < to : at > to && at < from;
        bool is_head = from < to ? at + 1 == to || at == right : at == to + 1 || at == left;
        buffer_append_text(line, is_between               ? (!is_head    ? "-"
                                                             : from < to ? ">"
                                                                         : "<")
                                 : at % pitch             ? " "
                                 : at == from && at == to ? "o"
                                                          : "|");
    }
    buffer_append_text(line, layout->shown ? " " : "");
}

static bool has_own_rail(const struct ladder_layout *layout, size_t node)
{
    size_t column = layout->column_of[node];
    return !layout->is_core[column] && column >= layout->first && column < layout->first + layout->shown;
}

static const char *node_label(const struct ladder_node *node)
{
    return node->function.s[0] ? node->function.s : node->address.s;
}

/* The interface; or the two ends, where the rails do not show them. */
static struct text lead_text(const struct ladder *ladder, const struct ladder_layout *layout,
                             const struct step *step)
{
    if (!step->has_arrow || (has_own_rail(layout, step->from) && has_own_rail(layout, step->to)))
        return text_printf("%-5s", step->interface.s);
    return text_printf("%s>%s", node_label(&ladder->nodes[step->from]), node_label(&ladder->nodes[step->to]));
}

static void append_words(struct buffer *words, const char *lead, const struct step *step)
{
    const char *outcome = step->outcome.message, *delay = step->delay.s;
    struct buffer raw = {0};
    if (step->kind == STEP_FAULT)
        buffer_printf(&raw, "^ %s %s: %s", severity_name(step->severity), step->name.s, outcome);
    else
        buffer_printf(&raw, "%s %s%s%s%s%s", lead, step->name.s, *outcome || *delay ? "  " : "", outcome,
                      *outcome && *delay ? ", " : "", delay);
    buffer_clear(words);
    text_append_printable(words, buffer_bytes(&raw));
    buffer_free(&raw);
}

/* Gives up the response time, then the name of the service, then the end of the name. */
static void shorten(struct buffer *words, const char *lead, struct step step, size_t room)
{
    step.delay.s[0] = '\0';
    append_words(words, lead, &step);
    struct bytes name = bytes_of(step.name.s), service = bytes_cut(&name, ' ');
    if (text_width(buffer_bytes(words)) > room && bytes_contains(name, " ") && bytes_contains(service, "_")) {
        step.name = text_of(name);
        append_words(words, lead, &step);
    }
    size_t width = text_width(buffer_bytes(words)), size = strlen(step.name.s);
    if (width <= room)
        return;
    size_t kept = size - size_min(size, width - room + 1);
    while (kept && (step.name.s[kept] & 0xc0) == 0x80)
        kept--;
    step.name = text_printf("%.*s~", (int)kept, step.name.s);
    append_words(words, lead, &step);
}

void ladder_append_step(struct buffer *lines, const struct ladder *ladder, const struct ladder_layout *layout,
                        const struct step *step)
{
    size_t rails = layout->shown ? (layout->shown - 1) * layout->pitch + 2 : 0;
    size_t room = !layout->width                        ? SIZE_MAX
                  : layout->width > rails + LEAST_WORDS ? layout->width - rails
                                                        : LEAST_WORDS;
    struct text lead = lead_text(ladder, layout, step);
    struct buffer words = {0};
    append_words(&words, lead.s, step);
    bool went_well = step->kind != STEP_FAULT && !step->is_refusal && !step->is_unanswered;
    if (went_well && text_width(buffer_bytes(&words)) > room)
        shorten(&words, lead.s, *step, room);
    struct bytes rest = buffer_bytes(&words);
    const char *indent = "";
    do {
        struct bytes line = text_cut_line(&rest, room - strlen(indent));
        append_rails(lines, layout, *indent ? NULL : step);
        buffer_printf(lines, "%s%.*s\n", indent, BYTES_ARG(line));
        indent = "  ";
    } while ((rest = bytes_trim(rest)).size && !went_well);
    buffer_free(&words);
}

void session_append_text(struct buffer *line, const struct row *session)
{
    static const char *const parts[] = {"dnn", "ue_ipv4", "ue_ipv6", "state", "end_cause"};
    struct text qos = session_qos_text(session);
    buffer_append_text(line, "Session:");
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (*row_text(session, parts[i]))
            buffer_printf(line, " %s,", row_text(session, parts[i]));
    if (*row_text(session, "carrier"))
        buffer_printf(line, " via %s,", row_text(session, "carrier"));
    if (qos.s[0])
        buffer_printf(line, " 5QI/ARP %s,", qos.s);
    buffer_printf(line, " %" PRId64 " packets up and %" PRId64 " down",
                  row_integer(session, "uplink_packets"), row_integer(session, "downlink_packets"));
}
