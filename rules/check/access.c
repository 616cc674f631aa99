#include "rules/check/access.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/sessions.h"

const struct terms *terms_of_session(const struct observation *observation)
{
    struct bytes dnn = observation->message ? observation->message->content.dnn : (struct bytes){0};
    const struct terms *terms = roaming_terms(&observation->roaming);
    if (!terms->by_dnn.count)
        return terms;
    return terms_for_dnn(
        terms, dnn.size || !observation->context ? dnn : bytes_of(observation->context->session->dnn));
}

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
    if (terms_allow_dnn(terms, dnn.s))
        return;
    for (size_t i = 0; i < terms->dnns.count; i++)
        text_list_add(&allowed, terms->dnns.items[i]);
    report(reporter, observation, RULE_ACCESS_DNN, VALUES(dnn.s, allowed.s),
           "DNN %s; the agreement allows %s", dnn.s, allowed.s[0] ? allowed.s : "none");
}

bool is_agreed_slice(const struct terms *terms, struct slice slice)
{
    LIST_EACH(agreed, terms->slices)
        if (agreed->sst == slice.sst && agreed->sd == slice.sd)
            return true;
    return !terms->slices.items;
}

void check_slice(struct reporter *reporter, const struct observation *observation, struct slice slice,
                 const char *start)
{
    const struct terms *terms = roaming_terms(&observation->roaming);
    struct text allowed = {""};
    if (!slice.is_set || is_agreed_slice(terms, slice))
        return;
    for (size_t i = 0; i < terms->slices.count; i++)
        text_list_add(&allowed, slice_text(terms->slices.items[i]).s);
    report(reporter, observation, RULE_ACCESS_SLICE, VALUES(slice_text(slice).s, allowed.s),
           "%s %s; the agreement allows %s", start, slice_text(slice).s, allowed.s[0] ? allowed.s : "none");
}

/* GTP-C's own check judges this, together with the APN's form. */
static void check_dnn_operator(struct reporter *reporter, const struct observation *observation,
                               const struct content *content)
{
    const struct network *home = observation->receiver;
    if (observation->message->gtpc || !plmn_is_set(content->dnn_operator) || !home || !home->has_all_plmns ||
        plmn_list_has(&home->plmns, content->dnn_operator))
        return;
    report(reporter, observation, RULE_ACCESS_DNN,
           VALUES(text_of(content->dnn).s, plmn_list_text(&home->plmns).s),
           "The operator identifier of DNN %s does not name the receiving network, %s",
           text_of(content->dnn).s, network_label(home).s);
}

static void check_request(struct reporter *reporter, const struct observation *observation)
{
    const struct content *content = &observation->message->content;
    const struct terms *terms = roaming_terms(&observation->roaming);
    /* On S9 the session breaks out in the visited network, as an emergency session should. */
    if (content->dnn.size && observation->procedure != PROCEDURE_POLICY)
        check_dnn(reporter, observation, terms, content);
    if (content->is_emergency)
        return;
    check_dnn_operator(reporter, observation, content);
    check_rat(reporter, observation, terms, content->rat);
    check_slice(reporter, observation, content->slice, "Slice");
}

/* The handset looks for another RAT of the same network only if it is told that the RAT is the reason. */
static void check_refusal(struct reporter *reporter, const struct observation *observation)
{
    enum { FORBIDDEN = 403 };
    const struct message *message = observation->message;
    bool is_denial =
        message->result.refusal == REFUSAL_ROAMING_NOT_ALLOWED ||
        (message->result.refusal == REFUSAL_OTHER && message->sbi && message->sbi->http->status == FORBIDDEN);
    if (observation->procedure != PROCEDURE_REGISTRATION || !is_denial || !observation->transaction)
        return;
    struct finding_refs raised = refs_table_get(&reporter->of_requests, observation->transaction->key);
    if (findings_include(reporter, &raised, RULE_ACCESS_RAT) &&
        !findings_include(reporter, &raised, RULE_PEER_NO_AGREEMENT))
        report(reporter, observation, RULE_ACCESS_WRONG_CAUSE,
               VALUES(message->result.cause.s, message->sbi ? "RAT_NOT_ALLOWED" : "RAT not allowed"),
               "A registration over a RAT that is not agreed was refused with %s; the cause should say that "
               "the RAT is not allowed",
               message->result.cause.s);
}

static void check_session_type(struct reporter *reporter, const struct observation *observation,
                               enum session_type type)
{
    unsigned forbidden = terms_of_session(observation)->forbidden_session_types;
    struct text allowed = {""};
    if (!type || !(forbidden >> type & 1))
        return;
    for (enum session_type each = SESSION_TYPE_IPV4; each <= SESSION_TYPE_PPP; each++)
        if (!(forbidden >> each & 1))
            text_list_add(&allowed, terms_session_type_name(each));
    report(reporter, observation, RULE_ACCESS_SESSION_TYPE, VALUES(terms_session_type_name(type), allowed.s),
           "A session of type %s was accepted; the agreement allows %s", terms_session_type_name(type),
           allowed.s[0] ? allowed.s : "none");
}

static void check_ue_address(struct reporter *reporter, const struct observation *observation,
                             const struct address *address)
{
    const struct network *owner =
        address_is_set(address) ? networks_by_address(observation->run->networks, address) : NULL;
    if (owner)
        report(reporter, observation,
               observation->message->gtpc ? RULE_GTPC_UE_ADDRESS : RULE_ACCESS_UE_ADDRESS,
               VALUES(address_text(address).s, NULL), "The UE is given %s, in the backbone range of %s",
               address_text(address).s, network_label(owner).s);
}

void check_access(struct reporter *reporter, const struct observation *observation)
{
    const struct message *message = observation->message;
    if (observation->heading != HEADING_HOME)
        return;
    if (message->role == ROLE_REQUEST) {
        check_request(reporter, observation);
    } else if (message->result.accepted == TRI_NO) {
        check_refusal(reporter, observation);
    } else if (observation->procedure == PROCEDURE_SESSION_CREATE ||
               observation->procedure == PROCEDURE_SESSION_MODIFY) {
        check_session_type(reporter, observation, message->content.session_type);
        check_ue_address(reporter, observation, &message->content.ue.ipv4.address);
        check_ue_address(reporter, observation, &message->content.ue.ipv6.address);
    }
}
