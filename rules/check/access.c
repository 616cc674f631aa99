#include "rules/check/access.h"

static void check_rat(struct reporter *reporter, const struct observation *observation,
                      const struct terms *terms, enum rat rat)
{
    struct text allowed = {""};
    if (!(terms->forbidden_rats >> rat & 1))
        return;
    for (enum rat each = RAT_NR; each < RAT_COUNT; each++)
        if (!(terms->forbidden_rats >> each & 1))
            text_list_add(&allowed, rat_name(each));
    report(reporter, observation, RULE_ACCESS_RAT, VALUES(rat_name(rat), allowed.s),
           "Access over %s; the agreement allows %s", rat_name(rat), allowed.s[0] ? allowed.s : "none");
}

static void check_dnn(struct reporter *reporter, const struct observation *observation,
                      const struct terms *terms, const struct content *content)
{
    struct text dnn = dnn_normalise(content->dnn), allowed = {""};
    if (content->is_emergency || strcmp(dnn.s, "sos") == 0) {
        report(reporter, observation, RULE_ACCESS_EMERGENCY_DNN, VALUES(dnn.s, NULL),
               "An emergency session (DNN %s) is routed to the home network", dnn.s);
        return;
    }
    for (size_t i = 0; i < terms->dnns.count; i++)
        if (strcmp(terms->dnns.items[i], dnn.s) == 0)
            return;
    for (size_t i = 0; i < terms->dnns.count; i++)
        text_list_add(&allowed, terms->dnns.items[i]);
    if (terms->dnns.items)
        report(reporter, observation, RULE_ACCESS_DNN, VALUES(dnn.s, allowed.s),
               "DNN %s; the agreement allows %s", dnn.s, allowed.s[0] ? allowed.s : "none");
}

static void check_slice(struct reporter *reporter, const struct observation *observation,
                        const struct terms *terms, struct slice slice)
{
    struct text allowed = {""};
    if (!slice.is_set || !terms->slices.items)
        return;
    for (size_t i = 0; i < terms->slices.count; i++)
        if (terms->slices.items[i].sst == slice.sst && terms->slices.items[i].sd == slice.sd)
            return;
    for (size_t i = 0; i < terms->slices.count; i++)
        text_list_add(&allowed, slice_text(terms->slices.items[i]).s);
    report(reporter, observation, RULE_ACCESS_SLICE, VALUES(slice_text(slice).s, allowed.s),
           "Slice %s; the agreement allows %s", slice_text(slice).s, allowed.s[0] ? allowed.s : "none");
}

static void check_subscription(struct reporter *reporter, const struct observation *observation,
                               const struct content *content)
{
    for (size_t i = 0; i < content->subscribed_dnns.count; i++) {
        const struct subscribed_dnn *each = &content->subscribed_dnns.items[i];
        if (each->may_break_out && strcmp(dnn_normalise(each->dnn).s, "ims") == 0)
            report(reporter, observation, RULE_ACCESS_LBO, VALUES("allowed", "not allowed"),
                   "The subscription allows local breakout for the IMS DNN, which is to be routed home");
    }
    if (content->lacks_default_slice)
        report(reporter, observation, RULE_ACCESS_NO_DEFAULT_SLICE, NO_VALUES,
               "The subscription has no default S-NSSAI");
}

void check_access(struct reporter *reporter, const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    const struct terms *terms = roaming_terms(&observation->roaming);
    check_subscription(reporter, observation, content);
    if (observation->message->role != ROLE_REQUEST || observation->heading != HEADING_HOME)
        return;
    if (content->dnn.size)
        check_dnn(reporter, observation, terms, content);
    if (content->is_emergency)
        return;
    check_rat(reporter, observation, terms, content->rat);
    check_slice(reporter, observation, terms, content->slice);
}
