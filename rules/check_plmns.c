/* Whether a network gives its own PLMNs as its own (NG.113 7.6.8). */
#include "dissect/sbi.h"
#include "rules/checks.h"

static bool may_speak_for(const struct scene *scene, struct plmn plmn)
{
    if (!scene->sender || !scene->sender->has_all_plmns || plmn_list_has(&scene->sender->plmns, plmn))
        return true;
    /* A SEPP that partners share lists the PLMNs of them all (Annex B.4.3). */
    const struct network *other = networks_find(&scene->engine->networks, plmn);
    return scene->procedure == PROCEDURE_N32_HANDSHAKE && other &&
           network_has_address(other, &scene->ends.src);
}

/* Under PRINS the certificate on the connection may be an IPX provider's. */
static void check_certified(const struct scene *scene, struct plmn plmn, const char *place)
{
    const struct plmn_list *certified = scene->peer && !scene->message->sbi->prins
                                            ? scene->link->certified[scene->message->role == ROLE_RESPONSE]
                                            : NULL;
    if (!certified || !scene->sender || !scene->sender->name || !scene->sender->has_all_plmns ||
        plmn_list_has(certified, plmn))
        return;
    struct text names = plmn_list_text(certified);
    report(scene, RULE_N32_CERTIFICATE_PLMN, VALUES(plmn_text(plmn).s, names.s),
           "%s is %s, but the sending SEPP's certificate names %s", place, plmn_text(plmn).s,
           names.s[0] ? names.s : "no PLMN");
}

static void check_plmn(const struct scene *scene, enum rule_id rule, struct plmn plmn, const char *place)
{
    if (may_speak_for(scene, plmn)) {
        check_certified(scene, plmn, place);
        return;
    }
    const char *hint = scene->receiver && plmn_list_has(&scene->receiver->plmns, plmn)
                           ? ", the PLMN of the network addressed"
                           : "";
    struct text allowed = plmn_list_text(&scene->sender->plmns);
    report(scene, rule, VALUES(plmn_text(plmn).s, allowed.s), "%s is %s%s; the sender, %s, has %s", place,
           plmn_text(plmn).s, hint, network_label(scene->sender).s, allowed.s);
}

static void check_refusal(const struct scene *scene)
{
    struct bytes cause = bytes_of(scene->message->result.cause.s);
    if (!bytes_ends_nocase(cause, "PLMNID_MISMATCH") &&
        !bytes_ends_nocase(cause, "ORIGINATING_NETWORK_ID_MISMATCH"))
        return;
    if (scene->transaction &&
        findings_include(scene->engine, &scene->transaction->findings, RULE_N32_PLMN_MISMATCH))
        return;
    struct scene of_request = scene_reversed(scene);
    report(&of_request, RULE_N32_PLMN_MISMATCH, NO_VALUES, "The request was refused with %.*s",
           BYTES_ARG(cause));
    findings_settle(scene, &scene->engine->findings.raised, OUTCOME_REJECTED, NULL);
}

void check_claims(const struct scene *scene, enum rule_id rule)
{
    const struct content *content = &scene->message->content;
    for (size_t i = 0; i < content->claims.count; i++) {
        const struct claim *claim = &content->claims.items[i];
        if (!claim->is_serving || scene->heading == HEADING_HOME)
            check_plmn(scene, rule, claim->plmn, claim->place);
    }
}

void check_home(const struct scene *scene, const struct network *home, enum rule_id rule)
{
    if (!home || !home->has_all_plmns || !subscriber_imsi(&scene->subscriber).size ||
        plmn_is_set(network_plmn_of(home, &scene->subscriber)))
        return;
    report(scene, rule, VALUES(scene->subscriber.text, plmn_list_text(&home->plmns).s),
           "The %s %s %s, whose subscriber this is not", scene->message->name.s,
           home == scene->sender ? "comes from" : "goes to", network_label(home).s);
}

void check_plmns(const struct scene *scene)
{
    const struct n32c_message *n32c = scene->message->sbi->n32c;
    for (size_t i = 0; n32c && i < n32c->plmns.count; i++)
        check_plmn(scene, RULE_N32_PLMN_MISMATCH, n32c->plmns.items[i], "An item of N32-c's plmnIdList");
    check_claims(scene, RULE_N32_PLMN_MISMATCH);
    check_refusal(scene);
}
