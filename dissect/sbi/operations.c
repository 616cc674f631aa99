/* Paths and required members are from the OpenAPI files of Release 18. Who may send what follows the
 * reference points of TS 23.501 4.2.4 and NG.113 table 2. */
#include "dissect/sbi/operations.h"

#define ROWS(...)                                                                                            \
    .operations = (const struct sbi_operation[]){__VA_ARGS__},                                               \
    .operation_count = sizeof((const struct sbi_operation[]){__VA_ARGS__}) / sizeof(struct sbi_operation)

/* A service that stays inside one network, whose operations need not be told apart. */
#define INTERNAL_SERVICE(root_text, text, producer, ...)                                                     \
    {                                                                                                        \
        SERVICE(root_text, text, producer),                                                                  \
            ROWS({OPERATION(text, OTHER, INTERNAL, __VA_ARGS__), ANY_METHOD, .pattern = "**"})               \
    }

#define SERVICE(root_text, text, producer)                                                                   \
    .root = BYTES_LITERAL(root_text), .name = (text), .producer_type = BYTES_LITERAL(producer)

/* The busiest come first. */
/* clang-format off */
const struct sbi_service sbi_services[] = {
    {SERVICE("nsmf-pdusession", "Nsmf_PDUSession", "SMF"), .may_cross = true, ROWS(
        {OPERATION("Nsmf_PDUSession Create", SESSION_CREATE, FROM_VISITED, .needs_registration = true),
            POST, .pattern = "pdu-sessions", .heading = HEADING_HOME,
            .request_shape = {M_vsmfPduSessionUri, M_dnn}, .response_shape = {M_pduSessionType, M_sscMode},
            .required = {M_dnn, M_servingNetwork, M_anType}, .required_back = {M_pduSessionType, M_sscMode}},
        {OPERATION("Nsmf_PDUSession Release", SESSION_RELEASE, FROM_VISITED),
            POST, .pattern = "pdu-sessions/*/release", .heading = HEADING_HOME},
        {OPERATION("Nsmf_PDUSession Update by home", SESSION_HOME_MODIFY, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_requestIndication, M_qosFlowsAddModRequestList}},
        {OPERATION("Nsmf_PDUSession Update", SESSION_MODIFY, FROM_VISITED),
            POST, .pattern = "pdu-sessions/*/modify", .heading = HEADING_HOME,
            .request_shape = {M_requestIndication}, .required = {M_requestIndication}},
        {OPERATION("Nsmf_PDUSession Update by home", SESSION_HOME_MODIFY, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_requestIndication}},
        {OPERATION("Nsmf_PDUSession Retrieve or TransferMoData", OTHER, FROM_VISITED),
            POST, .pattern = "pdu-sessions/*/*", .heading = HEADING_HOME},
        {OPERATION("Nsmf_PDUSession StatusNotify", SESSION_STATUS, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_statusInfo}},
        {OPERATION("Nsmf_PDUSession CreateSMContext", SESSION_LOCAL, INTERNAL),
            POST, .pattern = "sm-contexts", .request_shape = {M_smContextStatusUri, M_servingNfId}},
        /* These cross when a UE moves from one network to another. */
        {OPERATION("Nsmf_PDUSession UpdateSMContext", OTHER, EITHER),
            POST, .pattern = "sm-contexts/*/modify"},
        {OPERATION("Nsmf_PDUSession ReleaseSMContext", OTHER, EITHER),
            POST, .pattern = "sm-contexts/*/release"},
        {OPERATION("Nsmf_PDUSession RetrieveSMContext", OTHER, EITHER, .reveals = REVEALS_SUBSCRIPTION),
            POST, .pattern = "sm-contexts/*/retrieve"},
        {OPERATION("Nsmf_PDUSession SendMOData", OTHER, INTERNAL),
            POST, .pattern = "sm-contexts/*/send-mo-data"})},

    {SERVICE("nausf-auth", "Nausf_UEAuthentication", "AUSF"), .may_cross = true, .heading = HEADING_HOME,
     ROWS(
        {OPERATION("Nausf_UEAuthentication Authenticate", AUTHENTICATION, FROM_VISITED,
            .reveals = REVEALS_KEYS), POST, .pattern = "ue-authentications",
            .request_shape = {M_supiOrSuci, M_servingNetworkName},
            .response_shape = {M_authType, M_5gAuthData}, .required = {M_supiOrSuci, M_servingNetworkName},
            .required_back = {M_authType, M_5gAuthData, M__links}},
        {OPERATION("Nausf_UEAuthentication Confirm", AUTHENTICATION_RESULT, FROM_VISITED,
            .reveals = REVEALS_KEYS | REVEALS_IDENTITY), PUT | POST, .pattern = "ue-authentications/*/*",
            .request_shape = {M_resStar}, .response_shape = {M_authResult}},
        {OPERATION("Nausf_UEAuthentication Remove result", OTHER, FROM_VISITED),
            DELETE, .pattern = "ue-authentications/*/*"},
        {OPERATION("Nausf_UEAuthentication Deregister", OTHER, INTERNAL),
            POST, .pattern = "ue-authentications/deregister"},
        {OPERATION("Nausf_UEAuthentication Authenticate a gateway", OTHER, INTERNAL),
            POST, .pattern = "rg-authentications"},
        {OPERATION("Nausf_UEAuthentication Authenticate for ProSe", OTHER, FROM_VISITED,
            .reveals = REVEALS_KEYS), POST | DELETE, .pattern = "prose-authentications/**"})},

    {SERVICE("nudm-uecm", "Nudm_UECM", "UDM"), .may_cross = true, .heading = HEADING_HOME, ROWS(
        {OPERATION("Nudm_UECM Registration", REGISTRATION, FROM_VISITED),
            PUT, .pattern = "{ue}/registrations/amf-3gpp-access",
            .request_shape = {M_deregCallbackUri, M_guami},
            .required = {M_amfInstanceId, M_deregCallbackUri, M_guami, M_ratType}},
        {OPERATION("Nudm_UECM Registration", REGISTRATION, FROM_VISITED),
            PUT, .pattern = "{ue}/registrations/amf-non-3gpp-access",
            .required = {M_amfInstanceId, M_deregCallbackUri, M_guami, M_ratType, M_imsVoPs}},
        {OPERATION("Nudm_UECM Deregistration", DEREGISTRATION, FROM_VISITED, .needs_registration = true),
            PATCH, .pattern = "{ue}/registrations/*", .if_true = M_purgeFlag,
            .request_shape = {M_guami, M_purgeFlag}, .required = {M_guami}},
        {OPERATION("Nudm_UECM Update", OTHER, FROM_VISITED, .needs_registration = true),
            PATCH, .pattern = "{ue}/registrations/*"},
        {OPERATION("Nudm_UECM SMF registration", OTHER, FROM_VISITED, .needs_registration = true),
            PUT, .pattern = "{ue}/registrations/smf-registrations/*",
            .required = {M_smfInstanceId, M_pduSessionId, M_singleNssai, M_plmnId}},
        {OPERATION("Nudm_UECM SMF deregistration", OTHER, FROM_VISITED),
            DELETE, .pattern = "{ue}/registrations/smf-registrations/*"},
        {OPERATION("Nudm_UECM SMF update", OTHER, FROM_VISITED),
            PATCH, .pattern = "{ue}/registrations/smf-registrations/*"},
        {OPERATION("Nudm_UECM SMSF registration", OTHER, FROM_VISITED, .needs_registration = true),
            PUT, .pattern = "{ue}/registrations/smsf-3gpp-access", .required = {M_smsfInstanceId, M_plmnId}},
        {OPERATION("Nudm_UECM SMSF registration", OTHER, FROM_VISITED, .needs_registration = true),
            PUT, .pattern = "{ue}/registrations/smsf-non-3gpp-access",
            .required = {M_smsfInstanceId, M_plmnId}},
        {OPERATION("Nudm_UECM SMSF deregistration", OTHER, FROM_VISITED),
            DELETE, .pattern = "{ue}/registrations/smsf-3gpp-access"},
        {OPERATION("Nudm_UECM SMSF deregistration", OTHER, FROM_VISITED),
            DELETE, .pattern = "{ue}/registrations/smsf-non-3gpp-access"},
        {OPERATION("Nudm_UECM Roaming update", OTHER, FROM_VISITED),
            POST, .pattern = "{ue}/registrations/amf-3gpp-access/roaming-info-update",
            .required = {M_servingPlmn}},
        {OPERATION("Nudm_UECM SendRoutingInfoForSM", SHORT_MESSAGE, EITHER,
            .reveals = REVEALS_IDENTITY | REVEALS_SERVING_NODE),
            POST, .pattern = "{ue}/registrations/send-routing-info-sm"},
        {OPERATION("Nudm_UECM Get location", OTHER, INTERNAL,
            .reveals = REVEALS_LOCATION | REVEALS_SERVING_NODE),
            GET, .pattern = "{ue}/registrations/location"},
        {OPERATION("Nudm_UECM Get", OTHER, INTERNAL, .reveals = REVEALS_SERVING_NODE),
            GET, .pattern = "{ue}/registrations/**"},
        /* An HSS, an IP-SM-GW or an NWDAF of the home network sends the others. */
        {OPERATION("Nudm_UECM Change by home", OTHER, INTERNAL),
            ANY_METHOD, .pattern = "{ue}/registrations/**"},
        {OPERATION("Nudm_UECM Restore P-CSCF", OTHER, FROM_VISITED), POST, .pattern = "restore-pcscf"},
        {OPERATION("Nudm_UECM DeregistrationNotify", DEREGISTRATION, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_deregReason}})},

    {SERVICE("nudm-sdm", "Nudm_SDM", "UDM"), .may_cross = true, .heading = HEADING_HOME, ROWS(
        {OPERATION("Nudm_SDM Get am-data", SUBSCRIPTION, FROM_VISITED, .needs_registration = true,
            .reveals = REVEALS_SUBSCRIPTION | REVEALS_IDENTITY), GET, .pattern = "{ue}/am-data",
            .response_shape = {M_subscribedUeAmbr}},
        {OPERATION("Nudm_SDM Get sm-data", SUBSCRIPTION, FROM_VISITED, .needs_registration = true,
            .reveals = REVEALS_SUBSCRIPTION), GET, .pattern = "{ue}/sm-data",
            .response_shape = {M_singleNssai, M_dnnConfigurations}},
        {OPERATION("Nudm_SDM Get smf-select-data", SUBSCRIPTION, FROM_VISITED, .needs_registration = true,
            .reveals = REVEALS_SUBSCRIPTION), GET, .pattern = "{ue}/smf-select-data",
            .response_shape = {M_subscribedSnssaiInfos}},
        {OPERATION("Nudm_SDM Subscribe", SUBSCRIPTION, FROM_VISITED, .needs_registration = true,
            .reveals = REVEALS_SUBSCRIPTION), POST, .pattern = "{ue}/sdm-subscriptions",
            .request_shape = {M_callbackReference, M_monitoredResourceUris},
            .required = {M_nfInstanceId, M_callbackReference, M_monitoredResourceUris}},
        {OPERATION("Nudm_SDM Unsubscribe", SUBSCRIPTION, FROM_VISITED),
            DELETE, .pattern = "{ue}/sdm-subscriptions/*"},
        {OPERATION("Nudm_SDM Modify subscription", SUBSCRIPTION, FROM_VISITED),
            PATCH, .pattern = "{ue}/sdm-subscriptions/*"},
        {OPERATION("Nudm_SDM SoR acknowledgement", STEERING, FROM_VISITED, .needs_registration = true),
            PUT, .pattern = "{ue}/am-data/sor-ack"},
        {OPERATION("Nudm_SDM SoR update", STEERING, FROM_VISITED, .needs_registration = true),
            POST, .pattern = "{ue}/am-data/update-sor"},
        {OPERATION("Nudm_SDM Acknowledge", OTHER, FROM_VISITED, .needs_registration = true),
            PUT, .pattern = "{ue}/am-data/*"},
        {OPERATION("Nudm_SDM Get", SUBSCRIPTION, FROM_VISITED), GET, .pattern = "shared-data/**"},
        {OPERATION("Nudm_SDM Subscribe to shared data", OTHER, FROM_VISITED),
            POST | PATCH | DELETE, .pattern = "shared-data-subscriptions/**"},
        {OPERATION("Nudm_SDM Translate identity", OTHER, INTERNAL, .reveals = REVEALS_IDENTITY),
            GET, .pattern = "{ue}/id-translation-result"},
        {OPERATION("Nudm_SDM Translate identity", OTHER, INTERNAL, .reveals = REVEALS_IDENTITY),
            GET, .pattern = "multiple-identifiers"},
        {OPERATION("Nudm_SDM Translate identity", OTHER, INTERNAL, .reveals = REVEALS_IDENTITY),
            GET, .pattern = "group-data/group-identifiers"},
        {OPERATION("Nudm_SDM Get AMF context", OTHER, INTERNAL, .reveals = REVEALS_SERVING_NODE),
            GET, .pattern = "{ue}/ue-context-in-amf-data"},
        /* An AMF asks for the slices before it registers, to see whether another AMF should. */
        {OPERATION("Nudm_SDM Get", SUBSCRIPTION, FROM_VISITED, .reveals = REVEALS_SUBSCRIPTION),
            GET, .pattern = "{ue}/nssai"},
        {OPERATION("Nudm_SDM Get", SUBSCRIPTION, FROM_VISITED, .needs_registration = true,
            .reveals = REVEALS_SUBSCRIPTION), GET, .pattern = "{ue}/**",
            .response_shape = {M_individualSmSubsData}},
        {OPERATION("Nudm_SDM Notification", SUBSCRIPTION_CHANGE, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_notifyItems}})},

    {SERVICE("nnrf-disc", "Nnrf_NFDiscovery", "NRF"), .may_cross = true, .heading = HEADING_EITHER, ROWS(
        {OPERATION("Nnrf_NFDiscovery Discover", DISCOVERY, EITHER), GET, .pattern = "**",
            .response_shape = {M_nfInstances}})},

    {SERVICE("oauth2", "Nnrf_AccessToken", "NRF"), .may_cross = true, .heading = HEADING_EITHER, ROWS(
        {OPERATION("Nnrf_AccessToken Get", TOKEN, EITHER), POST, .pattern = "**",
            .request_shape = {M_grant_type}, .response_shape = {M_access_token},
            .required = {M_grant_type, M_nfInstanceId, M_scope}, .required_back = {M_access_token}})},

    {SERVICE("n32f-forward", "N32-f", "SEPP"), .may_cross = true, .heading = HEADING_EITHER, ROWS(
        {OPERATION("N32-f forwarding", N32_FORWARD, EITHER), ANY_METHOD, .pattern = "**",
            .request_shape = {M_reformattedData}, .response_shape = {M_reformattedData}})},

    {SERVICE("n32c-handshake", "N32-c", "SEPP"), .may_cross = true, .heading = HEADING_EITHER, ROWS(
        {OPERATION("N32-c capability exchange", N32_HANDSHAKE, EITHER),
            POST, .pattern = "exchange-capability", .request_shape = {M_supportedSecCapabilityList},
            .response_shape = {M_selectedSecCapability}, .required = {M_sender, M_supportedSecCapabilityList},
            .required_back = {M_sender, M_selectedSecCapability}},
        {OPERATION("N32-c parameter exchange", N32_PARAMETERS, EITHER), POST, .pattern = "exchange-params",
            .request_shape = {M_n32fContextId, M_jweCipherSuiteList},
            .response_shape = {M_selectedJweCipherSuite}, .required = {M_n32fContextId},
            .required_back = {M_n32fContextId}},
        {OPERATION("N32-c termination", N32_TERMINATE, EITHER), POST, .pattern = "n32f-terminate",
            .required = {M_n32fContextId}},
        {OPERATION("N32-c error report", N32_ERROR, EITHER), POST, .pattern = "n32f-error",
            .request_shape = {M_n32fErrorType}, .required = {M_n32fMessageId, M_n32fErrorType}})},

    {SERVICE("nnrf-nfm", "Nnrf_NFManagement", "NRF"), .may_cross = true, ROWS(
        {OPERATION("Nnrf_NFManagement Subscribe", OTHER, EITHER),
            POST | PATCH | DELETE, .pattern = "subscriptions/**"},
        {OPERATION("Nnrf_NFManagement Register", OTHER, INTERNAL), PUT, .pattern = "nf-instances/*"},
        {OPERATION("Nnrf_NFManagement Instances", OTHER, INTERNAL),
            ANY_METHOD, .pattern = "nf-instances/**"},
        {OPERATION("Nnrf_NFManagement StatusNotify", OTHER, EITHER), POST, .pattern = NULL,
            .request_shape = {M_event, M_nfInstanceUri}})},

    {SERVICE("nnssf-nsselection", "Nnssf_NSSelection", "NSSF"), .may_cross = true, .heading = HEADING_EITHER,
     ROWS(
        {OPERATION("Nnssf_NSSelection Get", SLICE_SELECTION, EITHER), GET, .pattern = "**"})},

    {SERVICE("nnssaaf-nssaa", "Nnssaaf_NSSAA", "NSSAAF"), .may_cross = true, .heading = HEADING_HOME, ROWS(
        {OPERATION("Nnssaaf_NSSAA Authenticate", OTHER, FROM_VISITED, .needs_registration = true),
            POST | PUT, .pattern = "slice-authentications/**"},
        {OPERATION("Nnssaaf_NSSAA Notify", OTHER, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_notifType, M_gpsi}})},

    {SERVICE("npcf-ue-policy-control", "Npcf_UEPolicyControl", "PCF"), .may_cross = true,
     .heading = HEADING_HOME, ROWS(
        {OPERATION("Npcf_UEPolicyControl Policy", UE_POLICY, FROM_VISITED),
            ANY_METHOD, .pattern = "policies/**"},
        {OPERATION("Npcf_UEPolicyControl Notify", OTHER, FROM_HOME), POST, .pattern = NULL,
            .heading = HEADING_VISITED, .request_shape = {M_resourceUri, M_uePolicy}})},

    {SERVICE("namf-comm", "Namf_Communication", "AMF"), .may_cross = true, ROWS(
        /* A context goes to another network when the UE moves there. */
        {OPERATION("Namf_Communication UEContextTransfer", CONTEXT_TRANSFER, EITHER,
            .reveals = REVEALS_KEYS | REVEALS_IDENTITY | REVEALS_SUBSCRIPTION),
            POST, .pattern = "ue-contexts/{ue}/transfer"},
        {OPERATION("Namf_Communication RegistrationStatusUpdate", OTHER, EITHER),
            POST, .pattern = "ue-contexts/{ue}/transfer-update"},
        {OPERATION("Namf_Communication CreateUEContext", CONTEXT_TRANSFER, EITHER),
            PUT, .pattern = "ue-contexts/{ue}"},
        {OPERATION("Namf_Communication ReleaseUEContext", OTHER, EITHER),
            POST, .pattern = "ue-contexts/{ue}/release"},
        {OPERATION("Namf_Communication RelocateUEContext", CONTEXT_TRANSFER, EITHER),
            POST, .pattern = "ue-contexts/{ue}/relocate"},
        {OPERATION("Namf_Communication CancelRelocateUEContext", OTHER, EITHER),
            POST, .pattern = "ue-contexts/{ue}/cancel-relocate"},
        {OPERATION("Namf_Communication NonUeN2MessageTransfer", OTHER, EITHER),
            POST, .pattern = "non-ue-n2-messages/transfer"},
        {OPERATION("Namf_Communication N1N2MessageTransfer", OTHER, INTERNAL),
            POST, .pattern = "ue-contexts/{ue}/n1-n2-messages"},
        {OPERATION("Namf_Communication N1N2MessageSubscribe", OTHER, INTERNAL),
            POST | DELETE, .pattern = "ue-contexts/{ue}/n1-n2-messages/subscriptions/**"},
        {OPERATION("Namf_Communication EBIAssignment", OTHER, INTERNAL),
            POST, .pattern = "ue-contexts/{ue}/assign-ebi"},
        {OPERATION("Namf_Communication NonUeN2InfoSubscribe", OTHER, INTERNAL),
            POST | DELETE, .pattern = "non-ue-n2-messages/subscriptions/**"},
        {OPERATION("Namf_Communication AMFStatusChangeSubscribe", OTHER, EITHER),
            POST | PUT | DELETE, .pattern = "subscriptions/**"})},

    {SERVICE("namf-evts", "Namf_EventExposure", "AMF"), .may_cross = true, ROWS(
        {OPERATION("Namf_EventExposure Subscribe", EVENT_EXPOSURE, FROM_HOME),
            POST, .pattern = "subscriptions", .required = {M_subscription}},
        {OPERATION("Namf_EventExposure Modify subscription", EVENT_EXPOSURE, FROM_HOME),
            PATCH, .pattern = "subscriptions/*"},
        {OPERATION("Namf_EventExposure Unsubscribe", OTHER, FROM_HOME), DELETE, .pattern = "subscriptions/*"},
        {OPERATION("Namf_EventExposure Notify", OTHER, FROM_VISITED), POST, .pattern = NULL,
            .request_shape = {M_reportList}})},

    {SERVICE("namf-loc", "Namf_Location", "AMF"), .may_cross = true, ROWS(
        {OPERATION("Namf_Location ProvidePositioningInfo", LOCATION, FROM_HOME, .reveals = REVEALS_LOCATION),
            POST, .pattern = "{ue}/provide-pos-info", .heading = HEADING_VISITED},
        {OPERATION("Namf_Location ProvideLocationInfo", LOCATION, FROM_HOME, .reveals = REVEALS_LOCATION),
            POST, .pattern = "{ue}/provide-loc-info", .heading = HEADING_VISITED},
        {OPERATION("Namf_Location CancelLocation", OTHER, FROM_HOME),
            POST, .pattern = "{ue}/cancel-pos-info"},
        {OPERATION("Namf_Location EventNotify", OTHER, FROM_VISITED), POST, .pattern = NULL,
            .request_shape = {M_locationEvent}})},

    {SERVICE("namf-mt", "Namf_MT", "AMF"), .may_cross = true, ROWS(
        {OPERATION("Namf_MT ProvideDomainSelectionInfo", OTHER, FROM_HOME),
            GET, .pattern = "ue-contexts/{ue}"},
        {OPERATION("Namf_MT EnableUEReachability", OTHER, FROM_HOME),
            PUT, .pattern = "ue-contexts/{ue}/ue-reachind"})},

    {SERVICE("ngmlc-loc", "Ngmlc_Location", "GMLC"), .may_cross = true, ROWS(
        {OPERATION("Ngmlc_Location ProvideLocation", LOCATION, FROM_HOME, .reveals = REVEALS_LOCATION),
            POST, .pattern = "provide-location", .heading = HEADING_VISITED},
        {OPERATION("Ngmlc_Location CancelLocation", OTHER, FROM_HOME), POST, .pattern = "cancel-location"},
        {OPERATION("Ngmlc_Location LocationUpdate", OTHER, FROM_VISITED), POST, .pattern = "location-update"},
        {OPERATION("Ngmlc_Location LocationUpdateSubscribe", LOCATION, INTERNAL, .reveals = REVEALS_LOCATION),
            POST, .pattern = "loc-update-subs"})},

    {SERVICE("nsmsf-sms", "Nsmsf_SMService", "SMSF"), .may_cross = true, ROWS(
        {OPERATION("Nsmsf_SMService MtForwardSm", SHORT_MESSAGE, EITHER),
            POST, .pattern = "ue-contexts/{ue}/send-mt-sms"},
        {OPERATION("Nsmsf_SMService UE context", OTHER, INTERNAL),
            ANY_METHOD, .pattern = "ue-contexts/{ue}/**"})},

    {SERVICE("nchf-convergedcharging", "Nchf_ConvergedCharging", "CHF"), .may_cross = true, ROWS(
        {OPERATION("Nchf_ConvergedCharging Charge", OTHER, FROM_VISITED),
            POST, .pattern = "chargingdata/**"})},

    {SERVICE("nnsacf-nsac", "Nnsacf_NSAC", "NSACF"), .may_cross = true, ROWS(
        {OPERATION("Nnsacf_NSAC Update", OTHER, EITHER), POST, .pattern = "slices/**"})},

    INTERNAL_SERVICE("nudm-ueau", "Nudm_UEAuthentication", "UDM", .reveals = REVEALS_KEYS | REVEALS_IDENTITY),
    {SERVICE("nudm-ee", "Nudm_EventExposure", "UDM"), ROWS(
        {OPERATION("Nudm_EventExposure Subscribe", EVENT_EXPOSURE, INTERNAL),
            POST | PATCH, .pattern = "{ue}/ee-subscriptions/**"},
        {OPERATION("Nudm_EventExposure", OTHER, INTERNAL), ANY_METHOD, .pattern = "**"})},

    {SERVICE("nudm-mt", "Nudm_MT", "UDM"), ROWS(
        {OPERATION("Nudm_MT ProvideLocationInfo", LOCATION, INTERNAL,
            .reveals = REVEALS_LOCATION | REVEALS_SERVING_NODE),
            POST, .pattern = "{ue}/loc-info/provide-loc-info"},
        {OPERATION("Nudm_MT", OTHER, INTERNAL), ANY_METHOD, .pattern = "**"})},

    {SERVICE("nlmf-loc", "Nlmf_Location", "LMF"), ROWS(
        {OPERATION("Nlmf_Location DetermineLocation", LOCATION, INTERNAL, .reveals = REVEALS_LOCATION),
            POST, .pattern = "determine-location"},
        {OPERATION("Nlmf_Location", OTHER, INTERNAL), ANY_METHOD, .pattern = "**"})},

    INTERNAL_SERVICE("nudr-dr", "Nudr_DataRepository", "UDR",
        .reveals = REVEALS_KEYS | REVEALS_IDENTITY | REVEALS_SUBSCRIPTION | REVEALS_SERVING_NODE),
    INTERNAL_SERVICE("nbsf-management", "Nbsf_Management", "BSF", .reveals = REVEALS_IDENTITY),
    INTERNAL_SERVICE("npcf-am-policy-control", "Npcf_AMPolicyControl", "PCF", .reveals = 0),
    INTERNAL_SERVICE("npcf-smpolicycontrol", "Npcf_SMPolicyControl", "PCF", .reveals = 0),
    INTERNAL_SERVICE("npcf-policyauthorization", "Npcf_PolicyAuthorization", "PCF", .reveals = 0),
    INTERNAL_SERVICE("nudm-pp", "Nudm_ParameterProvision", "UDM", .reveals = 0),
    INTERNAL_SERVICE("nausf-sorprotection", "Nausf_SoRProtection", "AUSF", .reveals = 0),
    INTERNAL_SERVICE("nausf-upuprotection", "Nausf_UPUProtection", "AUSF", .reveals = 0),
    INTERNAL_SERVICE("nsmf-event-exposure", "Nsmf_EventExposure", "SMF", .reveals = 0),
    INTERNAL_SERVICE("nnssf-nssaiavailability", "Nnssf_NSSAIAvailability", "NSSF", .reveals = 0),
    INTERNAL_SERVICE("n5g-eir-eic", "N5g-eir_EquipmentIdentityCheck", "5G_EIR", .reveals = 0),
    INTERNAL_SERVICE("nsepp-telescopic", "Nsepp_Telescopic_FQDN_Mapping", "SEPP", .reveals = 0),
};
/* clang-format on */

const size_t sbi_service_count = COUNT_OF(sbi_services);
