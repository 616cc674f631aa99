#include "probe/unconfirmed.h"

#include "base/counters.h"

enum { MOST_FOR_ALL = 32 << 20 };

void unconfirmed_clear(struct unconfirmed *kept, size_t *total)
{
    *total -= kept->newest.size;
    buffer_free(&kept->newest);
    kept->lacks_older = false;
}

void unconfirmed_add(struct unconfirmed *kept, struct bytes delivered, size_t *total)
{
    if (kept->newest.size >= 2 * (size_t)MOST_UNCONFIRMED) {
        buffer_drop_front(&kept->newest, MOST_UNCONFIRMED);
        *total -= MOST_UNCONFIRMED;
        kept->lacks_older = true;
    }
    if (*total < MOST_FOR_ALL && buffer_append(&kept->newest, delivered)) {
        *total += delivered.size;
        return;
    }
    unconfirmed_clear(kept, total);
    kept->lacks_older = true;
}

enum comparison unconfirmed_compare(const struct unconfirmed *kept, struct bytes again, size_t back)
{
    size_t size = kept->newest.size, older = back - size_min(back, size);
    struct bytes first = bytes_after(buffer_bytes(&kept->newest), size - (back - older)),
                 second = bytes_first(bytes_after(again, older), first.size);
    if (!bytes_equal(bytes_first(first, second.size), second))
        return COMPARED_DIFFERENT;
    return older && kept->lacks_older ? COMPARED_IN_PART : COMPARED_SAME;
}
