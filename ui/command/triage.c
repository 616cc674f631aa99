#include "store/write/triage.h"
#include "ui/cli/filter_text.h"
#include "ui/command/commands.h"
#include "ui/input/source.h"

static bool triage(const struct options *options, struct store *store, void *context, struct error *error)
{
    (void)context;
    const char *state = options->operands[1],
               *comment = options->operand_count > 2 ? options->operands[2] : NULL;
    bool only_comments = strcmp(state, "comment") == 0 && comment;
    int64_t id = 0;
    if (!only_comments && !finding_state_is_known(bytes_of(state)))
        return error_set(error, "'%s' is not open, acknowledged, closed, or comment with a text", state);
    return finding_id_parse(options->operands[0], &id, error) &&
           store_triage(store, id, only_comments ? NULL : state, comment);
}

static enum exit_status run(const struct options *options)
{
    return source_use(options, 0, triage, NULL);
}

const struct command command_triage = {
    .name = "triage",
    .operands = "--db FILE FINDING_ID open|acknowledged|closed|comment [TEXT]",
    .purpose = "Acknowledge, close, reopen or comment on a finding.",
    .groups = TAKES_STORE,
    .least_operands = 2,
    .most_operands = 3,
    .example = "roamtap triage --db roaming.db 7 acknowledged 'ticket 4711'",
    .run = run,
};
