#include "store/write/records.h"

#include "base/hash.h"
#include "dissect/tls/message.h"
#include "rules/finding/fight.h"
#include "rules/track/tunnels.h"
#include "store/db/json_text.h"

static const char *const direction_names[] = {"uplink", "downlink", NULL};

void record_carrier(struct row *row, const struct roaming *roaming)
{
    row_add_text(row, "carrier", roaming->carrier ? roaming->carrier->name : NULL);
}

void record_partner(struct row *row, const struct roaming *roaming)
{
    row_add_text(row, "partner", roaming_partner_name(roaming));
    row_add_text(row, "plmn", plmn_text(roaming->plmn).s);
    record_carrier(row, roaming);
}

/* Those that are new since the finding was last passed on; the store adds them to its list. */
static void add_listed_subscribers(struct row *row, const struct finding *finding)
{
    struct buffer *out = row_begin_cell(row, "subscribers", CELL_JSON);
    const char *before = "[";
    for (struct bytes rest = buffer_bytes(&finding->listed); rest.size; before = ",") {
        buffer_append_text(out, before);
        json_append_string(out, bytes_cut(&rest, '\0'), false);
    }
    buffer_append_text(out, finding->listed.size ? "]" : "");
    row_end_cell(row);
}

void record_finding(struct row *row, const struct finding *finding)
{
    row_add_integer(row, "time_ns", finding->time);
    row_add_integer(row, "fingerprint", (int64_t)finding->key);
    row_add_integer(row, "last_time_ns", finding->last_time);
    row_add_text(row, "rule", finding_rule_id(finding));
    row_add_integer(row, "level", finding_severity(finding));
    row_add_nonzero(row, "count", finding->count);
    row_add_text(row, "interface", finding->interface);
    record_partner(row, &finding->roaming);
    row_add_text(row, "subscriber", finding->subscriber.text);
    row_add_text(row, "src", address_text(&finding->src).s);
    row_add_text(row, "dst", address_text(&finding->dst).s);
    row_add_text(row, "sender",
                 finding_severity(finding) == SEVERITY_INFO ? NULL : network_label(finding->sender).s);
    row_add_text(row, "summary", finding->summary);
    row_add_text(row, "observed", finding->observed);
    row_add_text(row, "expected", finding->expected);
    row_add_text(row, "outcome", outcome_name(finding->outcome));
    row_add_text(row, "reference", catalogue[finding->rule].reference);
    row_add_nonzero(row, "session", finding->session_id);
    row_add_text(row, "waiver", finding->waiver);
    row_add_text(row, "category", finding_category(finding));
    row_add_text(row, "fight", finding_fight_id(finding));
    row_add_nonzero(row, "cleared_ns", (uint64_t)finding->cleared);
    add_listed_subscribers(row, finding);
}

void record_evidence(struct row *row, const struct frame *frame)
{
    row_add_text(row, "file", frame->file);
    row_add_integer(row, "frame", (int64_t)frame->number);
    row_add_integer(row, "time_ns", frame->time);
    row_add_integer(row, "link_type", frame->link_type);
    row_add_integer(row, "length", frame->length);
    row_add_bytes(row, "packet", CELL_BLOB, frame->data);
}

static void append_tristate(struct buffer *out, const char *before, enum tristate value)
{
    if (value == TRI_UNKNOWN)
        json_member_text(out, before, NULL);
    else
        json_member_boolean(out, before, value == TRI_YES);
}

static void append_flow_direction(struct buffer *out, const struct meter *meter, uint64_t guaranteed,
                                  uint64_t maximum)
{
    json_member_nonzero(out, "{\"gfbr\":", guaranteed);
    json_member_nonzero(out, ",\"mfbr\":", maximum);
    json_member_number(out, ",\"packets\":", meter->total.packets);
    json_member_number(out, ",\"bytes\":", meter->total.bytes);
    json_member_number(out, ",\"peak_bps\":", (uint64_t)meter->peak_bytes * 8);
    buffer_append_text(out, "}");
}

static void add_flows(struct row *row, const struct session *session)
{
    struct buffer *out = row_begin_cell(row, "flows", CELL_JSON);
    buffer_append_text(out, "[");
    for (size_t i = 0; i < session->flows.count; i++) {
        const struct flow *flow = &session->flows.items[i];
        const struct qos *qos = &flow->qos;
        json_member_number(out, i ? ",{\"qfi\":" : "{\"qfi\":", qos->qfi);
        json_member_nonzero(out, ",\"5qi\":", qos->five_qi);
        json_member_nonzero(out, ",\"arp_priority\":", qos->arp_priority);
        append_tristate(out, ",\"may_preempt\":", qos->may_preempt);
        append_tristate(out, ",\"preemptable\":", qos->preemptable);
        json_member_boolean(out, ",\"default\":", qos->is_default);
        json_member_boolean(out, ",\"released\":", flow->released != 0);
        buffer_append_text(out, ",\"uplink\":");
        append_flow_direction(out, flow_meter(flow, UPLINK), qos->guaranteed.uplink, qos->maximum.uplink);
        buffer_append_text(out, ",\"downlink\":");
        append_flow_direction(out, flow_meter(flow, DOWNLINK), qos->guaranteed.downlink,
                              qos->maximum.downlink);
        buffer_append_text(out, "}");
    }
    buffer_append_text(out, "]");
    row_end_cell(row);
}

void record_tunnel_key(struct buffer *out, const char *before, const struct tunnel_key *key)
{
    char teid[] = "0x00000000";
    for (size_t i = 0; i < 8; i++)
        teid[2 + i] = "0123456789abcdef"[key->teid >> (28 - 4 * i) & 0xf];
    buffer_append_text(out, before);
    json_member_text(out, "{\"address\":", address_text(&key->address).s);
    json_member_text(out, ",\"teid\":", teid);
}

/* The newest, up to the limit. */
static void add_tunnels(struct row *row, const struct session *session)
{
    struct buffer *out = row_begin_cell(row, "tunnels", CELL_JSON);
    size_t left = 0;
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));)
        left++;
    buffer_append_text(out, "[");
    for (const struct tunnel *tunnel = NULL; (tunnel = session_next_tunnel(session, tunnel));) {
        if (left-- > MOST_SESSION_ITEMS)
            continue;
        record_tunnel_key(out, "", &tunnel->key);
        json_member_text(out, ",\"direction\":", direction_names[tunnel->direction]);
        json_member_text(out, ",\"interface\":", tunnel_interface(tunnel));
        json_member_boolean(out, ",\"released\":", tunnel->released != 0);
        json_member_number(out, ",\"packets\":", tunnel->volume.packets);
        json_member_number(out, ",\"bytes\":", tunnel->volume.bytes);
        buffer_append_text(out, left ? "}," : "}");
    }
    buffer_append_text(out, "]");
    row_end_cell(row);
}

static void add_meter(struct row *row, const struct meter *meter, const char *const names[3])
{
    row_add_integer(row, names[0], (int64_t)meter->total.packets);
    row_add_integer(row, names[1], (int64_t)meter->total.bytes);
    row_add_integer(row, names[2], (int64_t)meter->peak_bytes * 8);
}

/* What `why` needs to say since when a roamer has no data. */
static void add_liveness(struct row *row, const struct session *session)
{
    const struct dns_counts *dns = &session->dns;
    row_add_nonzero(row, "uplink_last_time_ns", (uint64_t)session->meters[UPLINK].last_time);
    row_add_nonzero(row, "downlink_last_time_ns", (uint64_t)session->meters[DOWNLINK].last_time);
    row_add_integer(row, "uplink_unanswered", session->unanswered[UPLINK]);
    row_add_integer(row, "downlink_unanswered", session->unanswered[DOWNLINK]);
    row_add_integer(row, "dns_queries", dns->queries);
    row_add_integer(row, "dns_answers", dns->answers);
    row_add_integer(row, "dns_errors", dns->errors);
    row_add_integer(row, "dns_failed", dns->failed);
    row_add_nonzero(row, "dns_failing_time_ns", (uint64_t)dns->failing_since);
}

void record_session(struct row *row, const struct session *session)
{
    static const char *const directions[] = {[ROAMING_INBOUND] = "inbound", [ROAMING_OUTBOUND] = "outbound"};
    static const char *const payloads[] = {[PAYLOAD_IP] = "IP", "Ethernet", "unstructured"};
    static const char *const context_names[] = {
        [CONTEXT_N16] = "N16", [CONTEXT_N4] = "N4", [CONTEXT_S8] = "S8", [CONTEXT_GP] = "Gp"};
    struct text interfaces = {""};
    for (size_t kind = 0; kind < COUNT_OF(context_names); kind++)
        if (session->context_kinds >> kind & 1)
            text_list_add(&interfaces, context_names[kind]);
    row_add_integer(row, "id", (int64_t)session->key);
    row_add_integer(row, "time_ns", session->started);
    row_add_integer(row, "last_time_ns", session->last_seen);
    row_add_text(row, "state",
                 !session->was_established ? (session->ended ? "failed" : "unanswered")
                 : session->ended          ? "ended"
                                           : "live");
    row_add_text(row, "end_cause", session->ended ? session_extras(session)->end_cause : NULL);
    row_add_text(row, "subscriber", session_identity(session));
    record_partner(row, session->roaming);
    row_add_text(row, "direction", directions[session->roaming->direction]);
    row_add_text(row, "seen_on", interfaces.s);
    row_add_nonzero(row, "pdu_session_id", session->number);
    row_add_text(row, "dnn", session->dnn);
    row_add_text(row, "slice", slice_text(session->slice).s);
    row_add_text(row, "rat", rat_name(session->rat));
    row_add_text(row, "type", payloads[session->payload]);
    row_add_text(row, "ue_ipv4", prefix_text(&session->ue.ipv4).s);
    row_add_text(row, "ue_ipv6", prefix_text(&session->ue.ipv6).s);
    row_add_nonzero(row, "ambr_uplink", session->ambr.uplink);
    row_add_nonzero(row, "ambr_downlink", session->ambr.downlink);
    add_meter(row, &session->meters[UPLINK],
              (const char *const[]){"uplink_packets", "uplink_bytes", "uplink_peak_bps"});
    add_meter(row, &session->meters[DOWNLINK],
              (const char *const[]){"downlink_packets", "downlink_bytes", "downlink_peak_bps"});
    add_liveness(row, session);
    add_flows(row, session);
    add_tunnels(row, session);
}

static void add_sepp(struct row *row, const struct sepp *sepp, const char *const names[6])
{
    row_add_text(row, names[0], address_text(&sepp->address).s);
    row_add_text(row, names[1], sepp->name.s);
    row_add_text(row, names[2], plmn_list_text(&sepp->plmns).s);
    row_add_text(row, names[3], sepp->certificate.s);
    row_add_text(row, names[4], plmn_list_text(&sepp->certified_plmns).s);
    row_add_text(row, names[5], sepp->context_id);
}

#define SEPP_COLUMNS(side)                                                                                   \
    (const char *const[])                                                                                    \
    {                                                                                                        \
        side, side "_name", side "_plmns", side "_certificate", side "_certified_plmns", side "_context"     \
    }

void record_peer(struct row *row, const struct peer *peer)
{
    const struct sepp *sepps = peer->sepps;
    row_add_integer(row, "time_ns", peer->started);
    row_add_integer(row, "fingerprint", (int64_t)HASH_OBJECT(0, peer->key));
    row_add_integer(row, "last_time_ns", peer->last_seen);
    record_partner(row, &peer->roaming);
    row_add_text(row, "state", peer_state_name(peer->state));
    row_add_text(row, "note", peer->note.s);
    row_add_text(row, "offered", n32_security_text(peer->offered).s);
    row_add_text(row, "selected", n32_security_text(peer->selected).s);
    if (sepps[0].name.s[0] && sepps[1].name.s[0])
        row_add_integer(row, "target_api_root",
                        sepps[0].supports_target_api_root && sepps[1].supports_target_api_root);
    else
        row_add_null(row, "target_api_root");
    row_add_text(row, "cipher_suite", peer->cipher_suite.s);
    row_add_text(row, "tls_version", peer->tls_version ? tls_version_text(peer->tls_version).s : NULL);
    row_add_text(row, "server_name", peer->server_name.s);
    row_add_integer(row, "handshakes", (int64_t)peer->handshakes);
    row_add_integer(row, "requests", (int64_t)peer->requests);
    row_add_integer(row, "errors", (int64_t)peer->errors);
    add_sepp(row, &sepps[INITIATOR], SEPP_COLUMNS("initiator"));
    add_sepp(row, &sepps[RESPONDER], SEPP_COLUMNS("responder"));
}

void record_attempt(struct row *row, const struct attempt *attempt)
{
    const struct observation *observation = attempt->observation;
    row_add_integer(row, "time_ns", attempt->transaction->time);
    row_add_integer(row, "fingerprint", (int64_t)attempt->transaction->key);
    row_add_text(row, "procedure", procedure_name(observation->procedure));
    record_partner(row, &observation->roaming);
    row_add_text(row, "subscriber", observation->subscriber.text);
    row_add_nonzero(row, "session", observation->session_id);
    if (attempt->succeeded == TRI_UNKNOWN)
        row_add_null(row, "succeeded");
    else
        row_add_integer(row, "succeeded", attempt->succeeded == TRI_YES);
    row_add_text(row, "cause", attempt->cause);
    if (attempt->response_time < 0)
        row_add_null(row, "response_ns");
    else
        row_add_integer(row, "response_ns", attempt->response_time);
}

void record_traffic(struct row *row, const struct traffic *traffic)
{
    const struct network *partner = traffic->key.partner;
    row_add_integer(row, "time_ns", traffic->key.minute * MINUTE);
    row_add_integer(row, "fingerprint", (int64_t)traffic->fingerprint);
    record_partner(row, &(struct roaming){.partner = partner,
                                          .carrier = traffic->key.carrier,
                                          .plmn = partner ? partner->plmns.items[0] : (struct plmn){0}});
    row_add_integer(row, "uplink_bytes", (int64_t)traffic->bytes[UPLINK]);
    row_add_integer(row, "downlink_bytes", (int64_t)traffic->bytes[DOWNLINK]);
}
