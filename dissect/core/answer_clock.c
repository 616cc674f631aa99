#include "dissect/core/answer_clock.h"

#include "base/memory.h"

/* A sample of the exchanges is enough, so a new message simply takes the slot of an older one. */
struct answer_clock {
    struct skew *skew;
    struct unpaired {
        uint64_t transaction;
        struct moment moment;
        enum role role;
    } slots[4096];
};

struct answer_clock *answer_clock_new(struct skew *skew)
{
    struct answer_clock *clock = memory_zeroed(sizeof *clock);
    if (clock)
        clock->skew = skew;
    return clock;
}

void answer_clock_note(struct answer_clock *clock, const struct message *message)
{
    if (message->role == ROLE_NOTICE || message->is_retransmission || message->sip)
        return; /* a SIP request has several answers */
    struct unpaired *slot = &clock->slots[message->transaction % COUNT_OF(clock->slots)];
    struct moment now = skew_moment(message->frame);
    if (slot->transaction != message->transaction || slot->role == message->role ||
        slot->role == ROLE_NOTICE) {
        *slot = (struct unpaired){message->transaction, now, message->role};
        return;
    }
    if (message->role == ROLE_RESPONSE) {
        skew_note_answer(clock->skew, &message->ends, slot->moment, now);
    } else {
        struct ends answering = ends_reversed(&message->ends);
        skew_note_answer(clock->skew, &answering, now, slot->moment);
    }
    slot->role = ROLE_NOTICE;
}
