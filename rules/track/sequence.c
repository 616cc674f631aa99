#include "rules/track/sequence.h"

enum { WINDOW = 64, STEPS_A_SKIP = 4, MOST_STEPS = 256 };

struct step {
    uint32_t skipped;
    bool is_next, has_turned_up;
};

static struct step advance(struct sequence *sequence, const struct numbered_request *request)
{
    uint32_t mask = (1U << request->bits) - 1, ahead = (request->number - sequence->highest) & mask,
             behind = -ahead & mask;
    struct step step = {0};
    if (sequence->seen_at && behind < WINDOW) {
        step.has_turned_up = sequence->missing >> behind & 1;
        sequence->missing &= ~((uint64_t)1 << behind);
        if (step.has_turned_up || !behind)
            return step;
    }
    if (sequence->seen_at && ahead <= mask / 2)
        step = (struct step){.skipped = ahead - 1, .is_next = ahead == 1};
    if (step.is_next || (step.skipped && ahead < WINDOW))
        sequence->missing = sequence->missing << ahead | (((uint64_t)1 << ahead) - 2);
    else
        sequence->missing = 0;
    if (!step.is_next)
        sequence->broken_at = request->time;
    sequence->highest = request->number;
    sequence->seen_at = request->time;
    return step;
}

/* The latest numbers weigh most. */
static void tally(struct sequence *sequence, bool is_skip)
{
    *(is_skip ? &sequence->skips : &sequence->steps) += 1;
    if (sequence->steps + sequence->skips < MOST_STEPS)
        return;
    sequence->steps /= 2;
    sequence->skips /= 2;
}

void sequence_take(struct loss *loss, const struct numbered_request *request)
{
    struct sequence *to_peer = request->to_peer, *from_peer = request->from_peer;
    nanos before = to_peer->seen_at;
    struct step step = advance(to_peer, request);
    advance(request->to_all, request);
    if (from_peer->seen_at && from_peer->highest + 1 == request->number)
        advance(from_peer, request); /* two functions of one program may share a counter */
    if (step.has_turned_up) {
        for (size_t i = 0; i < 2 && request->scopes[i]; i++)
            loss_turn_up(request->scopes[i]);
        if (to_peer->skips)
            to_peer->skips--;
        tally(to_peer, false);
    } else if (step.is_next || (step.skipped && request->to_all->broken_at <= before)) {
        tally(to_peer, false);
    } else if (step.skipped) {
        bool counts =
            to_peer->skips * STEPS_A_SKIP < to_peer->steps + request->is_trusted * (STEPS_A_SKIP + 1);
        struct loss_span span = {before, request->time};
        for (size_t i = 0; i < 2 && request->scopes[i]; i++)
            if (counts)
                loss_skip(loss, request->scopes[i], step.skipped, span);
            else
                loss_note_unnumbered(request->scopes[i], span);
        tally(to_peer, true);
    }
}
