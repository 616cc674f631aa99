#include "rules/measure/baseline_causes.h"

/* A cause that is occurring now outweighs one that is only known from before. */
static bool is_rarer(const struct cause *a, const struct cause *b)
{
    return a->recent < b->recent || (!(a->recent > b->recent) && a->normal < b->normal);
}

void causes_count(struct causes *causes, const char *name)
{
    struct cause *rarest = causes->items;
    for (struct cause *each = causes->items; each < causes->items + MOST_CAUSES; each++) {
        if (each->name[0] == name[0] && strncmp(each->name, name, sizeof each->name - 1) == 0) {
            each->recent++;
            return;
        }
        rarest = is_rarer(each, rarest) ? each : rarest;
    }
    *rarest = (struct cause){.recent = 1};
    bytes_copy_text(bytes_of(name), rarest->name, sizeof rarest->name);
}

void causes_settle(struct causes *causes, float weight)
{
    for (struct cause *each = causes->items; each < causes->items + MOST_CAUSES; each++) {
        each->normal += each->recent * weight;
        each->recent = 0;
    }
}

void causes_fade(struct causes *causes, float kept)
{
    for (struct cause *each = causes->items; each < causes->items + MOST_CAUSES; each++)
        each->normal *= kept;
}

struct cause causes_most_grown(const struct causes *causes, double scale)
{
    struct cause most = {0};
    for (const struct cause *each = causes->items; each < causes->items + MOST_CAUSES; each++)
        if (each->recent > 0 &&
            (!most.name[0] || each->recent - scale * each->normal > most.recent - scale * most.normal))
            most = *each;
    most.name[sizeof most.name - 1] = '\0';
    return most;
}
