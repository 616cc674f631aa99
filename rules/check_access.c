/* What a roamer may use (NG.113 6.1, 7.1, 7.3, 7.4). */
#include "rules/checks.h"

static void check_rat(const struct observation *observation, const struct terms *terms, enum rat rat)
{
    struct text allowed = {""};
    if (!(terms->forbidden_rats >> rat & 1))
        return;
    for (enum rat each = RAT_NR; each < RAT_COUNT; each++)
        if (!(terms->forbidden_rats >> each & 1))
            text_list_add(&allowed, rat_name(each));
    report(observation, RULE_ACCESS_RAT, VALUES(rat_name(rat), allowed.s),
           "Access over %s; the agreement allows %s", rat_name(rat), allowed.s[0] ? allowed.s : "none");
}

static void check_dnn(const struct observation *observation, const struct terms *terms,
                      const struct content *content)
{
    struct text dnn = dnn_normalise(content->dnn), allowed = {""};
    if (content->is_emergency || strcmp(dnn.s, "sos") == 0) {
        report(observation, RULE_ACCESS_EMERGENCY_DNN, VALUES(dnn.s, NULL),
               "An emergency session (DNN %s) is routed to the home network", dnn.s);
        return;
    }
    for (size_t i = 0; i < terms->dnns.count; i++)
        if (strcmp(terms->dnns.items[i], dnn.s) == 0)
            return;
    for (size_t i = 0; i < terms->dnns.count; i++)
        text_list_add(&allowed, terms->dnns.items[i]);
    if (terms->dnns.items)
        report(observation, RULE_ACCESS_DNN, VALUES(dnn.s, allowed.s), "DNN %s; the agreement allows %s",
               dnn.s, allowed.s[0] ? allowed.s : "none");
}

static void check_slice(const struct observation *observation, const struct terms *terms, struct slice slice)
{
    struct text allowed = {""};
    if (!slice.is_set || !terms->slices.items)
        return;
    for (size_t i = 0; i < terms->slices.count; i++)
        if (terms->slices.items[i].sst == slice.sst && terms->slices.items[i].sd == slice.sd)
            return;
    for (size_t i = 0; i < terms->slices.count; i++)
        text_list_add(&allowed, slice_text(terms->slices.items[i]).s);
    report(observation, RULE_ACCESS_SLICE, VALUES(slice_text(slice).s, allowed.s),
           "Slice %s; the agreement allows %s", slice_text(slice).s, allowed.s[0] ? allowed.s : "none");
}

static void check_subscription(const struct observation *observation, const struct content *content)
{
    for (size_t i = 0; i < content->subscribed_dnns.count; i++) {
        const struct subscribed_dnn *each = &content->subscribed_dnns.items[i];
        if (each->may_break_out && strcmp(dnn_normalise(each->dnn).s, "ims") == 0)
            report(observation, RULE_ACCESS_LBO, VALUES("allowed", "not allowed"),
                   "The subscription allows local breakout for the IMS DNN, which is to be routed home");
    }
    if (content->lacks_default_slice)
        report(observation, RULE_ACCESS_NO_DEFAULT_SLICE, NO_VALUES,
               "The subscription has no default S-NSSAI");
}

void check_access(const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    const struct terms *terms = roaming_terms(&observation->roaming);
    check_subscription(observation, content);
    if (observation->message->role != ROLE_REQUEST || observation->heading != HEADING_HOME)
        return;
    if (content->dnn.size)
        check_dnn(observation, terms, content);
    if (content->is_emergency)
        return;
    check_rat(observation, terms, content->rat);
    check_slice(observation, terms, content->slice);
}
