#include "dissect/core/budget.h"

void budget_set(struct budget *budget, struct budget_share *share, size_t bytes)
{
    if (share->bytes == bytes)
        return;
    if (share->bytes && (*share->link = share->next))
        share->next->link = share->link;
    budget->bytes += bytes - share->bytes;
    share->bytes = bytes;
    if (!bytes)
        return;
    share->link = &budget->classes[__builtin_clzll(bytes)];
    if ((share->next = *share->link))
        share->next->link = &share->next;
    *share->link = share;
}

struct budget_share *budget_heaviest(const struct budget *budget)
{
    for (size_t i = 0; i < BUDGET_CLASSES; i++)
        if (budget->classes[i])
            return budget->classes[i];
    return NULL;
}
