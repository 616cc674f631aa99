#include "rules/check/subscription.h"

#include "rules/check/access.h"
#include "rules/track/sessions.h"

enum { BARS_HOME_SESSIONS = BARS_ALL_PACKET_SERVICES | BARS_HOME_ROUTING };

static const char *barring_name(uint8_t barring)
{
    return barring & BARS_ALL_PACKET_SERVICES ? "all packet services"
                                              : "access to the home network's gateways";
}

/* A dual-stack subscription allows each family alone, and two single ones allow both together. */
static unsigned usable_types(unsigned subscribed)
{
    enum { SINGLE = 1 << SESSION_TYPE_IPV4 | 1 << SESSION_TYPE_IPV6, DUAL = 1 << SESSION_TYPE_IPV4V6 };
    return subscribed & DUAL || (subscribed & SINGLE) == SINGLE ? subscribed | SINGLE | DUAL : subscribed;
}

static void check_subscribed_dnn(struct reporter *reporter, const struct observation *observation,
                                 const struct subscribed_dnn *dnn)
{
    struct text name = dnn_normalise(dnn->dnn);
    if (strcmp(name.s, "sos") == 0)
        report(reporter, observation, RULE_ACCESS_EMERGENCY_DNN, VALUES(name.s, NULL),
               "The subscription has the emergency DNN sos, which only the visited network may provide");
    if (dnn->may_break_out && (strcmp(name.s, "ims") == 0 || strcmp(name.s, "hos") == 0))
        report(reporter, observation, RULE_ACCESS_LBO, VALUES("allowed", "not allowed"),
               "The subscription allows local breakout for the %s DNN, which must be routed home",
               name.s[0] == 'i' ? "IMS" : "home operator services");
}

static void check_usable(struct reporter *reporter, const struct observation *observation,
                         const struct subscription *subscription, struct bytes dnn)
{
    unsigned forbidden = terms_for_dnn(roaming_terms(&observation->roaming), dnn)->forbidden_session_types,
             types;
    if (!forbidden || !subscription_lists_dnn(subscription, dnn, &types) || !types ||
        usable_types(types) & ~forbidden)
        return;
    const char *type = terms_session_type_name((enum session_type)__builtin_ctz(types));
    report(reporter, observation, RULE_ACCESS_SESSION_TYPE, VALUES(type, NULL),
           "The subscription gives DNN %s only session type %s, which the agreement does not allow",
           dnn_normalise(dnn).s, type);
}

void check_subscription_data(struct reporter *reporter, const struct observation *observation,
                             const struct subscription *subscription)
{
    const struct content *content = &observation->message->content;
    LIST_EACH(slice, content->subscription.slices)
        check_slice(reporter, observation, *slice, "The subscription has slice");
    LIST_EACH(dnn, content->subscribed_dnns) {
        check_subscribed_dnn(reporter, observation, dnn);
        if (subscription)
            check_usable(reporter, observation, subscription, dnn->dnn);
    }
    if (content->lacks_default_slice)
        report(reporter, observation, RULE_ACCESS_NO_DEFAULT_SLICE, NO_VALUES,
               "The subscription has no default S-NSSAI");
    if (subscription && subscription->has_ims && subscription->barring & BARS_HOME_SESSIONS)
        report(reporter, observation, RULE_ACCESS_IMS_BARRED,
               VALUES(barring_name(subscription->barring), NULL),
               "The subscription has the IMS DNN, but bars %s", barring_name(subscription->barring));
}

static void report_accepted(struct reporter *reporter, const struct observation *observation,
                            struct text what, const char *observed, const char *why)
{
    report(reporter, observation, RULE_ACCESS_NOT_SUBSCRIBED, VALUES(observed, NULL),
           "A session %s was accepted, but %s", what.s, why);
}

static void check_session_dnn(struct reporter *reporter, const struct observation *observation,
                              const struct subscription *subscription, const char *dnn)
{
    enum session_type type = observation->message->content.session_type;
    unsigned types;
    if (subscription_lists_dnn(subscription, bytes_of(dnn), &types)) {
        if (types && type && !subscription->has_wildcard && !(usable_types(types) >> type & 1))
            report_accepted(reporter, observation,
                            text_printf("of type %s on DNN %s", terms_session_type_name(type), dnn),
                            terms_session_type_name(type), "the subscription gives that DNN another type");
    } else if (subscription->has_wildcard) {
        report(reporter, observation, RULE_ACCESS_WILDCARD_DNN, VALUES(dnn, NULL),
               "A session on DNN %s was accepted only because the subscription has the wildcard", dnn);
    } else {
        report_accepted(reporter, observation, text_printf("on DNN %s", dnn), dnn,
                        "the subscription does not have that DNN");
    }
}

void check_subscribed_session(struct reporter *reporter, const struct observation *observation,
                              const struct subscription *subscription)
{
    const struct session *session = observation->context->session;
    if (session->is_emergency || subscription->is_too_long || loss_is_undated(observation->run) ||
        loss_with_partner(observation->run, observation->message->sbi ? LOSS_HTTP : LOSS_MOBILITY,
                          observation->roaming.partner, subscription->since))
        return;
    /* What the agreement does not allow has been reported under its own rule. */
    const struct terms *terms = roaming_terms(&observation->roaming);
    if (subscription->has_all_dnns && session->dnn && session->dnn[0] && terms_allow_dnn(terms, session->dnn))
        check_session_dnn(reporter, observation, subscription, session->dnn);
    if (subscription->has_all_slices && session->slice.is_set && is_agreed_slice(terms, session->slice) &&
        !subscription_covers_slice(subscription, session->slice))
        report_accepted(reporter, observation, text_printf("on slice %s", slice_text(session->slice).s),
                        slice_text(session->slice).s, "the subscription does not have that slice");
    if (subscription->restricted_rats >> session->rat & 1 && session->rat)
        report_accepted(reporter, observation, text_printf("over %s", rat_name(session->rat)),
                        rat_name(session->rat), "the subscription restricts that RAT");
    if (subscription->barring & BARS_HOME_SESSIONS)
        report(reporter, observation, RULE_ACCESS_NOT_SUBSCRIBED, VALUES("barred", NULL),
               "A session was accepted, but the subscription bars %s", barring_name(subscription->barring));
}
