/* The commands, one file each. */
#pragma once

#include "ui/cli/options.h"

/* clang-format off */
#define COMMANDS(X) \
    X(audit) X(watch) X(tui) X(messages) X(findings) X(sessions) X(peers) X(kpi) X(why) X(trace) X(export) \
    X(report) X(triage) X(ship) X(rules) X(agreement_check) X(agreement_learn) X(agreement_import) X(demo) \
    X(generate)
/* clang-format on */

#define AS_DECLARATION(name) extern const struct command command_##name;
COMMANDS(AS_DECLARATION)
#undef AS_DECLARATION

#define AS_ONE(name) COMMAND_##name,
enum { COMMANDS(AS_ONE) COMMAND_COUNT };
#undef AS_ONE

/* Ends with NULL. */
extern const struct command *const commands[COMMAND_COUNT + 1];
