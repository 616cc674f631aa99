#include "rules/finding/fight.h"
#include "ui/command/commands.h"
#include "ui/text/output.h"
#include "ui/text/terminal.h"

static void explain(const struct row *rule)
{
    static const struct {
        const char *title, *cell;
    } parts[] = {{"Fires when", "fires_when"},
                 {"Why it matters", "reason"},
                 {"What to do", "advice"},
                 {"Reference", "reference"},
                 {"MITRE FiGHT technique", "fight"}};
    printf("%s (%s)\n", row_text(rule, "id"), row_text(rule, "severity"));
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (*row_text(rule, parts[i].cell))
            printf("\n%s\n", parts[i].title);
        print_wrapped(stdout, 2, row_text(rule, parts[i].cell));
    }
}

static void print_markdown_paragraph(const char *lead, const char *text)
{
    printf("- **%s** ", lead);
    for (; *text; text++)
        printf(*text == '<' || *text == '*' ? "\\%c" : "%c", *text);
    putchar('\n');
}

static void print_markdown(const struct row *rule)
{
    const char *reference = row_text(rule, "reference"), *fight = row_text(rule, "fight");
    printf("\n## `%s`\n\nSeverity %s%s%s%s%s.\n\n", row_text(rule, "id"), row_text(rule, "severity"),
           *reference ? "; " : "", reference, *fight ? "; MITRE FiGHT " : "", fight);
    print_markdown_paragraph("Fires when:", row_text(rule, "fires_when"));
    print_markdown_paragraph("Why it matters:", row_text(rule, "reason"));
    print_markdown_paragraph("What to do:", row_text(rule, "advice"));
}

static void put_rule(struct output *output, const struct rule *rule)
{
    struct row row = {0};
    row_add_text(&row, "id", rule->id);
    row_add_text(&row, "severity", severity_name(rule->severity));
    row_add_text(&row, "reference", rule->reference);
    row_add_text(&row, "fires_when", rule->fires_when);
    row_add_text(&row, "reason", rule->reason);
    row_add_text(&row, "advice", rule->advice);
    row_add_text(&row, "fight", rule_fight_id(rule));
    output_row(output, &row);
    row_free(&row);
}

static enum exit_status run(const struct options *options)
{
    static const struct column columns[] = {{"RULE", .cell = "id"},
                                            {"SEVERITY", .cell = "severity"},
                                            {"REFERENCE", .cell = "reference"},
                                            {"FIGHT", .cell = "fight"},
                                            {0}};
    const char *id = options->operand_count ? options->operands[0] : NULL;
    const struct rule *only = id ? rule_find(id) : NULL;
    if (id && !only) {
        complain("there is no rule '%s'; the nearest is '%s'", id, rule_nearest_id(id));
        return EXIT_UNUSABLE;
    }
    bool is_markdown = options->format == FORMAT_MARKDOWN;
    struct output output = {.format = options->format,
                            .print_row = is_markdown ? print_markdown
                                         : only      ? explain
                                                     : NULL,
                            .columns = columns};
    if (is_markdown)
        puts("# Rules\n\nWritten by `roamtap rules --format markdown` from `rules/finding/catalogue.def`.");
    for (const struct rule *rule = catalogue; rule < catalogue + RULE_COUNT; rule++)
        if (!only || rule == only)
            put_rule(&output, rule);
    output_finish(&output);
    return EXIT_DONE;
}

const struct command command_rules = {
    .name = "rules",
    .operands = "[ID]",
    .purpose = "List the rules; with an id, give its reason, its reference and what to do.",
    .groups = TAKES_MARKDOWN,
    .most_operands = 1,
    .example = "roamtap rules qos.arp-priority",
    .run = run,
};
