#include "base/own_files.h"
#include "ui/command/commands.h"
#include "ui/text/terminal.h"

static enum exit_status run(const struct options *options)
{
    static const char *const names[] = {"demo/demo.pcap", "demo/demo.keys", "demo/agreements.yaml"};
    struct buffer paths[COUNT_OF(names)] = {{0}};
    size_t found = 0;
    while (found < COUNT_OF(names) && own_file_find(&paths[found], names[found], ROAMTAP_BIN_TO_DATA))
        found++;
    enum exit_status status = EXIT_UNUSABLE;
    if (found == COUNT_OF(names)) {
        struct options audit = *options;
        char *capture = (char *)buffer_text(&paths[0]);
        audit.operands = &capture;
        audit.operand_count = audit.keylogs.count = 1;
        audit.keylogs.items[0] = buffer_text(&paths[1]);
        audit.agreements = buffer_text(&paths[2]);
        status = command_audit.run(&audit);
    } else {
        complain("%s is missing; install roamtap again", buffer_text(&paths[found]));
    }
    for (size_t i = 0; i < COUNT_OF(names); i++)
        buffer_free(&paths[i]);
    return status;
}

const struct command command_demo = {
    .name = "demo",
    .operands = "",
    .purpose = "Audit the capture that comes with the program: eight roamers, four faults.",
    .groups = TAKES_STORE | TAKES_FORMAT | TAKES_VERDICT,
    .example = "roamtap demo --db demo.db && roamtap tui demo.db",
    .run = run,
};
