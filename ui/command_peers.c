#include "ui/commands.h"
#include "ui/finding_text.h"
#include "ui/output.h"

static struct text sepp_text(const struct row *row, const char *address, const char *name)
{
    return *row_text(row, name) ? text_printf("%s %s", row_text(row, address), row_text(row, name))
                                : text_of(bytes_of(row_text(row, address)));
}

static struct text initiator_text(const struct row *row)
{
    return sepp_text(row, "initiator", "initiator_name");
}

static struct text responder_text(const struct row *row)
{
    return sepp_text(row, "responder", "responder_name");
}

static enum exit_status run(const struct options *options)
{
    static const struct column columns[] = {
        {"PARTNER", .text = partner_text},
        {"STATE", .cell = "state"},
        {"SECURITY", .cell = "selected"},
        {"TLS", .cell = "tls_version"},
        {"REQUESTS", "requests", .aligns_right = true},
        {"INITIATOR", .text = initiator_text},
        {"RESPONDER", .text = responder_text},
        {"NOTE", .cell = "note"},
        {0},
    };
    return output_listing(options, LIST_PEERS, (struct output){.columns = columns}, "N32 peers");
}

const struct command command_peers = {
    .name = "peers",
    .operands = "--db FILE",
    .purpose = "List the N32 contexts in a store, one for each pair of SEPP addresses.",
    .groups = TAKES_STORE | TAKES_FORMAT | TAKES_FILTER,
    .example = "roamtap peers --db roaming.db --partner borealis",
    .run = run,
};
