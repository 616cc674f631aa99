/* replay [--starve] TARGET FILE...
 *
 * Runs a target on each file. With --starve it does so once for each allocation of the project's, which then
 * fails, and prints how many there were and how many lost a fault without a word. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/fuzz/targets.h"

static size_t allocations, failing;

/* The linker gives these their names. */
#define WRAP(type, name, parameters, arguments)                                                              \
    type real_##name parameters __asm__("__real_" #name);                                                    \
    type wrap_##name parameters __asm__("__wrap_" #name);                                                    \
    __attribute__((used)) type wrap_##name parameters                                                        \
    {                                                                                                        \
        return ++allocations == failing ? NULL : real_##name arguments;                                      \
    }

WRAP(void *, malloc, (size_t size), (size))
WRAP(void *, calloc, (size_t count, size_t size), (count, size))
WRAP(void *, realloc, (void *memory, size_t size), (memory, size))

static void starve(const struct target *target, struct bytes input)
{
    allocations = failing = 0;
    struct verdict fed = target->run(target, input);
    size_t count = allocations, silent = 0;
    for (failing = 1; failing <= count; failing++) {
        allocations = 0;
        struct verdict starved = target->run(target, input);
        if (starved.faults != fed.faults && !starved.is_refused && !starved.lacked_memory) {
            fprintf(stderr, "Without allocation %zu there are %zu faults, not %zu.\n", failing,
                    starved.faults, fed.faults);
            silent++;
        }
    }
    failing = 0;
    printf("{\"allocations\": %zu, \"faults\": %zu, \"silent\": %zu}\n", count, fed.faults, silent);
}

int main(int argc, char **argv)
{
    static uint8_t content[1 << 20];
    bool starves = argc > 1 && strcmp(argv[1], "--starve") == 0;
    const struct target *target = target_named(argv[1 + starves]);
    for (int i = 2 + starves; i < argc; i++) {
        FILE *file = fopen(argv[i], "rbe");
        if (!file)
            return 2;
        struct bytes input = {content, fread(content, 1, sizeof content, file)};
        fclose(file);
        if (starves)
            starve(target, input);
        else
            printf("{\"faults\": %zu}\n", target->run(target, input).faults);
    }
    return 0;
}
