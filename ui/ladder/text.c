#include "ui/ladder/text.h"

#include <inttypes.h>

#include "ui/text/columns.h"
#include "ui/text/terminal.h"

int ladder_fit_pitch(const struct ladder *ladder, int width)
{
    enum { ROOM_FOR_WORDS = 52, MOST_PITCH = 15 };
    int room = width - LADDER_TIME_WIDTH - (width > 100 ? ROOM_FOR_WORDS : width / 2);
    int pitch = ladder->node_count ? room / (int)ladder->node_count : 0;
    return pitch < LEAST_PITCH ? LEAST_PITCH : pitch > MOST_PITCH ? MOST_PITCH : pitch;
}

void ladder_append_heading(struct buffer *line, const struct ladder *ladder, int pitch,
                           enum ladder_heading heading)
{
    struct buffer printable = {0};
    for (const struct ladder_node *node = ladder->nodes; node < ladder->nodes + ladder->node_count; node++) {
        const char *text = heading == HEADING_FUNCTIONS  ? node->function.s
                           : heading == HEADING_NETWORKS ? node->network.s
                                                         : node->address.s;
        buffer_clear(&printable);
        text_append_printable(&printable, bytes_of(text));
        struct bytes rest = buffer_bytes(&printable);
        /* An address is known by its end, which is cut at a separator so that it reads as a part. */
        while (heading == HEADING_ADDRESSES && rest.size &&
               (rest.size >= (size_t)pitch || (rest.size < printable.size && !strchr(".:", rest.data[0]))))
            rest = bytes_after(rest, 1);
        struct bytes shown = text_cut_line(&rest, (size_t)pitch - 1);
        buffer_printf(line, "%.*s%*s", BYTES_ARG(shown), pitch - (int)text_width(shown), "");
    }
    buffer_free(&printable);
}

static char rail_at(const struct step *step, size_t at, size_t pitch)
{
    size_t from = step->from * pitch, to = step->to * pitch;
    bool is_between = step->kind != STEP_FAULT && (from < to ? at > from && at < to : at > to && at < from);
    if (is_between)
        return (char)(at + 1 == to ? '>' : at - 1 == to ? '<' : '-');
    return (char)(at % pitch ? ' ' : step->kind != STEP_FAULT && at == from && at == to ? 'o' : '|');
}

void ladder_append_step(struct buffer *line, const struct ladder *ladder, int pitch, const struct step *step)
{
    for (size_t at = 0; ladder->node_count && at < (ladder->node_count - 1) * (size_t)pitch + 2; at++)
        buffer_append_number(line, (uint8_t)rail_at(step, at, (size_t)pitch), 1);
    if (step->kind == STEP_FAULT)
        buffer_printf(line, "^ %s %s: %s", severity_name(step->severity), step->name.s, step->outcome.s);
    else
        buffer_printf(line, "%-5s %s%s%s", step->interface.s, step->name.s, step->outcome.s[0] ? "  " : "",
                      step->outcome.s);
}

void session_append_text(struct buffer *line, const struct row *session)
{
    static const char *const parts[] = {"dnn", "ue_ipv4", "ue_ipv6", "state", "end_cause"};
    struct text qos = session_qos_text(session);
    buffer_append_text(line, "Session:");
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (*row_text(session, parts[i]))
            buffer_printf(line, " %s,", row_text(session, parts[i]));
    if (qos.s[0])
        buffer_printf(line, " 5QI/ARP %s,", qos.s);
    buffer_printf(line, " %" PRId64 " packets up and %" PRId64 " down",
                  row_integer(session, "uplink_packets"), row_integer(session, "downlink_packets"));
}
