#include "ui/cli/generate.h"
#include "ui/command/commands.h"
#include "ui/text/terminal.h"

static enum exit_status run(const struct options *options)
{
    static const struct {
        const char *name;
        void (*print)(void);
    } files[] = {{"man", manual_print_commands},
                 {"man-rules", manual_print_rules},
                 {"bash", completion_print_bash},
                 {"zsh", completion_print_zsh}};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (strcmp(options->operands[0], files[i].name) == 0) {
            files[i].print();
            return EXIT_DONE;
        }
    complain("'%s' is not man, man-rules, bash or zsh", options->operands[0]);
    return EXIT_UNUSABLE;
}

const struct command command_generate = {
    .name = "generate",
    .operands = "man|man-rules|bash|zsh",
    .purpose = "Print a manual page or a shell's completion; installing puts them in place.",
    .least_operands = 1,
    .most_operands = 1,
    .example = "source <(roamtap generate bash)",
    .run = run,
};
