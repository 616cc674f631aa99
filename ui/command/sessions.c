#include "ui/command/commands.h"
#include "ui/command/listing.h"

static enum exit_status run(const struct options *options)
{
    return listing_print(options, LIST_SESSIONS, (struct output){.columns = session_columns}, "sessions");
}

const struct command command_sessions = {
    .name = "sessions",
    .operands = "--db FILE",
    .purpose = "List the sessions in a store; jsonl and csv give each flow and tunnel too.",
    .groups = TAKES_STORE | TAKES_FLEET | TAKES_FORMAT | TAKES_FILTER,
    .example = "roamtap sessions --db roaming.db --subscriber 999700000000123",
    .run = run,
};
