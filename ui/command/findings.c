#include "ui/command/commands.h"
#include "ui/command/listing.h"
#include "ui/text/finding_text.h"

static enum exit_status run(const struct options *options)
{
    return listing_print(options, LIST_FINDINGS, (struct output){.print_row = finding_print}, "findings");
}

const struct command command_findings = {
    .name = "findings",
    .operands = "--db FILE",
    .purpose = "List the findings in a store.",
    .groups = TAKES_STORE | TAKES_FLEET | TAKES_FORMAT | TAKES_FILTER | TAKES_PSEUDONYMS,
    .example = "roamtap findings --db roaming.db --partner borealis --severity high --since 24h",
    .run = run,
};
