#include <errno.h>
#include <locale.h>

#include "ui/commands.h"
#include "ui/terminal.h"

static const struct command *const commands[] = {&command_audit,    &command_tui,      &command_messages,
                                                 &command_findings, &command_sessions, &command_peers,
                                                 &command_kpi,      &command_rules,    &command_agreement};

static void print_overview(FILE *out)
{
    fputs("roamtap checks mobile roaming traffic against the agreement and the GSMA rules.\n\nUsage: roamtap "
          "COMMAND [OPTION...] [ARGUMENT...]\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-10s %s\n", commands[i]->name, commands[i]->purpose);
    fputs("\n`roamtap COMMAND --help` gives its options and an example; `roamtap --version` the version.\n",
          out);
}

static const struct command *find_command(const char *name)
{
    const char *names[COUNT_OF(commands)];
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        names[i] = commands[i]->name;
        if (strcmp(name, names[i]) == 0)
            return commands[i];
    }
    complain("there is no command '%s'; the nearest is '%s', and --help lists them all", name,
             text_nearest(bytes_of(name), names, COUNT_OF(names)));
    return NULL;
}

static enum exit_status run_command(int argc, char **argv)
{
    static struct options options;
    struct error error;
    const struct command *command = find_command(argv[0]);
    if (!command)
        return EXIT_UNUSABLE;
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
    if (bytes_is_one_of(bytes_of(argv[1]), (const char *const[]){"--help", "-h", "help", NULL}))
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
