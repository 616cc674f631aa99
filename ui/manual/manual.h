/* Manual pages and shell completions, from the tables of commands, options and rules. Each prints its file.
 */
#pragma once

#include "ui/cli/options.h"

/* `commands` ends with NULL. */
void man_page_print_commands(const struct command *const *commands);
void man_page_print_rules(void);
void completion_print_bash(const struct command *const *commands);
void completion_print_zsh(const struct command *const *commands);
