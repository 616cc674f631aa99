#include <errno.h>
#include <locale.h>
#include <unistd.h>

#include "store/db/migration.h"
#include "ui/command/commands.h"
#include "ui/manual/manual.h"
#include "ui/text/terminal.h"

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

static void show_migration(const char *path, double fraction)
{
    if (fraction <= 0)
        complain("%s: converting the store to this release's format; this happens once", path);
    else if (isatty(STDERR_FILENO))
        fprintf(stderr, fraction < 1 ? "\r%3.0f%%" : "\r    \r", fraction * 100);
}

static enum exit_status run_command(int argc, char **argv)
{
    static struct options options;
    struct error error;
    size_t helped = 0;
    for (size_t i = 0; argc == 2 && asks_for_help(argv[1]) && i < COMMAND_COUNT; i++)
        if (bytes_starts(bytes_of(commands[i]->name), text_printf("%s ", argv[0]).s)) {
            fputs(helped++ ? "\n" : "", stdout);
            help_print_command(commands[i], stdout);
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
    help_print_command(command, stdout);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    setlocale(LC_CTYPE, "");
    store_on_migration(show_migration);
    if (argc < 2) {
        help_print_overview(commands, stderr);
        return EXIT_UNUSABLE;
    }
    enum exit_status status = EXIT_DONE;
    if (asks_for_help(argv[1]))
        help_print_overview(commands, stdout);
    else if (strcmp(argv[1], "--version") == 0)
        puts("roamtap " ROAMTAP_VERSION);
    else
        status = run_command(argc - 1, argv + 1);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return (int)status;
    complain("standard output: %s", strerror(errno));
    return EXIT_UNUSABLE;
}
