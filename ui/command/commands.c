#include "ui/command/commands.h"

#define AS_ADDRESS(name) &command_##name,
const struct command *const commands[COMMAND_COUNT + 1] = {COMMANDS(AS_ADDRESS)};
