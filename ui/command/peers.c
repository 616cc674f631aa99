#include "ui/command/commands.h"
#include "ui/command/listing.h"

static enum exit_status run(const struct options *options)
{
    return listing_print(options, LIST_PEERS, (struct output){.columns = peer_columns}, "N32 peers");
}

const struct command command_peers = {
    .name = "peers",
    .operands = "--db FILE",
    .purpose = "List the N32 contexts in a store, one for each pair of SEPP addresses.",
    .groups = TAKES_STORE | TAKES_FORMAT | TAKES_FILTER,
    .example = "roamtap peers --db roaming.db --partner borealis",
    .run = run,
};
