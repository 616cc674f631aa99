#include "rules/check/unanswered.h"

#include "base/hash.h"

void cover_unseen_answer(struct reporter *reporter, const struct observation *request)
{
    const struct transaction *transaction = request->transaction;
    if (transaction->is_silence_real || transaction->other_answer ||
        transaction_was_cut_off(request->run, transaction))
        return;
    struct observation observation = *request;
    struct frame place = transaction->place;
    observation.frame = &place;
    observation.subject =
        HASH_OBJECT(HASH_OBJECT(transaction->protocol, request->ends.src), request->ends.dst);
    if (!report_again(reporter, &observation, RULE_COVERAGE_GAP))
        report(reporter, &observation, RULE_COVERAGE_GAP, NO_VALUES,
               "Requests from %s to %s have no answer in the capture. The tap may have missed the answers, "
               "so the KPIs count these requests as unknown",
               address_text(&request->ends.src).s, address_text(&request->ends.dst).s);
}
