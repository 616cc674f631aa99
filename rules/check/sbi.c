#include "rules/check/sbi.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/links.h"
#include "rules/track/parties.h"

#define CLOCK_SKEW (5 * SECOND) /* between the NRF and the capturing host */

static void check_api(struct reporter *reporter, const struct observation *observation,
                      const struct sbi_message *sbi)
{
    const struct terms *terms = roaming_terms(&observation->roaming);
    bool is_registry = bytes_is(sbi->service, "nnrf-nfm") && bytes_contains(sbi->http->path, "/nf-instances");
    if (!sbi->service.size || observation->is_learnt_callback || (sbi->service_may_cross && !is_registry))
        return;
    /* A callback whose URI was given before the capture has a path of its consumer's choice. Calling a
     * request a callback does not excuse a service that is known to stay at home. */
    bool may_be_callback = sbi->is_callback || bytes_contains(sbi->http->path, "callback") ||
                           bytes_contains(sbi->http->path, "notif");
    if (may_be_callback && !sbi->producer_type.size)
        return;
    for (size_t i = 0; i < terms->extra_services.count; i++)
        if (bytes_is_nocase(sbi->service, terms->extra_services.items[i]))
            return;
    const struct operation *operation = observation->message->operation;
    if (terms_ruling_on(terms,
                        &(struct operation_id){.protocol = PROTOCOL_HTTP2,
                                               .service = sbi->service,
                                               .name = bytes_of(operation ? operation->name : NULL)}) ==
        OPERATION_ALLOWED)
        return;
    report(reporter, observation, RULE_SBI_API_NOT_ALLOWED, VALUES(text_of(sbi->service).s, NULL),
           "%s called %.*s%s, which is not allowed over N32",
           observation->sender ? network_label(observation->sender).s
                               : address_text(&observation->ends.src).s,
           BYTES_ARG(sbi->service), is_registry ? " for NF instances" : "");
}

static void check_authority(struct reporter *reporter, const struct observation *observation,
                            const struct sbi_message *sbi)
{
    const struct network *target = observation->receiver;
    struct plmn plmn = sbi->core_plmn;
    if (!sbi->target_host.size || sbi->names_proxy || (sbi->http->lacks_headers && !sbi->has_target_api_root))
        return;
    if (plmn_is_set(plmn) && (!target || !target->has_all_plmns || plmn_list_has(&target->plmns, plmn)))
        return;
    struct text expected = text_printf("5gc.%s.3gppnetwork.org", target && target->plmns.count
                                                                     ? plmn_labels(target->plmns.items[0]).s
                                                                     : "mnc<MNC>.mcc<MCC>");
    report(reporter, observation, RULE_SBI_AUTHORITY, VALUES(text_of(sbi->target_host).s, expected.s),
           "The target %.*s does not end in %s", BYTES_ARG(sbi->target_host), expected.s);
}

static bool may_own(const struct network *network, const struct subscriber *subscriber)
{
    return !network || !network->has_all_plmns || plmn_is_set(network_plmn_of(network, subscriber));
}

static void check_subscriber(struct reporter *reporter, const struct observation *observation,
                             const struct sbi_message *sbi)
{
    /* An AMF hands over the context of any roamer that moves to the other network. */
    if (observation->message->content.is_emergency || bytes_is(sbi->service, "namf-comm"))
        return;
    if (may_own(observation->receiver, &observation->subscriber) ||
        may_own(observation->sender, &observation->subscriber))
        return;
    struct plmn home = subscriber_home(&observation->subscriber);
    if (!plmn_is_set(home))
        return;
    report(reporter, observation, RULE_SBI_FOREIGN_SUBSCRIBER, VALUES(plmn_text(home).s, NULL),
           "The subscriber belongs to neither %s nor %s", network_label(observation->sender).s,
           network_label(observation->receiver).s);
}

static bool scope_has(struct bytes scope, struct bytes service)
{
    while (scope.size)
        if (bytes_equal(bytes_before(bytes_cut(&scope, ' '), ':'), service))
            return true;
    return false;
}

static void check_token(struct reporter *reporter, const struct observation *observation,
                        const struct sbi_message *sbi, bool on_n32)
{
    const struct sbi_token *token = &sbi->token;
    const struct network *producer = observation->receiver;
    bool is_callback = sbi->is_callback || observation->is_learnt_callback;
    /* The NRF is where tokens come from. */
    bool needs_one = on_n32 && roaming_terms(&observation->roaming)->requires_token &&
                     sbi->producer_type.size && !is_callback && !bytes_is(sbi->producer_type, "NRF") &&
                     !bytes_is(sbi->producer_type, "SEPP");
    if (needs_one && !token->is_present && !sbi->http->lacks_headers)
        report(reporter, observation, RULE_SBI_TOKEN, VALUES("none", "a token"),
               "The request has no access token; the agreement requires one");
    else if (token->expires && token->expires + CLOCK_SKEW < observation->frame->time)
        report(reporter, observation, RULE_SBI_TOKEN, VALUES("expired", NULL),
               "The access token expired at %s", time_text(token->expires).s);
    else if (token->scope.size && sbi->producer_type.size && !is_callback &&
             !scope_has(token->scope, sbi->service))
        report(reporter, observation, RULE_SBI_TOKEN,
               VALUES(text_of(token->scope).s, text_of(sbi->service).s),
               "The access token is for %.*s, not %.*s", BYTES_ARG(token->scope), BYTES_ARG(sbi->service));
    else if (token->audience.size && !bytes_contains(token->audience, "-") && sbi->producer_type.size &&
             !is_callback && !bytes_equal(token->audience, sbi->producer_type))
        report(reporter, observation, RULE_SBI_TOKEN,
               VALUES(text_of(token->audience).s, text_of(sbi->producer_type).s),
               "The access token is for the %.*s, not the %.*s", BYTES_ARG(token->audience),
               BYTES_ARG(sbi->producer_type));
    else if (plmn_is_set(token->producer) && producer && producer->has_all_plmns &&
             !plmn_list_has(&producer->plmns, token->producer))
        report(reporter, observation, RULE_SBI_TOKEN,
               VALUES(plmn_text(token->producer).s, plmn_list_text(&producer->plmns).s),
               "The access token is for a producer in PLMN %s, not in %s", plmn_text(token->producer).s,
               network_label(producer).s);
}

static void check_form(struct reporter *reporter, const struct observation *observation, bool on_n32)
{
    const struct message *message = observation->message;
    const struct sbi_message *sbi = message->sbi;
    if (message->fault.s[0] && (sbi->is_service || sbi->http->path.size))
        report(reporter, observation, RULE_SBI_MALFORMED, VALUES(message->fault.s, NULL), "In the %s, %s",
               message->name.s, message->fault.s);
    /* A SEPP's clear copy may be in a form of its own. */
    if (on_n32 && message->protocol == PROTOCOL_HTTP1 && message->role == ROLE_REQUEST && sbi->is_service &&
        !observation->link->hides_layers)
        report(reporter, observation, RULE_SBI_HTTP_VERSION, VALUES("HTTP/1.1", "HTTP/2"),
               "%s to %s uses HTTP/1.1, not HTTP/2", observation->interface,
               address_text(&observation->ends.dst).s);
    if (!message->content.missing_members.count || message->fault.s[0])
        return;
    struct text missing = {""};
    LIST_EACH(member, message->content.missing_members)
        text_list_add(&missing, *member);
    report(reporter, observation, RULE_SBI_MISSING_MEMBER, VALUES(missing.s, NULL),
           "The %s lacks %s, which its operation requires", message->name.s, missing.s);
}

void check_sbi(struct reporter *reporter, const struct observation *observation, bool on_n32)
{
    const struct message *message = observation->message;
    const struct sbi_message *sbi = message->sbi;
    check_form(reporter, observation, on_n32);
    if (message->role != ROLE_REQUEST || sbi->n32c)
        return;
    if (on_n32) {
        check_api(reporter, observation, sbi);
        check_authority(reporter, observation, sbi);
    }
    check_subscriber(reporter, observation, sbi);
    check_token(reporter, observation, sbi, on_n32);
    if (observation->procedure == PROCEDURE_LOCATION &&
        roaming_terms(&observation->roaming)->forbids_location)
        report(reporter, observation, RULE_SBI_LOCATION_REQUEST, NO_VALUES,
               "%s sent %s, but the agreement forbids location requests", sender_label(observation).s,
               message->name.s);
}
