#include <getopt.h>
#include <unistd.h>

#include "ui/cli/config_file.h"
#include "ui/cli/option_table.h"
#include "ui/cli/typed_time.h"

enum { FIRST_SPEC = 256 };

static bool fail_unknown(const struct command *command, const char *word, struct error *error)
{
    struct bytes name = bytes_before(bytes_of(word), '='), bare = name;
    while (bytes_skip(&bare, "-"))
        continue;
    return error_set(error, "%s has no option %.*s; the nearest is --%s", command->name, BYTES_ARG(name),
                     option_nearest(command, bare));
}

static bool take_all(struct options *options, const struct command *command, int argc, char **argv,
                     struct error *error)
{
    struct option known[MOST_OPTION_SPECS + 2] = {{"help", no_argument, NULL, 'h'}};
    struct text letters = {":h"};
    size_t count = 1;
    EACH_SPEC(spec, command) {
        int argument = option_needs_value(spec) ? required_argument
                       : spec->value            ? optional_argument
                                                : no_argument;
        known[count++] = (struct option){spec->name, argument, NULL, FIRST_SPEC + (int)(spec - option_specs)};
        if (spec->letter)
            letters = text_printf("%s%c:", letters.s, spec->letter);
    }
    optind = 0;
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
                !option_take(options, spec, optarg))
                return error_set(error, "--%s: '%s' is not %s", spec->name, optarg, spec->expected);
    }
    return true;
}

bool options_parse(struct options *options, const struct command *command, int argc, char **argv,
                   struct error *error)
{
    if (!take_all(options, command, argc, argv, error))
        return false;
    if (options->config && !options->wants_help) {
        *options = (struct options){.config = options->config};
        if (!config_file_read(options, command, error) || !take_all(options, command, argc, argv, error))
            return false;
    }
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

static bool names_input(struct bytes name, struct bytes input)
{
    while (bytes_skip(&name, "./") || bytes_skip(&input, "./"))
        continue;
    if (name.size > 1 && name.data[name.size - 1] == '/')
        name.size--;
    /* The name must be whole components of the path, so that "a.pcap" does not cover "data.pcap". */
    for (; input.size; bytes_cut(&input, '/'))
        if (bytes_equal(bytes_first(input, name.size), name) &&
            (input.size == name.size || input.data[name.size] == '/'))
            return true;
    return false;
}

bool options_say_decrypted(const struct options *options, const char *input)
{
    for (size_t i = 0; i < options->decrypted.count; i++)
        if (names_input(bytes_of(options->decrypted.items[i]), bytes_of(input)))
            return true;
    return options->all_decrypted;
}

void options_resolve_times(struct options *options, struct store_span covered)
{
    if (options->since)
        typed_time_parse(bytes_of(options->since), covered, false, &options->filter.since);
    if (options->until)
        typed_time_parse(bytes_of(options->until), covered, true, &options->filter.until);
    /* In "--since 23:50 --until 00:10", and in a store of several days, the end decides the day. */
    if (options->since && options->until && options->filter.since > options->filter.until)
        typed_time_parse(bytes_of(options->since),
                         (struct store_span){options->filter.until - DAY, options->filter.until}, false,
                         &options->filter.since);
}

struct text options_probe_name(const struct options *options)
{
    struct text name = text_of(bytes_of(options->probe));
    if (!name.s[0] && gethostname(name.s, sizeof name.s - 1) == 0)
        name.s[strspn(name.s, PROBE_NAME_CHARACTERS)] = '\0';
    return name.s[0] ? name : (struct text){"probe"};
}
