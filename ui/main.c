#include <errno.h>
#include <locale.h>

#include "ui/command/commands.h"
#include "ui/text/terminal.h"

static void print_overview(FILE *out)
{
    fputs("roamtap " PROGRAM_PURPOSE ".\n\nUsage: roamtap COMMAND [OPTION...] [ARGUMENT...]\n\n", out);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        fprintf(out, "  %-17s %s\n", commands[i]->name, commands[i]->purpose);
    fputs("\nExamples:\n  roamtap demo\n  roamtap tui border.pcap --keylog sepp.keys\n"
          "\n`roamtap COMMAND --help` gives its options and an example; `roamtap --version` the version.\n",
          out);
}

/* A command's name may be two words. */
static const struct command *find_command(int argc, char **argv)
{
    const char *names[COMMAND_COUNT];
    struct text both = text_pair(argv[0], argc > 1 ? argv[1] : ""), asked = text_of(bytes_of(argv[0]));
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        names[i] = commands[i]->name;
        if (strcmp(argv[0], names[i]) == 0 || strcmp(both.s, names[i]) == 0)
            return commands[i];
        if (bytes_is(bytes_before(bytes_of(names[i]), ' '), argv[0]))
            asked = both;
    }
    complain("there is no command '%s'; the nearest is '%s', and --help lists them all", asked.s,
             text_nearest(bytes_of(asked.s), names, COUNT_OF(names)));
    return NULL;
}

static bool asks_for_help(const char *word)
{
    return bytes_is_one_of(bytes_of(word), (const char *const[]){"--help", "-h", "help", NULL});
}

static enum exit_status run_command(int argc, char **argv)
{
    static struct options options;
    struct error error;
    size_t helped = 0;
    for (size_t i = 0; argc == 2 && asks_for_help(argv[1]) && i < COMMAND_COUNT; i++)
        if (bytes_starts(bytes_of(commands[i]->name), text_printf("%s ", argv[0]).s)) {
            fputs(helped++ ? "\n" : "", stdout);
            options_print_help(commands[i], stdout);
        }
    const struct command *command = helped ? NULL : find_command(argc, argv);
    if (!command)
        return helped ? EXIT_DONE : EXIT_UNUSABLE;
    if (strcmp(argv[0], command->name) != 0) {
        argc--;
        argv++;
    }
    if (!options_parse(&options, command, argc, argv, &error)) {
        complain("%s", error.message);
        fprintf(stderr, "See `roamtap %s --help`.\n", command->name);
        return EXIT_UNUSABLE;
    }
    if (!options.wants_help)
        return command->run(&options);
    options_print_help(command, stdout);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    setlocale(LC_CTYPE, "");
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_UNUSABLE;
    }
    enum exit_status status = EXIT_DONE;
    if (asks_for_help(argv[1]))
        print_overview(stdout);
    else if (strcmp(argv[1], "--version") == 0)
        puts("roamtap " ROAMTAP_VERSION);
    else
        status = run_command(argc - 1, argv + 1);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return (int)status;
    complain("standard output: %s", strerror(errno));
    return EXIT_UNUSABLE;
}
