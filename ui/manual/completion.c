#include "rules/finding/catalogue.h"
#include "ui/cli/option_table.h"
#include "ui/manual/manual.h"

static bool takes(const char *value, const char *const *kinds)
{
    return value && bytes_is_one_of(bytes_before(bytes_of(value), '.'), kinds);
}

static bool is_path(const char *value)
{
    return value && (takes(value, (const char *const[]){"FILE", NULL}) || strstr(value, "CAPTURE") ||
                     strstr(value, "CSV"));
}

/* The words that a value may be; none if it is free. */
static void print_choices(const char *value, const char *expected)
{
    if (takes(value, (const char *const[]){"ID", "[ID]", NULL}))
        for (const struct rule *rule = catalogue; rule < catalogue + RULE_COUNT; rule++)
            printf("%s ", rule->id);
    if (takes(value, (const char *const[]){"IFACE", NULL}))
        fputs("$(command ls /sys/class/net)", stdout);
    bool is_listed = takes(value, (const char *const[]){"FORMAT", "SEVERITY", "STATE", NULL});
    for (struct bytes words = bytes_of(is_listed ? expected : NULL); words.size;) {
        struct bytes word = bytes_before(bytes_cut(&words, ' '), ',');
        if (!bytes_is(word, "or"))
            printf("%.*s ", BYTES_ARG(word));
    }
}

/* The words that can follow `first`, which is empty or the first of a command's two. */
static void print_command_words(const struct command *const *commands, struct bytes first)
{
    struct bytes last = {0};
    for (size_t i = 0; commands[i]; i++) {
        struct bytes rest = bytes_of(commands[i]->name), word = bytes_cut(&rest, ' ');
        struct bytes next = !first.size ? word : bytes_equal(word, first) ? rest : last;
        if (!bytes_equal(next, last))
            printf("%.*s ", BYTES_ARG(next));
        last = next;
    }
}

static void print_bash_command(const struct command *command)
{
    printf("    '%s '*)\n        case $previous in\n", command->name);
    EACH_SPEC(spec, command) {
        if (!option_needs_value(spec))
            continue;
        printf("        --%s%s) choices=\"", spec->name,
               spec->letter ? text_printf("|-%c", spec->letter).s : "");
        print_choices(spec->value, spec->expected);
        printf("\"%s ;;\n", is_path(spec->value) ? " is_path=1" : "");
    }
    fputs("        *) if [[ $current == -* ]]; then choices=\"--help", stdout);
    EACH_SPEC(spec, command)
        printf(" --%s", spec->name);
    fputs("\"; else choices=\"", stdout);
    print_choices(command->operands, NULL);
    printf("\"%s; fi ;;\n        esac ;;\n", is_path(command->operands) ? " is_path=1" : "");
}

void completion_print_bash(const struct command *const *commands)
{
    puts("_roamtap() {\n    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} "
         "choices= is_path=\n"
         "    [[ $current == = ]] && current=\n    [[ $previous == = ]] && "
         "previous=${COMP_WORDS[COMP_CWORD-2]}\n"
         "    case \"${COMP_WORDS[*]:1:COMP_CWORD-1} \" in");
    for (size_t i = 0; commands[i]; i++)
        print_bash_command(commands[i]);
    fputs("    'agreement ') choices='", stdout);
    print_command_words(commands, bytes_of("agreement"));
    fputs("' ;;\n    ' ') choices='", stdout);
    print_command_words(commands, (struct bytes){0});
    puts("--help --version' ;;\n    esac\n    mapfile -t COMPREPLY < <(compgen -W \"$choices\" -- "
         "\"$current\")\n"
         "    [[ -z $is_path ]] || compopt -o default\n}\ncomplete -F _roamtap roamtap");
}

static void print_zsh_value(const char *value, const char *expected)
{
    fputs(is_path(value) ? ":file:_files" : ":value:(", stdout);
    print_choices(value, expected);
    fputs(is_path(value) ? "\"" : ")\"", stdout);
}

static void print_zsh_option(const struct option_spec *spec, struct text flag)
{
    printf(" \\\n            \"*%s[", flag.s);
    for (const char *c = spec->help; *c; c++)
        printf(strchr("[]`$\"", *c) ? "\\%c" : "%c", *c);
    putchar(']');
    if (option_needs_value(spec))
        print_zsh_value(spec->value, spec->expected);
    else
        putchar('"');
}

static void print_zsh_command(const struct command *command)
{
    int words = 1 + (strchr(command->name, ' ') != NULL);
    printf("    '%s '*)\n        shift %d words; (( CURRENT -= %d ))\n        _arguments --help",
           command->name, words, words);
    EACH_SPEC(spec, command) {
        print_zsh_option(spec, text_printf("--%s%s", spec->name, option_needs_value(spec) ? "=" : ""));
        if (spec->letter)
            print_zsh_option(spec, text_printf("-%c+", spec->letter));
    }
    if (command->most_operands) {
        fputs(" \\\n            \"*", stdout);
        print_zsh_value(command->operands, NULL);
    }
    puts(" ;;");
}

void completion_print_zsh(const struct command *const *commands)
{
    puts("#compdef roamtap\n\n() {\n    case \"${words[2,CURRENT-1]} \" in");
    for (size_t i = 0; commands[i]; i++)
        print_zsh_command(commands[i]);
    fputs("    'agreement ') compadd ", stdout);
    print_command_words(commands, bytes_of("agreement"));
    fputs(";;\n    ' ') compadd -- ", stdout);
    print_command_words(commands, (struct bytes){0});
    puts("--help --version ;;\n    esac\n}");
}
