#include <unistd.h>

#include "store/write/writer.h"
#include "ui/command/commands.h"
#include "ui/input/pipeline.h"
#include "ui/text/terminal.h"
#include "ui/tui/tui.h"

/* A damaged file has been complained of, and what it held is still worth a look. */
static bool audit_into(struct store *store, const struct options *options, bool *is_whole)
{
    struct pipeline pipeline;
    bool ok = pipeline_open(&pipeline, options) && store_open(store, options->db, STORE_WRITE);
    *is_whole = ok && pipeline_run_into(&pipeline, store, false);
    pipeline_close(&pipeline);
    return ok && store_commit(store);
}

static enum exit_status run(const struct options *options)
{
    const char *path = options->operand_count == 0 ? options->db
                       : options->operand_count == 1 && is_sqlite_file(options->operands[0])
                           ? options->operands[0]
                           : NULL;
    if (!path && !options->operand_count) {
        complain("name a store or captures: roamtap tui roaming.db");
        return EXIT_UNUSABLE;
    }
    if (!isatty(STDOUT_FILENO)) {
        complain("the TUI needs a terminal; `roamtap findings` prints the same findings");
        return EXIT_UNUSABLE;
    }
    struct store store = {0};
    struct error error = {""};
    bool is_whole = true;
    bool ok = (path ? store_open(&store, path, STORE_READ) : audit_into(&store, options, &is_whole)) &&
              tui_run(&store, path ? path : options->operands[0], &error);
    if (store_error(&store) || error.message[0])
        complain("%s", store_error(&store) ? store_error(&store) : error.message);
    store_close(&store);
    return ok && is_whole ? EXIT_DONE : EXIT_UNUSABLE;
}

const struct command command_tui = {
    .name = "tui",
    .operands = "[DB | CAPTURE...]",
    .purpose = "Browse a store. Given captures, audit them first.",
    .groups = TAKES_CAPTURES | TAKES_RULES | TAKES_STORE,
    .most_operands = SIZE_MAX,
    .example = "roamtap tui roaming.db",
    .run = run,
};
