#include "tests/fuzz/targets.h"

#include <stdlib.h>

/* clang-format off */
static const struct target targets[] = {
    {"pipeline", .run = run_pipeline},
    {"capture", .run = run_capture},
    {"stream", .run = run_stream},
    {"wrappings", .run = run_wrappings},
    {"proxy", .run = run_proxy_header},
    {"tls", run_wire, IP_TCP, {443, 443}},
    {"tls-keys", run_sealed, IP_TCP, {443, 443}},
    {"prins", run_sealed, IP_TCP, {443, 443}},
    {"hpack", .run = run_hpack},
    {"http2", run_wire, IP_TCP, {443, 80}},
    {"http1", run_wire, IP_TCP, {80, 80}},
    {"framed", run_wire, IP_TCP, {53, 3868}},
    {"json", .run = run_json},
    {"pfcp", run_wire, IP_UDP, {8805, 2152}},
    {"gtpu", run_wire, IP_UDP, {2152, 2123}},
    {"gtpc", run_wire, IP_UDP, {2123, 3386}},
    {"sctp", run_wire, IP_SCTP, {0, 0}},
    {"diameter", run_wire, IP_SCTP, {3868, 3869}},
    {"ss7", run_wire, IP_SCTP, {2905, 3565}},
    {"sip", run_wire, IP_UDP, {5060, 5060}},
    {"dns", run_wire, IP_UDP, {53, 53}},
    {"ike", run_wire, IP_UDP, {500, 4500}},
    {"keylog", .run = run_keylog},
    {"agreements", .run = run_agreements},
    {"import", .run = run_import},
    {"ir21", .run = run_ir21},
    {"rules", .run = run_rules},
    {"saved-sessions", .run = run_restart},
    {"saved-state", .run = run_restart},
};
/* clang-format on */

const struct target *target_named(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(targets); i++)
        if (strcmp(name, targets[i].name) == 0)
            return &targets[i];
    fprintf(stderr, "There is no target '%s'.\n", name ? name : "");
    exit(2);
}

bool read_input_record(struct reader *reader, struct input_record *record)
{
    if (reader->left < 3)
        return false;
    record->flags = read_u8(reader);
    size_t size = read_u16(reader);
    record->payload = read_bytes(reader, size_min(size, reader->left));
    return true;
}

static void count_row(void *context, enum row_kind kind, const struct row *row)
{
    struct verdict *verdict = context;
    verdict->lacked_memory |= row->bytes.failed;
    verdict->faults += kind == ROW_FINDING && !bytes_starts(row_bytes(row, "rule"), "coverage.");
}

struct recorder verdict_recorder(struct verdict *verdict)
{
    return (struct recorder){.put = count_row, .context = verdict};
}
