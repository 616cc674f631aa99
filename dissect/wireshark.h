/* Asks Wireshark's dissectors, in their own process. All zeros is a bridge that has not been started. */
#pragma once

#include "base/helper.h"
#include "base/text.h"

struct wireshark {
    struct helper helper;
    int capture; /* a file in memory that both processes have open */
    bool awaits_answer;
};

/* Starts the helper if it is not running, without waiting for it. */
bool wireshark_start(struct wireshark *wireshark, struct error *error);

/* Hands it a pcapng file and a request; epan/jobs.h has the requests and their answers. */
bool wireshark_ask(struct wireshark *wireshark, struct bytes capture, const char *request,
                   struct error *error);

/* Appends what comes of the answer within a moment; it is whole once `awaits_answer` is false. After a
 * failure the next request starts a new helper. */
bool wireshark_listen(struct wireshark *wireshark, struct buffer *answer, struct error *error);
void wireshark_stop(struct wireshark *wireshark);
