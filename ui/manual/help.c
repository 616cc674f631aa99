#include "ui/cli/option_table.h"
#include "ui/manual/manual.h"
#include "ui/text/terminal.h"

enum { HELP_WIDTH = 80, COMMAND_COLUMN = 20, OPTION_COLUMN = 26 };

static void print_entry(FILE *out, int column, const char *name, const char *text)
{
    for (struct bytes rest = bytes_of(text); rest.size; name = "") {
        struct bytes line = text_cut_line(&rest, (size_t)(HELP_WIDTH - column));
        fprintf(out, "%*s%-*s%.*s\n", column ? 2 : 0, "", column ? column - 2 : 0, name, BYTES_ARG(line));
    }
}

void help_print_overview(const struct command *const *commands, FILE *out)
{
    fputs("roamtap " PROGRAM_PURPOSE ".\n\nUsage: roamtap COMMAND [OPTION...] [ARGUMENT...]\n\n", out);
    for (; *commands; commands++)
        print_entry(out, COMMAND_COLUMN, (*commands)->name, (*commands)->purpose);
    fputs("\nExamples:\n  roamtap demo --db demo.db\n  roamtap why --db demo.db 999700000000128\n"
          "  roamtap tui border.pcap --keylog sepp.keys\n\n"
          "`roamtap COMMAND --help` gives a command's options and an example.\n`roamtap --version` gives the "
          "version.\n",
          out);
}

void help_print_command(const struct command *command, FILE *out)
{
    fprintf(out, "Usage: roamtap %s [OPTION...] %s\n\n", command->name, command->operands);
    print_entry(out, 0, "", command->purpose);
    fputs("\nOptions:\n", out);
    EACH_SPEC(spec, command)
        print_entry(out, OPTION_COLUMN, option_usage(spec).s, spec->help);
    print_entry(out, OPTION_COLUMN, "-h, --help", "show this help");
    fprintf(out, "\nExample:\n  %s\n", command->example);
}
