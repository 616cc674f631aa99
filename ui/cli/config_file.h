/* A command's options as a YAML mapping. An option that is repeatable takes a list, and a flag true or false.
 */
#pragma once

#include "ui/cli/options.h"

/* Reads the file that the options name. */
bool config_file_read(struct options *options, const struct command *command, struct error *error);
