#include "rules/check/screening.h"

#include "dissect/diameter/diameter.h"
#include "dissect/gtp/gtpc.h"
#include "dissect/sbi/sbi.h"
#include "dissect/ss7/map.h"
#include "rules/track/links.h"
#include "rules/track/loss.h"
#include "rules/track/parties.h"
#include "rules/track/sessions.h"

/* A request, or a message that gets no answer. */
struct request {
    struct reporter *reporter;
    const struct observation *observation;
    const struct message *message;
    const struct operation *operation;
    enum rule_id rule;
};

static struct operation_id operation_id_of(const struct message *message)
{
    return (struct operation_id){.protocol = message->sbi ? PROTOCOL_HTTP2 : message->protocol,
                                 .code = message->diameter ? message->diameter->command
                                         : message->map    ? message->map->code
                                         : message->gtpc   ? message->gtpc->request_type
                                                           : 0,
                                 .service = message->sbi ? message->sbi->service : (struct bytes){0},
                                 .name = bytes_of(message->operation ? message->operation->name : NULL)};
}

/* On Diameter the same command may be allowed in one application and not in another. */
static struct text name_of(const struct message *message)
{
    if (!message->diameter || message->diameter->application == DIAMETER_S6A)
        return message->name;
    const char *interface = diameter_interface_name(message->diameter->application);
    return interface ? text_printf("%s on %s", message->name.s, interface)
                     : text_printf("%s of application %u", message->name.s, message->diameter->application);
}

static bool asks_location(const struct request *request)
{
    return request->operation->procedure == PROCEDURE_LOCATION ||
           request->operation->reveals & REVEALS_LOCATION || request->message->content.asks_location;
}

/* What the sender learns if it is answered, as a further sentence. */
static struct text disclosure_of(const struct request *request)
{
    static const char *const names[] = {"location", "identity", "keys", "subscription", "serving node"};
    unsigned reveals = (request->operation ? request->operation->reveals : 0) |
                       (request->message->content.asks_location ? REVEALS_LOCATION : 0);
    struct text list = {""};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (reveals >> i & 1)
            list = text_printf("%s%s%s", list.s,
                               !list.s[0]         ? ""
                               : reveals >> i > 1 ? ", "
                                                  : " and ",
                               names[i]);
    return reveals ? text_printf(". An answer reveals the subscriber's %s", list.s) : list;
}

static void refuse(const struct request *request, enum rule_id rule, const char *why)
{
    struct text name = name_of(request->message);
    report(request->reporter, request->observation, rule, VALUES(name.s, NULL), "%s sent %s%s%s",
           sender_label(request->observation).s, name.s, why, disclosure_of(request).s);
}

static void note_unchecked(const struct request *request, const char *why)
{
    struct observation anonymous = *request->observation;
    anonymous.subscriber = (struct subscriber){""};
    anonymous.session_id = 0;
    struct text name = !request->operation && request->message->sbi && request->message->sbi->service.size
                           ? text_printf("an operation of %.*s", BYTES_ARG(request->message->sbi->service))
                           : name_of(request->message);
    report(request->reporter, &anonymous, RULE_COVERAGE_UNCHECKED, VALUES(name.s, NULL), "%s sent %s, %s",
           sender_label(&anonymous).s, name.s, why);
}

static bool was_raised(const struct request *request, enum rule_id rule)
{
    return findings_include(request->reporter, &request->reporter->raised, rule);
}

/* Inside a core, a request about a roamer is only presumed to come from the network that it visits. The home
 * network's own functions ask about roamers too. */
static bool is_proven_to_cross(const struct request *request)
{
    const struct observation *observation = request->observation;
    const struct content *content = &request->message->content;
    return !request->message->sbi || (observation->link && observation->link->is_n32) ||
           content->claims.count ||
           (plmn_is_set(content->target) && observation->receiver != observation->run->networks->own);
}

/* S11's messages have the types of S8's. */
static bool is_internal(const struct request *request)
{
    const struct gtpc_message *gtpc = request->message->gtpc;
    return request->operation->category == CATEGORY_INTERNAL ||
           (gtpc && gtpc->interface == GTPC_ON_S11 && gtpc->has_s11_control_end);
}

/* The receiver chose the path, which may look like one of an internal service. The sender could give itself
 * such a URI too, so this excuses nothing that reveals data. */
static bool is_callback(const struct request *request)
{
    return request->observation->is_learnt_callback && !request->operation->reveals &&
           bytes_is(request->message->sbi->http->method, "POST");
}

static void check_internal(const struct request *request, const struct terms *terms)
{
    enum procedure procedure = request->operation->procedure;
    if ((procedure == PROCEDURE_CONTEXT_TRANSFER && terms->allows_handover) ||
        (procedure == PROCEDURE_LOCATION && terms->allows_location) || !is_proven_to_cross(request) ||
        is_callback(request))
        return;
    refuse(request, request->rule,
           procedure == PROCEDURE_CONTEXT_TRANSFER ? ", but no handover between the two networks is agreed"
           : request->operation->category != CATEGORY_INTERNAL
               ? " with an S11 F-TEID, which is not allowed between networks"
               : ", which is not allowed between networks");
}

static enum tristate owns(const struct network *network, const struct subscriber *subscriber)
{
    if (!network || !network->has_all_plmns)
        return TRI_UNKNOWN;
    return plmn_is_set(network_plmn_of(network, subscriber)) ? TRI_YES : TRI_NO;
}

/* Behind a carrier the sender may be unknown, and still surely not the subscriber's home network. */
static enum tristate comes_from_home(const struct observation *observation,
                                     const struct subscriber *subscriber)
{
    const struct networks *networks = observation->run->networks;
    if (!plmn_is_set(subscriber_home(subscriber)))
        return TRI_UNKNOWN;
    if (observation->sender && observation->sender->has_all_plmns)
        return owns(observation->sender, subscriber);
    const struct network *home = owns(networks->own, subscriber) == TRI_YES
                                     ? networks->own
                                     : networks_find(networks, subscriber_home(subscriber));
    return home && home->name && !sender_may_be(observation, home) ? TRI_NO : TRI_UNKNOWN;
}

/* Each next digit is tried, since five digits may be only the start of a three-digit MNC. */
static bool are_foreign_imsis(const struct observation *observation, struct bytes first_digits)
{
    enum { LEAST = 5, DECIDING = 6 };
    for (int next = 0; next <= 9; next++) {
        struct text imsi = text_printf("imsi-%.*s%d", BYTES_ARG(bytes_first(first_digits, DECIDING)), next);
        struct subscriber subscriber;
        if (first_digits.size < LEAST || !subscriber_parse(bytes_of(imsi.s), &subscriber) ||
            comes_from_home(observation, &subscriber) != TRI_NO)
            return false;
    }
    return true;
}

static bool check_reset_ranges(const struct request *request)
{
    LIST_EACH(id, request->message->diameter->user_ids)
        if (are_foreign_imsis(request->observation, *id)) {
            refuse(request, request->rule,
                   text_printf(" for another network's subscribers, whose IMSIs begin with %s",
                               text_of(bytes_first(*id, strlen("001001"))).s)
                       .s);
            return true;
        }
    return false;
}

static void check_from_home(const struct request *request)
{
    if (request->message->diameter && check_reset_ranges(request))
        return;
    enum tristate is_from_home = comes_from_home(request->observation, &request->observation->subscriber);
    if (is_from_home == TRI_NO)
        refuse(request, request->rule, " for another network's subscriber");
    else if (is_from_home == TRI_UNKNOWN && (request->operation->reveals || asks_location(request)))
        note_unchecked(request, "and it could not be checked whether the subscriber is one of its own");
}

static void check_to_home(const struct request *request)
{
    const struct observation *observation = request->observation;
    if (owns(observation->receiver, &observation->subscriber) == TRI_NO &&
        plmn_is_set(subscriber_home(&observation->subscriber)))
        refuse(request, request->rule,
               text_printf(" to %s, which is not the subscriber's home network",
                           network_label(observation->receiver).s)
                   .s);
    else if (observation->procedure == PROCEDURE_REGISTRATION &&
             network_is_listed_carrier(observation->sender))
        note_unchecked(
            request, "but no agreement lists its global title or realm, so no partner's terms were checked");
}

/* Another network may take a session over when the subscriber moves there, but may do nothing else with it.
 * At a shared address only the message's claims would show the sender. */
static void check_session_party(const struct request *request)
{
    const struct observation *observation = request->observation;
    const struct session *session = observation->context->session;
    const struct network *sender = observation->sender, *partner = session->roaming->partner;
    if (!partner || !sender || sender == partner || sender == observation->run->networks->own ||
        observation->procedure == PROCEDURE_SESSION_MODIFY || sender->is_carrier ||
        sender != networks_by_address(observation->run->networks, &observation->ends.src) ||
        network_is_reached_at(partner, &observation->ends.src) || loss_is_undated(observation->run) ||
        loss_with_partner(observation->run, LOSS_CONTROL, sender, session->started))
        return;
    refuse(request, request->rule, text_printf(" for a session with %s", network_label(partner).s).s);
}

static void check_subscriber(const struct request *request)
{
    /* A session's subscriber was judged when the session began. */
    if (request->observation->context) {
        check_session_party(request);
        return;
    }
    if (request->message->content.is_emergency || was_raised(request, RULE_SBI_FOREIGN_SUBSCRIBER) ||
        was_raised(request, RULE_GTPC_PLMN_MISMATCH))
        return;
    if (request->operation->category == CATEGORY_FROM_HOME)
        check_from_home(request);
    else if (request->operation->category == CATEGORY_FROM_VISITED)
        check_to_home(request);
}

/* An AMF also serves subscribers that are not the sender's, though it may report only on the sender's. */
static void check_any_ue(const struct request *request, const struct terms *terms)
{
    if (terms->allows_location)
        note_unchecked(
            request, "for any UE, and it could not be checked whether only its own subscribers are reported");
    else
        refuse(request, RULE_SBI_LOCATION_REQUEST, " for any UE, not only for its own subscribers");
}

static bool is_screened(const struct message *message)
{
    if (message->role == ROLE_RESPONSE || message->is_retransmission)
        return false;
    if (message->sbi)
        return message->sbi->is_service && !message->sbi->n32c;
    return message->diameter || (message->gtpc && message->gtpc->version) ||
           (message->map && message->map->is_invoke);
}

void check_screening(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    if (!is_screened(message))
        return;
    struct request request = {reporter, observation, message, message->operation,
                              .rule = message->sbi        ? RULE_SBI_OPERATION_NOT_ALLOWED
                                      : message->diameter ? RULE_DIAMETER_NOT_ALLOWED
                                      : message->map      ? RULE_MAP_NOT_ALLOWED
                                                          : RULE_GTPC_NOT_ALLOWED};
    const struct terms *terms = roaming_terms(&observation->roaming);
    struct operation_id id = terms->operations.count ? operation_id_of(message) : (struct operation_id){0};
    enum operation_ruling ruling = terms_ruling_on(terms, &id);
    if (ruling == OPERATION_ALLOWED || was_raised(&request, RULE_SBI_API_NOT_ALLOWED))
        return;
    if (ruling == OPERATION_FORBIDDEN) {
        refuse(&request, request.rule, ", which the agreement forbids");
    } else if (!request.operation) {
        if (!observation->is_learnt_callback && !(message->sbi && message->sbi->http->lacks_headers))
            note_unchecked(&request, "which roamtap does not know, so it was not screened");
    } else if (is_internal(&request) &&
               !(message->sbi && terms_have_extra_service(terms, message->sbi->service))) {
        check_internal(&request, terms);
    } else if (terms->forbids_location && asks_location(&request) &&
               (message->sbi || request.operation->category != CATEGORY_FROM_HOME ||
                comes_from_home(observation, &observation->subscriber) != TRI_NO)) {
        refuse(&request, message->sbi ? RULE_SBI_LOCATION_REQUEST : request.rule,
               ", but the agreement forbids location requests");
    } else if (message->sbi && message->sbi->tracks_any_ue && is_proven_to_cross(&request)) {
        check_any_ue(&request, terms);
    } else {
        check_subscriber(&request);
    }
}
