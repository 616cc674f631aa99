/* GTP-U's own signalling: its form, and echoes (TS 29.281 7.2). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/tunnel_packet.h"

struct path_checks {
    struct reporter *reporter;
    struct grace_list echoes;
};

void path_checks_init(struct path_checks *checks, struct reporter *reporter);

/* `unanswered` counts the echo requests in a row that have had no answer on its path. */
void check_echo(struct path_checks *checks, const struct observation *observation, uint32_t unanswered);
void check_gtpu_form(struct reporter *reporter, const struct observation *observation);
