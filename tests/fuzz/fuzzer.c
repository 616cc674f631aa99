/* libFuzzer's entry. FUZZ_TARGET names the target. */
#include <stdlib.h>

#include "tests/fuzz/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct target *target;
    if (!target)
        target = target_named(getenv("FUZZ_TARGET"));
    target->run(target, (struct bytes){data, size});
    return 0;
}
