#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "ui/watch/watch.h"

enum { WAIT_MILLISECONDS = 1000 };

/* A pipe that polls as writable takes PIPE_BUF bytes at once. */
static ssize_t write_or_drop(void *is_stalled, const char *data, size_t size)
{
    _Atomic bool *stalled = is_stalled;
    for (size_t done = 0; done < size;) {
        *stalled = poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1,
                        *stalled ? 0 : WAIT_MILLISECONDS) != 1;
        ssize_t written = *stalled ? -1 : write(STDERR_FILENO, data + done, size_min(size - done, PIPE_BUF));
        if (written <= 0)
            break;
        done += (size_t)written;
    }
    return (ssize_t)size;
}

void standard_error_never_block(void)
{
    static _Atomic bool is_stalled;
    static char line[PIPE_BUF];
    FILE *stream = fopencookie(&is_stalled, "w", (cookie_io_functions_t){.write = write_or_drop});
    if (!stream)
        return;
    setvbuf(stream, line, _IOLBF, sizeof line);
    stderr = stream;
}
