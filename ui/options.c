#include <getopt.h>

#include "ui/filter_text.h"
#include "ui/option_table.h"

enum { FIRST_SPEC = 256 };

#define EACH_SPEC(spec, command)                                                                             \
    for (const struct option_spec *(spec) = option_specs; (spec)->name; (spec)++)                            \
        if ((spec)->groups & (command)->groups)

static bool fail_unknown(const struct command *command, const char *word, struct error *error)
{
    const char *names[MOST_OPTION_SPECS + 1] = {"help"};
    size_t count = 1;
    EACH_SPEC(spec, command)
        names[count++] = spec->name;
    struct bytes name = bytes_before(bytes_of(word), '='), bare = name;
    while (bytes_skip(&bare, "-"))
        continue;
    return error_set(error, "%s has no option %.*s; the nearest is --%s", command->name, BYTES_ARG(name),
                     text_nearest(bare, names, count));
}

static bool take_option(struct options *options, const struct option_spec *spec, const char *value,
                        struct error *error)
{
    bool ok = spec->set ? spec->set((char *)options + spec->offset, value)
                        : filter_set(&options->filter, bytes_of(spec->name), bytes_of(value));
    return ok || error_set(error, "--%s: '%s' is not %s", spec->name, value, spec->expected);
}

static bool take_all(struct options *options, const struct command *command, int argc, char **argv,
                     struct error *error)
{
    struct option known[MOST_OPTION_SPECS + 2] = {{"help", no_argument, NULL, 'h'}};
    struct text letters = {":h"};
    size_t count = 1;
    EACH_SPEC(spec, command) {
        known[count++] = (struct option){spec->name, spec->value ? required_argument : no_argument, NULL,
                                         FIRST_SPEC + (int)(spec - option_specs)};
        if (spec->letter)
            letters = text_printf("%s%c:", letters.s, spec->letter);
    }
    for (int code; (code = getopt_long(argc, argv, letters.s, known, NULL)) != -1;) {
        if (code == ':')
            return error_set(error, "%s needs a value", argv[optind - 1]);
        if (code == '?')
            return fail_unknown(
                command, optopt > 0 && optopt < FIRST_SPEC ? text_printf("-%c", optopt).s : argv[optind - 1],
                error);
        options->wants_help |= code == 'h';
        EACH_SPEC(spec, command)
            if ((code == spec->letter || code == FIRST_SPEC + (spec - option_specs)) &&
                !take_option(options, spec, optarg, error))
                return false;
    }
    return true;
}

bool options_parse(struct options *options, const struct command *command, int argc, char **argv,
                   struct error *error)
{
    if (!take_all(options, command, argc, argv, error))
        return false;
    options->operands = argv + optind;
    options->operand_count = (size_t)(argc - optind);
    if (options->wants_help)
        return true;
    if (options->operand_count > command->most_operands)
        return error_set(error, "%s does not take '%s'", command->name,
                         options->operands[command->most_operands]);
    return options->operand_count >= command->least_operands ||
           error_set(error, "usage: roamtap %s %s", command->name, command->operands);
}

void options_print_help(const struct command *command, FILE *out)
{
    fprintf(out, "Usage: roamtap %s [OPTION...] %s\n\n%s\n\nOptions:\n", command->name, command->operands,
            command->purpose);
    EACH_SPEC(spec, command)
        fprintf(out, "  %-23s %s\n",
                text_printf("%s--%s %s", spec->letter ? text_printf("-%c, ", spec->letter).s : "", spec->name,
                            spec->value ? spec->value : "")
                    .s,
                spec->help);
    fprintf(out, "  %-23s %s\n\nExample:\n  %s\n", "-h, --help", "this help", command->example);
}
