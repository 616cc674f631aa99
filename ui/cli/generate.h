/* Manual pages and shell completions, from the tables of commands, options and rules. Each prints its file.
 */
#pragma once

void manual_print_commands(void);
void manual_print_rules(void);
void completion_print_bash(void);
void completion_print_zsh(void);
