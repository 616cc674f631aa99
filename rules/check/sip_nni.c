#include "rules/check/sip_nni.h"

#include "base/hash.h"
#include "dissect/ims/sip.h"

static uint64_t fingerprint_of(struct bytes value)
{
    return value.size ? hash_bytes(0, value) : 0;
}

static void report_missing(struct reporter *reporter, const struct observation *observation,
                           const char *header)
{
    const struct sip_message *sip = observation->message->sip;
    report(reporter, observation, RULE_IMS_MISSING_HEADER, VALUES(header, NULL),
           "The %s%.*s has no %s header", sip->status ? "answer to the " : "", BYTES_ARG(sip->method),
           header);
}

static bool is_success(const struct sip_message *sip)
{
    return sip->status / 100 == 2;
}

/* 5.5.2 */
static void check_charging(struct reporter *reporter, const struct observation *observation,
                           const struct sip_message *sip, struct call_history *history)
{
    struct bytes vector = sip_header(sip, "P-Charging-Vector"), origin = sip_parameter(vector, "orig-ioi");
    bool is_invite = bytes_is(sip->method, "INVITE"),
         is_charged = is_invite || bytes_is(sip->method, "MESSAGE");
    bool answers_ioi = sip->status && is_invite && observation->transaction && history && history->origin_ioi;
    if (!vector.size && ((is_charged && sip_is_initial(sip)) || (answers_ioi && is_success(sip))))
        report_missing(reporter, observation, "P-Charging-Vector");
    else if (vector.size && !origin.size && sip_is_initial(sip))
        report(reporter, observation, RULE_IMS_CHARGING_VECTOR, VALUES(NULL, "orig-ioi"),
               "P-Charging-Vector has no orig-ioi");
    else if (bytes_is_nocase(sip_parameter(vector, "transit-ioi"), "void"))
        report(reporter, observation, RULE_IMS_CHARGING_VECTOR, VALUES("void", NULL),
               "The transit-ioi in P-Charging-Vector was replaced by void");
    else if (answers_ioi && origin.size && fingerprint_of(origin) != history->origin_ioi)
        report(reporter, observation, RULE_IMS_CHARGING_VECTOR, VALUES(text_of(origin).s, NULL),
               "The answer's orig-ioi, %s, is not that of the request", text_of(origin).s);
    else if (is_charged && is_success(sip) && origin.size && !sip_parameter(vector, "term-ioi").size)
        report(reporter, observation, RULE_IMS_CHARGING_VECTOR, VALUES(NULL, "term-ioi"),
               "The answer's P-Charging-Vector has no term-ioi");
    if (history && !sip->status && is_invite)
        history->origin_ioi = fingerprint_of(origin);
}

static void check_request_uri(struct reporter *reporter, const struct observation *observation,
                              const struct sip_message *sip)
{
    struct bytes user = sip_user(sip->uri);
    bool is_tel = bytes_starts_nocase(sip->uri, "tel:"), is_global = bytes_starts(user, "+");
    const char *fault = is_tel && !is_global ? "its number is not international"
                        : !is_tel && is_global && !bytes_is_nocase(sip_parameter(sip->uri, "user"), "phone")
                            ? "it has a number, but no user=phone"
                            : NULL;
    if (fault && !sip_header(sip, "Route").size)
        report(reporter, observation, RULE_IMS_REQUEST_URI, VALUES(text_of(sip->uri).s, NULL),
               "The Request-URI cannot be routed between networks: %s", fault);
}

static bool is_callers_home(const struct network *network, const struct sip_message *sip)
{
    return network && plmn_list_has(&network->plmns, plmn_from_name(sip_header(sip, "From")));
}

/* A roamer's own request, on its way from the visited network to its home. A call to another network can also
 * come back to the caller's home, so only the Route header's mark (RFC 7549; TS 24.229 5.4.3.1) proves it. */
static bool is_originating_leg(const struct sip_message *sip)
{
    struct bytes rest = sip->headers;
    for (struct bytes route; (route = sip_next_header(&rest, "Route")).size;)
        if (bytes_contains(route, "iotl=visiteda-homea") || bytes_contains(route, ";orig>") ||
            bytes_contains(route, ";orig;"))
            return true;
    return false;
}

static const char *service_fault(const struct sip_message *sip, const struct call_history *history)
{
    struct bytes asserted = sip_header(sip, "P-Asserted-Service"),
                 preferred = sip_header(sip, "P-Preferred-Service");
    if (!asserted.size)
        return NULL;
    if (!bytes_starts_nocase(asserted, "urn:urn-7:"))
        return "P-Asserted-Service is not an ICSI";
    if (preferred.size)
        return "P-Asserted-Service was added, but P-Preferred-Service was not removed";
    if (is_originating_leg(sip))
        return "The visited network sent P-Asserted-Service, which only the caller's home network may add";
    if (history && history->preferred_service && history->preferred_service != fingerprint_of(asserted))
        return "P-Asserted-Service names another service than the caller's P-Preferred-Service";
    return NULL;
}

/* 6.5. Other requests than INVITE need not belong to a service. */
static void check_service(struct reporter *reporter, const struct observation *observation,
                          const struct sip_message *sip, struct call_history *history)
{
    struct bytes asserted = sip_header(sip, "P-Asserted-Service"),
                 preferred = sip_header(sip, "P-Preferred-Service");
    const char *fault = service_fault(sip, history);
    bool names_none = !asserted.size && !preferred.size && bytes_is(sip->method, "INVITE");
    bool may_go_home = is_originating_leg(sip) || is_callers_home(observation->receiver, sip);
    if (fault)
        report(reporter, observation, RULE_IMS_SERVICE, VALUES(text_of(asserted).s, NULL), "%s", fault);
    else if (!asserted.size && !may_go_home &&
             (names_none || (preferred.size && is_callers_home(observation->sender, sip))))
        report_missing(reporter, observation, "P-Asserted-Service");
    if (history && is_originating_leg(sip)) {
        history->preferred_service = fingerprint_of(preferred);
        history->awaits_feature_caps = names_none;
    }
}

/* 6.5.2: the home network then tells the visited one which service it has asserted. */
static void check_feature_caps(struct reporter *reporter, const struct observation *observation,
                               const struct sip_message *sip, struct call_history *history)
{
    if (!history || !history->awaits_feature_caps || !is_success(sip) || !bytes_is(sip->method, "INVITE") ||
        !is_callers_home(observation->sender, sip))
        return;
    history->awaits_feature_caps = false;
    if (!sip_header(sip, "Feature-Caps").size)
        report_missing(reporter, observation, "Feature-Caps");
}

/* B.2.1. Later offers may narrow the choice. */
static void check_offer(struct reporter *reporter, const struct observation *observation,
                        const struct sip_message *sip)
{
    if (!bytes_is(sip->method, "INVITE") || !sdp_offers_voice(sip->body))
        return;
    bool has_narrow = sdp_has_codec(sip->body, "AMR"), has_wide = sdp_has_codec(sip->body, "AMR-WB");
    if (!has_narrow || !has_wide)
        report(reporter, observation, RULE_IMS_CODEC, VALUES(NULL, "AMR, AMR-WB"), "The voice offer lacks %s",
               has_narrow ? "AMR-WB"
               : has_wide ? "AMR"
                          : "AMR and AMR-WB");
}

static void check_method(struct reporter *reporter, const struct observation *observation,
                         const struct sip_message *sip, const struct call *call)
{
    static const char *const usual[] = {"ACK",   "BYE",   "CANCEL",   "INVITE",    "NOTIFY", "OPTIONS",
                                        "PRACK", "REFER", "REGISTER", "SUBSCRIBE", "UPDATE", NULL};
    static const char *const not_with_video[] = {"INFO", "MESSAGE", "PUBLISH", NULL};
    bool is_video = call && call->has_video;
    if (!bytes_is_one_of(sip->method, usual) && (is_video || !bytes_is_one_of(sip->method, not_with_video)))
        report(reporter, observation, RULE_IMS_METHOD, VALUES(text_of(sip->method).s, NULL),
               "%s is not used between networks%s", text_of(sip->method).s,
               is_video ? " in a video call" : "");
}

void check_sip_between_networks(struct reporter *reporter, const struct observation *observation,
                                const struct call *call, struct call_history *history)
{
    const struct sip_message *sip = observation->message->sip;
    check_charging(reporter, observation, sip, history);
    if (sip->status)
        check_feature_caps(reporter, observation, sip, history);
    else
        check_method(reporter, observation, sip, call);
    if (!sip_is_initial(sip))
        return;
    if (!bytes_is(sip->method, "REGISTER")) {
        check_request_uri(reporter, observation, sip);
        check_service(reporter, observation, sip, history);
        check_offer(reporter, observation, sip);
    } else if (!sip_header(sip, "P-Visited-Network-ID").size) {
        report_missing(reporter, observation, "P-Visited-Network-ID");
    }
}
