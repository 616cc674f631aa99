#include "ui/text/columns.h"

#include <inttypes.h>

#include "ui/text/finding_text.h"

struct text column_text(const struct column *column, const struct row *row)
{
    if (column->text)
        return column->text(row);
    const struct cell *cell = row_cell(row, column->cell);
    if (cell && cell->type == CELL_INTEGER)
        return text_printf("%" PRId64, cell->integer);
    if (cell && cell->type == CELL_REAL)
        return text_printf("%.1f", cell->real);
    const char *text = row_text(row, column->cell);
    return column->is_time && *text ? text_printf("%.19sZ", text) : text_of(bytes_of(text));
}

/* For a narrow column. */
static struct text partner_name(const struct row *row)
{
    return *row_text(row, "partner") ? text_of(row_bytes(row, "partner")) : partner_text(row);
}

static struct text triage_text(const struct row *finding)
{
    const char *state = finding_state_text(finding);
    return text_of(bytes_of(strcmp(state, "acknowledged") == 0 ? "acked" : state));
}

const struct column finding_columns[] = {
    {"SEVERITY", "severity", .width = 9},
    {"RULE", "rule", .width = 24},
    {"PARTNER", .text = partner_name, .width = 12, .needs = 44},
    {"SUBSCRIBER", "subscriber", .width = 21, .needs = 66},
    {"STATE", .text = triage_text, .width = 8, .needs = 74},
    {"TIME", "time", .is_time = true, .width = 15, .needs = 89},
    {"CARRIER", "carrier", .width = 12, .needs = 140},
    {"COUNT", "count", .aligns_right = true, .width = 7, .needs = 120},
    {"SUMMARY", "summary", .width = 160, .needs = 105},
    {0},
};

const struct column subscriber_columns[] = {
    {"SUBSCRIBER", "subscriber", .width = 22},
    {"PARTNER", .text = partner_name, .width = 14},
    {"LAST SEEN", "last_time", .is_time = true, .width = 15, .needs = 72},
    {"SESSIONS", "sessions", .aligns_right = true, .width = 9},
    {"FINDINGS", "findings", .aligns_right = true, .width = 9},
    {"LAST REFUSAL", "refusal", .width = 160},
    {0},
};

struct text session_qos_text(const struct row *session)
{
    struct text text = {""};
    json_t *flows = row_parse_json(session, "flows"), *flow;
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
    json_t *tunnels = row_parse_json(row, "tunnels");
    struct text text = text_printf("%zu", json_array_size(tunnels));
    json_decref(tunnels);
    return text;
}

static struct text state_text(const struct row *row)
{
    const char *cause = row_text(row, "end_cause");
    return text_of(bytes_of(*cause ? cause : row_text(row, "state")));
}

const struct column session_columns[] = {
    {"START", "time", .is_time = true, .width = 15, .needs = 76},
    {"SUBSCRIBER", "subscriber", .width = 21},
    {"PARTNER", .text = partner_text, .width = 18, .needs = 60},
    {"WAY", "direction", .width = 9, .needs = 120},
    {"DNN", "dnn", .width = 11},
    {"SLICE", "slice", .width = 9, .needs = 135},
    {"5QI/ARP", .text = session_qos_text, .width = 11, .needs = 88},
    {"TUNNELS", .text = tunnels_text, .aligns_right = true, .width = 8, .needs = 145},
    {"BYTES UP", "uplink_bytes", .aligns_right = true, .width = 11, .needs = 110},
    {"BYTES DOWN", "downlink_bytes", .aligns_right = true, .width = 12, .needs = 110},
    {"STATE", .text = state_text, .width = 160},
    {0},
};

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

const struct column peer_columns[] = {
    {"PARTNER", .text = partner_text, .width = 19},
    {"STATE", "state", .width = 19},
    {"SECURITY", "selected", .width = 9},
    {"TLS", "tls_version", .width = 8, .needs = 100},
    {"REQUESTS", "requests", .aligns_right = true, .width = 9},
    {"INITIATOR", .text = initiator_text, .width = 28},
    {"RESPONDER", .text = responder_text, .width = 28},
    {"NOTE", "note", .width = 160},
    {0},
};
