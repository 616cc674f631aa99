#include "dissect/sbi/api.h"

static const struct sbi_api apis[] = {
    {"n32c-handshake", "N32-c", "SEPP", HEADING_EITHER},
    {"n32f-forward", "N32-f", "SEPP", HEADING_EITHER},
    {"nsmf-pdusession", "Nsmf_PDUSession", "SMF", HEADING_UNKNOWN},
    {"nudm-sdm", "Nudm_SDM", "UDM", HEADING_HOME},
    {"nudm-uecm", "Nudm_UECM", "UDM", HEADING_HOME},
    {"nausf-auth", "Nausf_UEAuthentication", "AUSF", HEADING_HOME},
    {"nnrf-disc", "Nnrf_NFDiscovery", "NRF", HEADING_EITHER},
    {"nnrf-nfm", "Nnrf_NFManagement", "NRF", HEADING_UNKNOWN},
    {"oauth2", "Nnrf_AccessToken", "NRF", HEADING_EITHER},
    {"nnssf-nsselection", "Nnssf_NSSelection", "NSSF", HEADING_EITHER},
    {"nnssaaf-nssaa", "Nnssaaf_NSSAA", "NSSAAF", HEADING_HOME},
    {"npcf-ue-policy-control", "Npcf_UEPolicyControl", "PCF", HEADING_HOME},
    {"npcf-am-policy-control", "Npcf_AMPolicyControl", "PCF", HEADING_UNKNOWN},
    {"npcf-smpolicycontrol", "Npcf_SMPolicyControl", "PCF", HEADING_UNKNOWN},
    {"namf-comm", "Namf_Communication", "AMF", HEADING_UNKNOWN},
    {"namf-evts", "Namf_EventExposure", "AMF", HEADING_UNKNOWN},
    {"namf-loc", "Namf_Location", "AMF", HEADING_UNKNOWN},
    {"namf-mt", "Namf_MT", "AMF", HEADING_UNKNOWN},
    {"ngmlc-loc", "Ngmlc_Location", "GMLC", HEADING_UNKNOWN},
    {"nsmsf-sms", "Nsmsf_SMService", "SMSF", HEADING_UNKNOWN},
    {"nchf-convergedcharging", "Nchf_ConvergedCharging", "CHF", HEADING_UNKNOWN},
    {"nudm-ueau", "Nudm_UEAuthentication", "UDM", HEADING_UNKNOWN},
    {"nudr-dr", "Nudr_DataRepository", "UDR", HEADING_UNKNOWN},
    {"nbsf-management", "Nbsf_Management", "BSF", HEADING_UNKNOWN},
};

#define BY_SERVICE HEADING_UNKNOWN

/* The first that fits is taken. One without a pattern is a callback. */
static const struct sbi_operation operations[] = {
    {"n32c-handshake", "exchange-capability", "capability exchange", PROCEDURE_N32_HANDSHAKE, BY_SERVICE,
     "supportedSecCapabilityList", "selectedSecCapability"},
    {"n32c-handshake", "exchange-params", "parameter exchange", PROCEDURE_N32_PARAMETERS, BY_SERVICE,
     "n32fContextId jweCipherSuiteList", "selectedJweCipherSuite"},
    {"n32c-handshake", "n32f-terminate", "termination", PROCEDURE_N32_TERMINATE, BY_SERVICE, NULL, NULL},
    {"n32c-handshake", "n32f-error", "error report", PROCEDURE_N32_ERROR, BY_SERVICE, "n32fErrorType", NULL},
    {"n32f-forward", "**", "forwarding", PROCEDURE_N32_FORWARD, BY_SERVICE, "reformattedData",
     "reformattedData"},
    {"nsmf-pdusession", "pdu-sessions", "Create", PROCEDURE_SESSION_CREATE, HEADING_HOME,
     "vsmfPduSessionUri dnn", "pduSessionType sscMode"},
    {"nsmf-pdusession", NULL, "Update by home", PROCEDURE_SESSION_HOME_MODIFY, HEADING_VISITED,
     "requestIndication qosFlowsAddModRequestList", NULL},
    {"nsmf-pdusession", "pdu-sessions/*/modify", "Update", PROCEDURE_SESSION_MODIFY, HEADING_HOME,
     "requestIndication", NULL},
    {"nsmf-pdusession", NULL, "Update by home", PROCEDURE_SESSION_HOME_MODIFY, HEADING_VISITED,
     "requestIndication", NULL},
    {"nsmf-pdusession", "pdu-sessions/*/release", "Release", PROCEDURE_SESSION_RELEASE, HEADING_HOME, NULL,
     NULL},
    {"nsmf-pdusession", "pdu-sessions/*/*", "Retrieve or transfer", PROCEDURE_OTHER, HEADING_HOME, NULL,
     NULL},
    {"nsmf-pdusession", NULL, "StatusNotify", PROCEDURE_SESSION_STATUS, HEADING_VISITED, "statusInfo", NULL},
    {"nsmf-pdusession", "sm-contexts", "CreateSMContext", PROCEDURE_SESSION_LOCAL, BY_SERVICE,
     "smContextStatusUri servingNfId", NULL},
    {"nsmf-pdusession", "sm-contexts/*/modify", "UpdateSMContext", PROCEDURE_OTHER, BY_SERVICE, NULL, NULL},
    {"nsmf-pdusession", "sm-contexts/*/release", "ReleaseSMContext", PROCEDURE_OTHER, BY_SERVICE, NULL, NULL},
    {"nausf-auth", "ue-authentications", "Authenticate", PROCEDURE_AUTHENTICATION, BY_SERVICE,
     "supiOrSuci servingNetworkName", "authType 5gAuthData"},
    {"nausf-auth", "ue-authentications/*/*", "Confirm", PROCEDURE_AUTHENTICATION_RESULT, BY_SERVICE,
     "resStar", "authResult"},
    {"nudm-uecm", "*/registrations/amf-3gpp-access", "Registration", PROCEDURE_REGISTRATION, BY_SERVICE,
     "deregCallbackUri guami", NULL},
    {"nudm-uecm", "*/registrations/amf-non-3gpp-access", "Registration", PROCEDURE_REGISTRATION, BY_SERVICE,
     NULL, NULL},
    {"nudm-uecm", "*/registrations/smf-registrations/*", "SMF registration", PROCEDURE_OTHER, BY_SERVICE,
     NULL, NULL},
    {"nudm-uecm", NULL, "DeregistrationNotify", PROCEDURE_DEREGISTRATION, HEADING_VISITED, "deregReason",
     NULL},
    {"nudm-sdm", "*/am-data/sor-ack", "SoR acknowledgement", PROCEDURE_STEERING, BY_SERVICE, NULL, NULL},
    {"nudm-sdm", "*/am-data/update-sor", "SoR update", PROCEDURE_STEERING, BY_SERVICE, NULL, NULL},
    {"nudm-sdm", "*/sdm-subscriptions/**", "Subscribe", PROCEDURE_SUBSCRIPTION, BY_SERVICE,
     "callbackReference monitoredResourceUris", NULL},
    {"nudm-sdm", "*/am-data", "Get am-data", PROCEDURE_SUBSCRIPTION, BY_SERVICE, NULL, "subscribedUeAmbr"},
    {"nudm-sdm", "*/sm-data", "Get sm-data", PROCEDURE_SUBSCRIPTION, BY_SERVICE, NULL,
     "singleNssai dnnConfigurations"},
    {"nudm-sdm", "*/smf-select-data", "Get smf-select-data", PROCEDURE_SUBSCRIPTION, BY_SERVICE, NULL,
     "subscribedSnssaiInfos"},
    {"nudm-sdm", NULL, "Notification", PROCEDURE_SUBSCRIPTION_CHANGE, HEADING_VISITED, "notifyItems", NULL},
    {"nudm-sdm", "**", "Get", PROCEDURE_SUBSCRIPTION, BY_SERVICE, NULL, "individualSmSubsData"},
    {"nnrf-disc", "**", "Discover", PROCEDURE_DISCOVERY, BY_SERVICE, NULL, "nfInstances"},
    {"oauth2", "**", "Get", PROCEDURE_TOKEN, BY_SERVICE, "grant_type", "access_token"},
    {"nnssf-nsselection", "**", "Get", PROCEDURE_SLICE_SELECTION, BY_SERVICE, NULL, NULL},
    {"npcf-ue-policy-control", "**", "Policy", PROCEDURE_UE_POLICY, BY_SERVICE, NULL, NULL},
    {"namf-loc", "*/provide-pos-info", "ProvidePositioningInfo", PROCEDURE_LOCATION, HEADING_VISITED, NULL,
     NULL},
    {"namf-loc", "*/provide-loc-info", "ProvideLocationInfo", PROCEDURE_LOCATION, HEADING_VISITED, NULL,
     NULL},
    {"ngmlc-loc", "provide-location", "ProvideLocation", PROCEDURE_LOCATION, HEADING_VISITED, NULL, NULL},
};

static const struct sbi_api *find_api(struct bytes root)
{
    for (size_t i = 0; i < COUNT_OF(apis); i++)
        if (bytes_is(root, apis[i].root))
            return &apis[i];
    return NULL;
}

static bool path_fits(struct bytes path, struct bytes pattern)
{
    while (pattern.size) {
        struct bytes wanted = bytes_cut(&pattern, '/');
        if (bytes_is(wanted, "**"))
            return true;
        struct bytes segment = bytes_cut(&path, '/');
        if (!segment.size || !(bytes_is(wanted, "*") || bytes_equal(segment, wanted)))
            return false;
    }
    return path.size == 0;
}

static bool is_version(struct bytes segment)
{
    return bytes_skip(&segment, "v") && bytes_is_digits(segment);
}

struct sbi_route sbi_route_by_path(struct bytes path)
{
    struct sbi_route route = {0};
    /* An apiRoot may have a path of its own before the service's name. */
    while (path.size && !route.service.size) {
        struct bytes segment = bytes_cut(&path, '/');
        if (bytes_is(segment, "oauth2") && bytes_is(path, "token"))
            route.service = segment;
        else if (bytes_starts(segment, "n") && bytes_contains(segment, "-") &&
                 is_version(bytes_before(path, '/'))) {
            route.service = segment;
            bytes_cut(&path, '/');
        }
    }
    route.api = find_api(route.service);
    for (const struct sbi_operation *each = operations;
         route.api && !route.operation && each < operations + COUNT_OF(operations); each++)
        if (each->pattern && bytes_is(route.service, each->root) && path_fits(path, bytes_of(each->pattern)))
            route.operation = each;
    return route;
}

static bool has_shape(const json_t *body, const char *shape)
{
    for (struct bytes members = bytes_of(shape); members.size;) {
        struct bytes member = bytes_cut(&members, ' ');
        if (!json_object_getn(body, (const char *)member.data, member.size))
            return false;
    }
    return shape != NULL;
}

struct sbi_route sbi_route_by_shape(const json_t *body, bool is_request, bool callbacks_only)
{
    if (json_is_array(body))
        body = json_array_get(body, 0);
    for (const struct sbi_operation *each = operations; body && each < operations + COUNT_OF(operations);
         each++)
        if (!(callbacks_only && each->pattern) &&
            has_shape(body, is_request ? each->request_shape : each->response_shape))
            return (struct sbi_route){.api = find_api(bytes_of(each->root)), .operation = each};
    return (struct sbi_route){0};
}
