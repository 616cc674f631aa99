#include "tests/fuzz/targets.h"

#include <stdlib.h>

#include "dissect/json/json.h"
#include "dissect/json/plain.h"

/* The short cut must agree with jansson on whatever it accepts. */
static struct verdict run_json(const struct target *target __attribute__((unused)), struct bytes input)
{
    struct text fault = {""};
    json_t *plain = json_parse_plain(input), *parsed = json_parse(input, &fault);
    if (plain) {
        json_error_t error;
        json_t *theirs = json_loadb((const char *)input.data, input.size,
                                    JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, &error);
        if (!json_equal(plain, theirs))
            abort();
        json_decref(theirs);
    }
    json_put(&parsed, json_text(plain, "iePath"), json_true());
    json_get_pointer(parsed, json_text(plain, "path"));
    json_decref(json_parse_base64(input, &fault));
    json_decref(plain);
    json_decref(parsed);
    return (struct verdict){0};
}

static const struct target targets[] = {
    {"pipeline", .run = run_pipeline},        {"capture", .run = run_capture},
    {"tls", run_wire, IP_TCP, {443, 443}},    {"http2", run_wire, IP_TCP, {443, 80}},
    {"http1", run_wire, IP_TCP, {80, 80}},    {"json", .run = run_json},
    {"pfcp", run_wire, IP_UDP, {8805, 2152}}, {"gtpu", run_wire, IP_UDP, {2152, 2123}},
    {"gtpc", run_wire, IP_UDP, {2123, 3386}}, {"sctp", run_wire, IP_SCTP, {0, 0}},
    {"sip", run_wire, IP_UDP, {5060, 5060}},  {"dns", run_wire, IP_UDP, {53, 53}},
    {"ike", run_wire, IP_UDP, {500, 4500}},   {"keylog", .run = run_keylog},
    {"agreements", .run = run_agreements},    {"import", .run = run_import},
};

const struct target *target_named(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(targets); i++)
        if (strcmp(name, targets[i].name) == 0)
            return &targets[i];
    fprintf(stderr, "There is no target '%s'.\n", name ? name : "");
    exit(2);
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
