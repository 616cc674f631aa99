/* Help texts, manual pages and shell completions, from the tables of commands, options and rules.
 */
#pragma once

#include "ui/cli/options.h"

/* `commands` ends with NULL. */
void help_print_overview(const struct command *const *commands, FILE *out);
void help_print_command(const struct command *command, FILE *out);
void man_page_print_commands(const struct command *const *commands);
void man_page_print_rules(void);
void completion_print_bash(const struct command *const *commands);
void completion_print_zsh(const struct command *const *commands);
