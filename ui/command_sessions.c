#include "ui/commands.h"
#include "ui/finding_text.h"
#include "ui/output.h"

static struct text start_text(const struct row *row)
{
    return text_printf("%.19sZ", row_text(row, "time"));
}

/* "9/14, 1/12": each flow's 5QI and ARP priority. */
static struct text qos_text(const struct row *row)
{
    struct text text = {""};
    json_t *flows = json_loads(row_text(row, "flows"), 0, NULL), *flow;
    size_t index;
    json_array_foreach(flows, index, flow) {
        json_int_t five_qi = json_integer_value(json_object_get(flow, "5qi")),
                   arp = json_integer_value(json_object_get(flow, "arp_priority"));
        if (five_qi)
            text_list_add(&text,
                          text_printf(arp ? "%lld/%lld" : "%lld", (long long)five_qi, (long long)arp).s);
    }
    json_decref(flows);
    return text;
}

static struct text tunnels_text(const struct row *row)
{
    json_t *tunnels = json_loads(row_text(row, "tunnels"), 0, NULL);
    struct text text = text_printf("%zu", json_array_size(tunnels));
    json_decref(tunnels);
    return text;
}

static struct text state_text(const struct row *row)
{
    const char *cause = row_text(row, "end_cause");
    return text_of(bytes_of(*cause ? cause : row_text(row, "state")));
}

static enum exit_status run(const struct options *options)
{
    static const struct column columns[] = {
        {"START", .text = start_text},
        {"SUBSCRIBER", .cell = "subscriber"},
        {"PARTNER", .text = partner_text},
        {"WAY", .cell = "direction"},
        {"DNN", .cell = "dnn"},
        {"SLICE", .cell = "slice"},
        {"5QI/ARP", .text = qos_text},
        {"TUNNELS", .text = tunnels_text, .aligns_right = true},
        {"BYTES UP", "uplink_bytes", .aligns_right = true},
        {"BYTES DOWN", "downlink_bytes", .aligns_right = true},
        {"STATE", .text = state_text},
        {0},
    };
    return output_listing(options, LIST_SESSIONS, (struct output){.columns = columns}, "sessions");
}

const struct command command_sessions = {
    .name = "sessions",
    .operands = "--db FILE",
    .purpose = "List the sessions in a store; jsonl and csv give each flow and tunnel too.",
    .groups = TAKES_STORE | TAKES_FORMAT | TAKES_FILTER,
    .example = "roamtap sessions --db roaming.db --subscriber 999700000000123",
    .run = run,
};
