#include "ui/tui/inquiry.h"

#include <inttypes.h>

#include "base/memory.h"
#include "ui/ladder_packets.h"

/* For one tree, only the steps just before it are sent: its request is among them. */
enum { STEPS_OF_CONTEXT = 50 };

void inquiry_free(struct inquiry *inquiry)
{
    free(inquiry->frames);
    buffer_free(&inquiry->answer);
    *inquiry = (struct inquiry){0};
}

static bool ask(struct inquiry *inquiry, struct tui *tui, const struct ladder *ladder, const char *filter)
{
    struct pcapng_writer writer = {0};
    size_t count = ladder->steps.count;
    inquiry_free(inquiry);
    if (!count || !(inquiry->frames = memory_array(count, sizeof *inquiry->frames)))
        return error_set(&tui->notice, "There are no packets");
    ladder_write_all(ladder, tui->store, &writer, inquiry->frames);
    struct error request;
    if (filter)
        error_set(&request, "filter %s", filter);
    else
        error_set(&request, "tree %" PRIu64, inquiry->frames[count - 1]);
    inquiry->is_open =
        filter || inquiry->frames[count - 1]
            ? wireshark_ask(&tui->wireshark, buffer_bytes(&writer.out), request.message, &tui->notice)
            : error_set(&tui->notice, "The bytes of that are not kept, since they may hold keys");
    buffer_free(&writer.out);
    return inquiry->is_open;
}

bool inquiry_ask_tree(struct inquiry *inquiry, struct tui *tui, const struct ladder *ladder, size_t step)
{
    struct ladder part = *ladder;
    size_t skipped = step - size_min(step, STEPS_OF_CONTEXT);
    part.steps.items += skipped;
    part.steps.count = step + 1 - skipped;
    return ask(inquiry, tui, &part, NULL);
}

bool inquiry_ask_filter(struct inquiry *inquiry, struct tui *tui, const struct ladder *ladder,
                        const char *filter)
{
    return ask(inquiry, tui, ladder, filter);
}

bool inquiry_is_answered(struct inquiry *inquiry, struct tui *tui)
{
    if (!inquiry->is_open)
        return false;
    bool ok =
        tui->wireshark.awaits_answer && wireshark_listen(&tui->wireshark, &inquiry->answer, &tui->notice);
    inquiry->is_open = ok && tui->wireshark.awaits_answer;
    return ok && !inquiry->is_open;
}
