#include "ui/text/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define REDRAW_TIME (100 * MILLISECOND)

enum { BAR_WIDTH = 30, LINE_WIDTH = 72 };

struct progress progress_start(bool is_wanted)
{
    nanos now = time_running();
    return (struct progress){.started = now, .drawn = now, .is_on = is_wanted && isatty(STDERR_FILENO)};
}

void progress_update(struct progress *progress, double fraction, uint64_t packets)
{
    nanos now = progress->is_on ? time_running() : 0;
    if (now - progress->drawn < REDRAW_TIME)
        return;
    progress->drawn = now;
    progress->is_shown = true;
    struct text line = text_printf("%" PRIu64 " packets", packets);
    if (fraction > 0) {
        char bar[BAR_WIDTH + 1] = "";
        memset(bar, '#', (size_t)(fraction * BAR_WIDTH));
        double seconds_left = (double)(now - progress->started) / SECOND * (1 - fraction) / fraction;
        line = text_printf("[%-*s] %3.0f%%  %s, %.0f s left", BAR_WIDTH, bar, fraction * 100, line.s,
                           seconds_left);
    }
    fprintf(stderr, "\r%-*s", LINE_WIDTH, line.s);
}

void progress_clear(struct progress *progress)
{
    if (progress->is_shown)
        fprintf(stderr, "\r%*s\r", LINE_WIDTH, "");
    progress->is_shown = false;
}
