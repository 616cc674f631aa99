#include "rules/check/n32.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/prins_context.h"
#include "rules/track/sepp_names.h"

static bool is_prins(const struct observation *observation)
{
    return observation->message->sbi->prins || observation->procedure == PROCEDURE_N32_FORWARD;
}

void check_n32_protection(struct reporter *reporter, const struct observation *observation)
{
    const struct sbi_message *sbi = observation->message->sbi;
    if (observation->link->is_tls || observation->link->hides_layers || is_prins(observation) ||
        !(sbi->is_service || sbi->http->path.size))
        return;
    report(reporter, observation, RULE_N32_CLEARTEXT, VALUES("cleartext", sbi->n32c ? "TLS" : "TLS or PRINS"),
           "%s to %s runs %s", observation->interface, address_text(&observation->ends.dst).s,
           sbi->n32c ? "without TLS" : "with neither TLS nor PRINS");
}

static bool check_bypass(struct reporter *reporter, const struct observation *observation)
{
    const struct networks *networks = observation->run->networks;
    if (!networks->agreements->sepps.count)
        return false;
    const struct network *from = networks_by_address(networks, &observation->ends.src),
                         *to = networks_by_address(networks, &observation->ends.dst);
    if (!from || !to || (from == networks->own) == (to == networks->own))
        return false;
    const struct address *own_end = from == networks->own ? &observation->ends.src : &observation->ends.dst;
    if (!observation->message->sbi->is_service || networks_have_sepp(networks, own_end))
        return false;
    report(reporter, observation, RULE_N32_BYPASS, VALUES(address_text(own_end).s, NULL),
           "%s crosses the border at %s, which is not one of the operator's SEPPs",
           observation->message->name.s, address_text(own_end).s);
    return true;
}

static bool is_live(const struct peer *peer)
{
    return peer->state == PEER_ESTABLISHED || peer->state == PEER_OFFERED;
}

static bool has_ended(const struct peer *peer)
{
    return peer->state == PEER_TERMINATED || peer->state == PEER_REFUSED;
}

/* A handshake may lie in a connection that could not be read, or not yet. */
static bool may_have_missed_handshake(const struct peers *peers, const struct observation *observation,
                                      nanos since)
{
    return loss_with_partner(observation->run, LOSS_HTTP, observation->roaming.partner, since) ||
           peer_has_unread_connection(peers, observation->peer, since);
}

static void report_after_end(struct reporter *reporter, const struct peers *peers,
                             const struct observation *observation, enum peer_state state, nanos ended)
{
    if (!may_have_missed_handshake(peers, observation, ended))
        report(reporter, observation, RULE_N32_NO_HANDSHAKE, VALUES(peer_state_name(state), NULL),
               "N32-f continues after its context was %s at %s", peer_state_name(state), time_text(ended).s);
}

static bool is_unidentified(const struct network *network)
{
    return network && network->is_carrier;
}

static void check_context_is_open(struct reporter *reporter, const struct peers *peers,
                                  const struct observation *observation)
{
    const struct peer *own = observation->peer, *ended = has_ended(own) ? own : NULL;
    if (observation->prins && observation->prins->ended)
        report_after_end(reporter, peers, observation, PEER_TERMINATED, observation->prins->ended);
    if (observation->prins || is_live(own) || is_unidentified(observation->sender) ||
        is_unidentified(observation->receiver))
        return;
    for (const struct peer *other = peers_between(peers, observation->sender, observation->receiver); other;
         other = other->older) {
        if (is_live(other) && (ended != own || other->handshake_time > own->ended))
            return;
        /* A connection from before the end may belong to another pair of SEPPs, whose context is older than
         * the capture. */
        if (!ended && has_ended(other) && observation->link->opened > other->ended)
            ended = other;
    }
    if (ended && !(ended->ended_by_id && is_prins(observation)))
        report_after_end(reporter, peers, observation, ended->state, ended->ended);
    else if (observation->run->loss->assumes_complete && !may_have_missed_handshake(peers, observation, 0))
        report(reporter, observation, RULE_N32_NO_HANDSHAKE, VALUES("none", NULL),
               "N32-f runs with no N32-c handshake before it");
}

/* A resumed connection or a clear copy shows no certificate, and is known by the name alone. */
static bool is_same_sepp(const struct observation *observation, const struct sepp *sepp)
{
    const struct link *link = observation->link;
    const struct link_certificate *certificate = link->certificates[LINK_SERVER];
    if (certificate && sepp->certificate_fingerprint &&
        certificate->fingerprint != sepp->certificate_fingerprint)
        return false;
    struct bytes host = bytes_before(observation->message->sbi->http->authority, ':');
    return bytes_is_nocase(link->server_name ? bytes_of(link->server_name) : host, sepp->name.s);
}

static void check_right_sepp(struct reporter *reporter, const struct peers *peers,
                             const struct observation *observation)
{
    const struct link *link = observation->link;
    const struct sepp *answering = NULL;
    if (is_live(observation->peer) || has_ended(observation->peer) ||
        (is_prins(observation) &&
         !(observation->receiver && network_has_address(observation->receiver, &observation->ends.dst))))
        return;
    for (const struct peer *other = peers_between(peers, observation->sender, observation->receiver); other;
         other = other->older) {
        const struct sepp *far = &other->sepps[other->sepps[RESPONDER].network == observation->receiver],
                          *near = &other->sepps[far == other->sepps];
        if (!is_live(other))
            continue;
        /* A SEPP may take N32-f at another address if it says so, and may send it from any. */
        if (far->takes_n32f_elsewhere || !far->name.s[0] ||
            address_equal(&far->address, &observation->ends.dst) || is_same_sepp(observation, far))
            return;
        if (address_equal(&near->address, &observation->ends.src) && link->opened > other->handshake_time &&
            !may_have_missed_handshake(peers, observation, other->handshake_time))
            answering = far;
    }
    if (!answering)
        return;
    struct text seen = address_text(&observation->ends.dst), expected = address_text(&answering->address);
    report(reporter, observation, RULE_N32_WRONG_SEPP, VALUES(seen.s, expected.s),
           "N32-f goes to %s, but N32-c was with %s at %s", seen.s, answering->name.s, expected.s);
}

static void check_target_api_root(struct reporter *reporter, const struct peers *peers,
                                  const struct observation *observation)
{
    const struct peer *peer = observation->peer;
    if (!observation->message->sbi->has_target_api_root || is_prins(observation))
        return;
    const struct peer *newest =
        peer->state == PEER_UNSEEN ? peers_between(peers, observation->sender, observation->receiver) : NULL;
    for (; peer->state == PEER_UNSEEN && newest; newest = newest->older)
        if (newest->state == PEER_ESTABLISHED &&
            (newest->sepps[0].takes_n32f_elsewhere || newest->sepps[1].takes_n32f_elsewhere))
            peer = newest;
    if (peer->state != PEER_ESTABLISHED)
        return;
    for (const struct sepp *sepp = peer->sepps; sepp < peer->sepps + 2; sepp++)
        if (sepp->name.s[0] && !sepp->supports_target_api_root &&
            !loss_with_partner(observation->run, LOSS_HTTP, observation->roaming.partner,
                               peer->handshake_time + 1))
            report(reporter, observation, RULE_N32_TARGET_APIROOT, NO_VALUES,
                   "3gpp-Sbi-Target-apiRoot is used, though %s did not agree to it in the handshake",
                   sepp->name.s);
}

static bool check_agreed_security(struct reporter *reporter, const struct observation *observation,
                                  unsigned selected)
{
    unsigned forbidden = roaming_terms(&observation->roaming)->forbidden_securities;
    if (!(selected & forbidden))
        return true;
    struct text name = n32_security_text(selected),
                agreed = n32_security_text(~forbidden & (N32_TLS | N32_PRINS));
    report(reporter, observation, RULE_N32_SECURITY_DOWNGRADE, VALUES(name.s, agreed.s),
           "%s was selected, but the agreement requires %s", name.s, agreed.s);
    return false;
}

/* One handshake of a shared SEPP selects the mechanism for every partner that it lists. */
static void check_group_security(struct reporter *reporter, const struct observation *observation,
                                 const struct n32c_message *n32c)
{
    const struct networks *networks = observation->run->networks;
    bool is_answered_by_partner = observation->sender == observation->roaming.partner;
    const struct plmn_list *plmns =
        is_answered_by_partner ? &n32c->plmns : &observation->peer->sepps[INITIATOR].plmns;
    const struct address *sepp = is_answered_by_partner ? &observation->ends.src : &observation->ends.dst;
    if (is_answered_by_partner && observation->link->has_target)
        return;
    for (size_t i = 0; i < plmns->count; i++) {
        const struct network *member = networks_find(networks, plmns->items[i]);
        if (!member || member == observation->roaming.partner || !network_is_reached_at(member, sepp))
            continue;
        struct observation of_member = *observation;
        of_member.roaming.partner = member;
        of_member.roaming.plmn = plmns->items[i];
        *(is_answered_by_partner ? &of_member.sender : &of_member.receiver) = member;
        check_agreed_security(reporter, &of_member, n32c->securities);
    }
}

static void check_selection(struct reporter *reporter, const struct observation *observation,
                            const struct n32c_message *n32c)
{
    unsigned selected = n32c->securities, offered = observation->transaction ? observation->peer->offered : 0;
    if (check_agreed_security(reporter, observation, selected) && selected && offered &&
        !(selected & offered))
        report(reporter, observation, RULE_N32_SECURITY_DOWNGRADE,
               VALUES(n32_security_text(selected).s, n32_security_text(offered).s),
               "%s was selected, but only %s was offered", n32_security_text(selected).s,
               n32_security_text(offered).s);
    check_group_security(reporter, observation, n32c);
}

static void check_redirect(struct reporter *reporter, const struct observation *observation,
                           const struct n32c_message *n32c, unsigned status)
{
    struct plmn plmn = plmn_from_name(n32c->redirect_host), meant = observation->peer->target;
    bool leaves_plmn = plmn_is_set(plmn) &&
                       (plmn_is_set(meant) ? !plmn_matches(plmn, meant)
                                           : observation->sender && observation->sender->has_all_plmns &&
                                                 !plmn_list_has(&observation->sender->plmns, plmn));
    if (status != 307)
        report(reporter, observation, RULE_N32_BAD_REDIRECT, VALUES(text_printf("%u", status).s, "307"),
               "N32-c is redirected with status %u, not 307", status);
    else if (observation->link->responses > 1)
        report(reporter, observation, RULE_N32_BAD_REDIRECT, VALUES("a later request", "the first request"),
               "N32-c is redirected after the first request");
    else if (leaves_plmn)
        report(reporter, observation, RULE_N32_BAD_REDIRECT,
               VALUES(text_of(n32c->redirect_host).s, plmn_text(meant).s),
               "N32-c is redirected to %.*s, which is in another PLMN", BYTES_ARG(n32c->redirect_host));
}

static void check_control(struct reporter *reporter, const struct observation *observation,
                          const struct n32c_message *n32c)
{
    unsigned status = observation->message->sbi->http->status;
    if (n32c->sender.size && !is_proper_sepp_name(n32c->sender))
        report(reporter, observation, RULE_N32_SEPP_FQDN,
               VALUES(text_of(n32c->sender).s, "sepp<id>.5gc.mnc<MNC>.mcc<MCC>.3gppnetwork.org"),
               "The SEPP's name %.*s does not follow the standard format", BYTES_ARG(n32c->sender));
    if (status / 100 == 3)
        check_redirect(reporter, observation, n32c, status);
    else if (observation->procedure == PROCEDURE_N32_HANDSHAKE && observation->message->role == ROLE_RESPONSE)
        check_selection(reporter, observation, n32c);
    else if (observation->procedure == PROCEDURE_N32_ERROR && observation->message->role == ROLE_REQUEST)
        report(reporter, observation, RULE_N32_ERROR_REPORTED, VALUES(text_of(n32c->error_type).s, NULL),
               "The SEPP reports %.*s for message %.*s", BYTES_ARG(n32c->error_type),
               BYTES_ARG(n32c->message_id));
}

void check_n32_context(struct reporter *reporter, const struct peers *peers,
                       const struct observation *observation)
{
    const struct sbi_message *sbi = observation->message->sbi;
    bool is_request = observation->message->role == ROLE_REQUEST;

    if (!observation->peer || (is_request && check_bypass(reporter, observation)))
        return;
    if (sbi->n32c) {
        check_control(reporter, observation, sbi->n32c);
    } else if (is_request && (sbi->service.size || sbi->has_target_api_root)) {
        check_context_is_open(reporter, peers, observation);
        check_right_sepp(reporter, peers, observation);
        check_target_api_root(reporter, peers, observation);
    }
}
