#include "ui/command/commands.h"
#include "ui/manual/manual.h"
#include "ui/text/terminal.h"

static enum exit_status run(const struct options *options)
{
    const char *wanted = options->operands[0];
    if (strcmp(wanted, "man") == 0) {
        man_page_print_commands(commands);
    } else if (strcmp(wanted, "man-rules") == 0) {
        man_page_print_rules();
    } else if (strcmp(wanted, "bash") == 0) {
        completion_print_bash(commands);
    } else if (strcmp(wanted, "zsh") == 0) {
        completion_print_zsh(commands);
    } else {
        complain("'%s' is not man, man-rules, bash or zsh", wanted);
        return EXIT_UNUSABLE;
    }
    return EXIT_DONE;
}

const struct command command_generate = {
    .name = "generate",
    .operands = "man|man-rules|bash|zsh",
    .purpose = "Print a manual page or a shell completion script.",
    .least_operands = 1,
    .most_operands = 1,
    .example = "source <(roamtap generate bash)",
    .run = run,
};
