/* The commands, one file each. */
#pragma once

#include "ui/options.h"

extern const struct command command_audit, command_messages, command_findings, command_sessions,
    command_peers, command_kpi, command_tui, command_rules, command_agreement;
