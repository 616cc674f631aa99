#include "rules/finding/catalogue.h"
#include "ui/cli/option_table.h"
#include "ui/manual/manual.h"

/* A line of text that roff obeys nothing in, after the request that it belongs to. */
static void print_line(const char *request, const char *text)
{
    printf("%s\\&", request);
    for (; *text; text++)
        if (*text != '`')
            printf(*text == '-' ? "\\-" : *text == '\\' ? "\\e" : "%c", *text);
    putchar('\n');
}

static void print_title(const char *name, int section, const char *purpose)
{
    printf(".TH %s %d \"\" \"roamtap " ROAMTAP_VERSION "\"\n.nh\n.ad l\n.SH NAME\n%s \\- %s\n", name, section,
           name, purpose);
}

static void print_command(const struct command *command)
{
    print_line(".SS ", text_printf("roamtap %s [OPTION...] %s", command->name, command->operands).s);
    print_line("", command->purpose);
    EACH_SPEC(spec, command) {
        print_line(".TP\n.B ", option_usage(spec).s);
        print_line("", spec->help);
    }
    print_line(".PP\nExample:\n", command->example);
}

void man_page_print_commands(const struct command *const *commands)
{
    print_title("roamtap", 1, PROGRAM_PURPOSE);
    puts(".SH SYNOPSIS\n.B roamtap\nCOMMAND [OPTION...] [ARGUMENT...]\n.SH DESCRIPTION\n"
         "A passive probe for N32, N4 and N9, and the same interfaces in 4G, GPRS and IMS.\n"
         "It rebuilds each roamer's session from a capture or a tap, and says what broke the agreement or "
         "the rules,\n"
         "for which subscriber and partner, in which frames.\nIt also says what it could not see.\n.SH "
         "COMMANDS");
    for (size_t i = 0; commands[i]; i++)
        print_command(commands[i]);
    puts(".SH EXIT STATUS\n.TP\n0\nDone.\n.TP\n1\nA finding met \\-\\-fail\\-on.\n.TP\n2\n"
         "A usage error, or an input that cannot be used.\n"
         ".SH ENVIRONMENT\n.TP\nROAMTAP_CLICKHOUSE_USER, ROAMTAP_CLICKHOUSE_PASSWORD\nFor ship and "
         "\\-\\-from.\n"
         ".TP\nROAMTAP_WEBHOOK_AUTHORIZATION\nThe Authorization header of "
         "\\-\\-webhook.\n.TP\nNO_COLOR\nTurns colour off.\n"
         ".SH FILES\n.TP\n/etc/roamtap/watch.yaml, /etc/roamtap/ship.yaml\nThe options of the two services.\n"
         ".SH SEE ALSO\n.BR roamtap\\-rules (7).\n"
         "The guide, and the reference of the agreements file, are in share/doc/roamtap/docs below the "
         "prefix.");
}

void man_page_print_rules(void)
{
    print_title("roamtap\\-rules", 7, "what roamtap checks, why, and what to do about it");
    puts(".SH RULES");
    for (const struct rule *rule = catalogue; rule < catalogue + RULE_COUNT; rule++) {
        print_line(".SS ", text_printf("%s (%s)", rule->id, severity_name(rule->severity)).s);
        print_line("", rule->fires_when);
        print_line("", rule->reason);
        print_line(".PP\n", rule->advice);
        if (*rule->reference)
            print_line(".PP\nSee\n", rule->reference);
    }
    puts(".SH SEE ALSO\n.BR roamtap (1)");
}
