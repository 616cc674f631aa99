#include "dissect/wireshark.h"

#include <errno.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

enum { LISTEN_MILLISECONDS = 30, PIECE = 256 << 10, MOST_ANSWER = 16 << 20 };

bool wireshark_start(struct wireshark *wireshark, struct error *error)
{
    if (wireshark->helper.pid)
        return true;
    wireshark->capture = memfd_create("packets", MFD_CLOEXEC);
    int failure =
        wireshark->capture < 0 ? errno : helper_start(&wireshark->helper, "serve", wireshark->capture);
    if (failure && wireshark->capture >= 0)
        close(wireshark->capture);
    return !failure || error_set(error, "roamtap-epan, which runs Wireshark's dissectors, did not start: %s",
                                 strerror(failure));
}

void wireshark_stop(struct wireshark *wireshark)
{
    if (wireshark->helper.pid)
        close(wireshark->capture);
    helper_stop(&wireshark->helper);
    *wireshark = (struct wireshark){0};
}

static bool fail(struct wireshark *wireshark, struct error *error)
{
    wireshark_stop(wireshark);
    return error_set(error, "Wireshark's helper died; it is started again when it is next needed");
}

bool wireshark_ask(struct wireshark *wireshark, struct bytes capture, const char *request,
                   struct error *error)
{
    if (wireshark->awaits_answer)
        wireshark_stop(wireshark); /* it may be stuck */
    if (!wireshark_start(wireshark, error))
        return false;
    struct error line;
    error_set(&line, "%.600s\n", request);
    size_t size = strlen(line.message);
    wireshark->awaits_answer = true;
    return (ftruncate(wireshark->capture, 0) == 0 &&
            pwrite(wireshark->capture, capture.data, capture.size, 0) == (ssize_t)capture.size &&
            send(wireshark->helper.socket, line.message, size, MSG_NOSIGNAL) == (ssize_t)size) ||
           fail(wireshark, error);
}

bool wireshark_listen(struct wireshark *wireshark, struct buffer *answer, struct error *error)
{
    struct pollfd ready = {wireshark->helper.socket, POLLIN, 0};
    if (poll(&ready, 1, LISTEN_MILLISECONDS) <= 0)
        return true;
    uint8_t *room = answer->size < MOST_ANSWER ? buffer_reserve(answer, PIECE) : NULL;
    ssize_t got = room ? read(ready.fd, room, PIECE) : -1;
    if (got <= 0)
        return fail(wireshark, error);
    answer->size += (size_t)got;
    struct bytes text = buffer_bytes(answer);
    wireshark->awaits_answer = !bytes_is(text, "\n") && !bytes_ends_nocase(text, "\n\n");
    if (wireshark->awaits_answer || !bytes_skip(&text, "!"))
        return true;
    return error_set(error, "%.*s", BYTES_ARG(bytes_trim(text)));
}
