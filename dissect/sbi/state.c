#include "dissect/sbi/state.h"

#include "base/memory.h"

struct sbi_state *sbi_state(struct dissector *dissector)
{
    if (!dissector->sbi)
        dissector->sbi = memory_zeroed(sizeof *dissector->sbi);
    return dissector->sbi;
}

void sbi_state_free(struct dissector *dissector)
{
    if (dissector->sbi)
        table_clear(&dissector->sbi->prins_keys);
    free(dissector->sbi);
    dissector->sbi = NULL;
}
