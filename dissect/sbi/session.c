#include "base/hash.h"
#include "dissect/sbi/reading.h"

static uint64_t hash_host(uint64_t seed, struct bytes host)
{
    struct text lower = text_of(host);
    for (char *c = lower.s; *c; c++)
        *c = (char)ascii_lower((uint8_t)*c);
    return hash_text(seed, lower.s);
}

static struct handle handle_of(struct bytes host, struct bytes path)
{
    if (bytes_ends_nocase(path, "/"))
        path.size--;
    uint64_t loose = hash_bytes(PROTOCOL_HTTP2, path);
    return (struct handle){host.size ? hash_host(loose, host) : 0, loose};
}

static struct handle handle_of_uri(struct sbi_reading *reading, struct bytes text)
{
    struct uri uri = uri_parse(text);
    return handle_of(uri.host, uri_decode(reading->dissector, uri.path, false));
}

/* A request goes to a resource, or to an operation one segment below it. */
static void read_references(struct sbi_reading *reading)
{
    struct bytes host = reading->sbi->target_host;
    struct bytes prefix = uri_parse(http_header(reading->http, "3gpp-sbi-target-apiroot")).path;
    bool names_its_nf = plmn_is_set(plmn_from_name(host)) && !reading->sbi->names_proxy;
    struct bytes path = reading->uri.path;
    struct text prefixed;
    if (prefix.size > 1 && !bytes_equal(bytes_first(path, prefix.size), prefix)) {
        prefixed = text_printf("%.*s%.*s", BYTES_ARG(prefix), BYTES_ARG(path));
        path = bytes_of(prefixed.s);
    }
    for (int level = 0; level < 2 && path.size; level++) {
        struct handle handle = handle_of(host, path);
        if (names_its_nf)
            handle.loose = 0; /* the same path at another NF is another resource */
        LIST_ADD(reading->dissector, reading->message->content.refers_to, handle);
        bytes_cut_last(&path, '/');
    }
}

static void read_names(struct sbi_reading *reading)
{
    static const char *const callbacks[] = {"vsmfPduSessionUri",
                                            "ismfPduSessionUri",
                                            "deregCallbackUri",
                                            "pcscfRestorationCallbackUri",
                                            "callbackReference",
                                            "notificationUri",
                                            "nfStatusNotificationUri",
                                            "notifyUri",
                                            "subscription.eventNotifyUri",
                                            "dataRestorationCallbackUri",
                                            "reauthNotifUri",
                                            "revocNotifUri",
                                            "hgmlcCallBackURI",
                                            "locationNotificationUri"};
    static const char *const new_names[] = {"hsmfPduSessionUri", "newSmfPduSessionUri"};
    struct content *content = &reading->message->content;
    struct bytes location = http_header(reading->http, "location");
    if (!reading->http->is_request) {
        if (location.size && reading->http->status / 100 != 3)
            LIST_ADD(reading->dissector, content->names, handle_of_uri(reading, location));
        const char *relation;
        json_t *link;
        json_object_foreach(json_member(reading->json, "_links"), relation, link)
            if (json_text(link, "href").size)
                LIST_ADD(reading->dissector, content->names, handle_of_uri(reading, json_text(link, "href")));
        return;
    }
    size_t kinds = reading->message->procedure == PROCEDURE_SESSION_CREATE
                       ? 2
                       : COUNT_OF(callbacks); /* the first two are a session's */
    for (size_t i = 0; reading->json && i < kinds; i++) {
        struct bytes uri = json_bytes(json_at(reading->json, callbacks[i]));
        if (uri.size)
            LIST_ADD(reading->dissector, content->callbacks, handle_of_uri(reading, uri));
    }
    for (size_t i = 0; i < COUNT_OF(new_names); i++)
        if (json_text(reading->json, new_names[i]).size)
            LIST_ADD(reading->dissector, content->names,
                     handle_of_uri(reading, json_text(reading->json, new_names[i])));
}

static void read_tunnel(struct sbi_reading *reading, const char *member, enum direction direction)
{
    static const char *const families[] = {"ipv4Addr", "ipv6Addr"};
    const json_t *info = json_member(reading->json, member), *teid_value = json_member(info, "gtpTeid");
    uint64_t teid = 0;
    if (!sbi_is_given(teid_value))
        return;
    if (!bytes_to_number(json_bytes(teid_value), 16, UINT32_MAX, &teid)) {
        sbi_fault(reading, "gtpTeid", teid_value, "eight hex digits");
        return;
    }
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        struct named_tunnel tunnel = {.key.teid = (uint32_t)teid, .direction = direction};
        const json_t *address = json_member(info, families[i]);
        if (address_parse(json_bytes(address), &tunnel.key.address))
            LIST_ADD(reading->dissector, reading->message->content.tunnels, tunnel);
        else if (sbi_is_given(address))
            sbi_fault(reading, families[i], address, "an IP address");
    }
}

static struct slice read_slice(struct sbi_reading *reading, const json_t *snssai)
{
    struct slice slice = {.sd = SLICE_NO_SD};
    const json_t *sd_value = json_member(snssai, "sd");
    uint64_t sd = SLICE_NO_SD;
    slice.is_set = sbi_number(reading, snssai, "sst", 0, UINT8_MAX, &slice.sst);
    if (sd_value && !json_is_null(sd_value) && !bytes_to_number(json_bytes(sd_value), 16, SLICE_NO_SD, &sd)) {
        if (sbi_is_given(sd_value))
            sbi_fault(reading, "sd", sd_value, "six hex digits");
        slice.is_set = false;
    }
    slice.sd = (uint32_t)sd;
    return slice;
}

static void read_access(struct sbi_reading *reading)
{
    struct content *content = &reading->message->content;
    const json_t *json = reading->json;
    content->rat = rat_parse(json_text(json, "ratType"));
    content->is_emergency = reading->message->procedure == PROCEDURE_REGISTRATION &&
                            json_is_true(json_member(json, "emergencyRegistrationInd"));
    if (reading->message->procedure != PROCEDURE_SESSION_CREATE &&
        reading->message->procedure != PROCEDURE_SESSION_LOCAL)
        return;
    content->dnn = json_text(json, json_text(json, "selectedDnn").size ? "selectedDnn" : "dnn");
    content->slice =
        read_slice(reading, json_member(json, json_member(json, "hplmnSnssai") ? "hplmnSnssai" : "sNssai"));
    content->is_emergency = bytes_contains(json_text(json, "requestType"), "EMERGENCY");
    sbi_number(reading, json, "pduSessionId", 0, UINT8_MAX, &content->session_id);
}

static void read_user_plane(struct sbi_reading *reading)
{
    struct content *content = &reading->message->content;
    bool is_from_home = reading->http->is_request == (reading->message->heading == HEADING_VISITED);
    read_tunnel(reading, "vcnTunnelInfo", DOWNLINK);
    read_tunnel(reading, "icnTunnelInfo", DOWNLINK);
    read_tunnel(reading, "hcnTunnelInfo", UPLINK);
    read_tunnel(reading, "cnTunnelInfo", UPLINK);
    read_tunnel(reading, "additionalCnTunnelInfo", is_from_home ? UPLINK : DOWNLINK);
    content->keeps_old_tunnels = json_is_true(json_member(reading->json, "hoPreparationIndication"));
    prefix_parse(json_text(reading->json, "ueIpv4Address"), &content->ue.ipv4);
    if (prefix_parse(json_text(reading->json, "ueIpv6Prefix"), &content->ue.ipv6) &&
        content->ue.ipv6.length > 64)
        content->ue.ipv6.length = 64;
    struct bytes type = json_text(reading->json, "pduSessionType");
    content->payload = bytes_starts(type, "IP")         ? PAYLOAD_IP
                       : bytes_is(type, "ETHERNET")     ? PAYLOAD_ETHERNET
                       : bytes_is(type, "UNSTRUCTURED") ? PAYLOAD_UNSTRUCTURED
                                                        : PAYLOAD_UNKNOWN;
}

/* The items are QFIs, or objects that have one. */
static uint64_t read_qfis(struct sbi_reading *reading, const char *member)
{
    uint64_t qfis = 0;
    size_t index;
    const json_t *item;
    json_array_foreach(json_member(reading->json, member), index, item) {
        const json_t *qfi = json_is_object(item) ? json_member(item, "qfi") : item;
        if (json_is_integer(qfi))
            qfis |= (uint64_t)1 << (json_integer_value(qfi) & QFI_MOST);
    }
    return qfis;
}

static void read_endings(struct sbi_reading *reading)
{
    struct content *content = &reading->message->content;
    const json_t *status = json_member(reading->json, "statusInfo");
    struct bytes indication = json_text(reading->json, "requestIndication");
    content->released_qfis =
        read_qfis(reading, "qosFlowsRelRequestList") | read_qfis(reading, "qosFlowsRelNotifyList");
    content->refused_qfis =
        read_qfis(reading, "qosFlowsVsmfRejectedList") | read_qfis(reading, "qosFlowsVsmfRejectedAddModList");
    content->failed_qfis = read_qfis(reading, "qosFlowsFailedtoAddModList");
    if (!reading->http->is_request)
        return;
    content->ends_session = reading->message->procedure == PROCEDURE_SESSION_RELEASE ||
                            bytes_is(json_text(status, "resourceStatus"), "RELEASED") ||
                            bytes_is(indication, "NW_REQ_PDU_SES_REL");
    content->end_cause = json_text(status ? status : reading->json, "cause");
    if (!content->end_cause.size && bytes_contains(indication, "REL"))
        content->end_cause = indication;
    content->states_qos_limits = json_member(reading->json, "vplmnQos") != NULL;
    content->ends_for_qos = bytes_is(content->end_cause, "REL_DUE_TO_VPLMN_QOS_FAILURE");
}

static const char *status_words(unsigned status)
{
    static const struct {
        unsigned status;
        const char *words;
    } known[] = {{307, "redirected"},     {308, "redirected"},      {400, "bad request"},
                 {401, "not authorised"}, {403, "forbidden"},       {404, "not found"},
                 {408, "timed out"},      {409, "conflict"},        {429, "too many requests"},
                 {500, "internal error"}, {501, "not implemented"}, {502, "bad gateway"},
                 {503, "unavailable"},    {504, "gateway timeout"}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (known[i].status == status)
            return known[i].words;
    return NULL;
}

static void read_result(struct sbi_reading *reading)
{
    struct result *result = &reading->message->result;
    const json_t *nested = json_member(reading->json, "error");
    const json_t *problem = json_is_object(nested) ? nested : reading->json;
    struct bytes cause = json_text(problem, "cause");
    unsigned status = reading->http->status;
    const json_t *stated = json_member(problem, "status");
    if (!status && json_integer_value(stated) >= 300 && json_integer_value(stated) < 600)
        status = (unsigned)json_integer_value(stated);
    if (status)
        result->accepted = status < 300 ? TRI_YES : TRI_NO;
    else if (reading->json)
        result->accepted =
            cause.size || nested ? TRI_NO : TRI_YES; /* the status was lost, but the body tells */
    if (bytes_is(json_text(reading->json, "authResult"), "AUTHENTICATION_FAILURE")) {
        result->accepted = TRI_NO;
        cause = json_text(reading->json, "authResult");
    }
    if (result->accepted != TRI_NO)
        return;
    if (!cause.size)
        cause = bytes_of(status_words(status));
    result->cause = text_printf("%s%s%.*s", status ? text_printf("%u", status).s : "",
                                status && cause.size ? " " : "", BYTES_ARG(cause));
    result->refused_for_qos = bytes_contains(cause, "QOS") || bytes_is(cause, "REJECTED_DUE_VPLMN_POLICY");
}

void sbi_read_session(struct sbi_reading *reading)
{
    enum procedure procedure = reading->message->procedure;
    read_names(reading);
    if (reading->http->is_request) {
        read_references(reading);
        read_access(reading);
    } else {
        read_result(reading);
    }
    if (procedure >= PROCEDURE_SESSION_CREATE && procedure <= PROCEDURE_SESSION_STATUS) {
        read_user_plane(reading);
        if (procedure != PROCEDURE_SESSION_CREATE)
            read_endings(reading);
    }
}
