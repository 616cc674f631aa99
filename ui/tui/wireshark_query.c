#include "ui/tui/wireshark_query.h"

#include <inttypes.h>

#include "base/memory.h"
#include "ui/ladder/packets.h"

/* For one tree, only the steps just before it are sent: its request is among them. */
enum { STEPS_OF_CONTEXT = 50 };

void wireshark_query_free(struct wireshark_query *wireshark_query)
{
    free(wireshark_query->frames);
    buffer_free(&wireshark_query->answer);
    *wireshark_query = (struct wireshark_query){0};
}

static bool ask(struct wireshark_query *wireshark_query, struct tui *tui, const struct ladder *ladder,
                const char *filter)
{
    struct pcapng_writer writer = {0};
    size_t count = ladder->steps.count;
    wireshark_query_free(wireshark_query);
    if (!count || !(wireshark_query->frames = memory_array(count, sizeof *wireshark_query->frames)))
        return error_set(&tui->notice, "There are no packets");
    ladder_write_all(ladder, tui->store, &writer, wireshark_query->frames);
    struct error request;
    if (filter)
        error_set(&request, "filter %s", filter);
    else
        error_set(&request, "tree %" PRIu64, wireshark_query->frames[count - 1]);
    wireshark_query->is_open =
        filter || wireshark_query->frames[count - 1]
            ? wireshark_ask(&tui->wireshark, buffer_bytes(&writer.out), request.message, &tui->notice)
            : error_set(&tui->notice, "The store did not keep these bytes, because they may hold keys");
    buffer_free(&writer.out);
    return wireshark_query->is_open;
}

bool wireshark_query_ask_tree(struct wireshark_query *wireshark_query, struct tui *tui,
                              const struct ladder *ladder, size_t step)
{
    struct ladder part = *ladder;
    size_t skipped = step - size_min(step, STEPS_OF_CONTEXT);
    part.steps.items += skipped;
    part.steps.count = step + 1 - skipped;
    return ask(wireshark_query, tui, &part, NULL);
}

bool wireshark_query_ask_filter(struct wireshark_query *wireshark_query, struct tui *tui,
                                const struct ladder *ladder, const char *filter)
{
    return ask(wireshark_query, tui, ladder, filter);
}

bool wireshark_query_is_answered(struct wireshark_query *wireshark_query, struct tui *tui)
{
    if (!wireshark_query->is_open)
        return false;
    bool ok = tui->wireshark.awaits_answer &&
              wireshark_listen(&tui->wireshark, &wireshark_query->answer, &tui->notice);
    wireshark_query->is_open = ok && tui->wireshark.awaits_answer;
    return ok && !wireshark_query->is_open;
}
