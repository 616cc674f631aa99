#include "rules/check/prins.h"

#include "base/hash.h"
#include "dissect/sbi/sbi.h"
#include "rules/track/peers.h"
#include "rules/track/prins_context.h"

enum { MOST_MESSAGE_IDS = 1 << 20 };

struct message_id {
    uint64_t key, occurrence;
};

/* Which entries of the policy the response to a request falls under. */
struct request_api {
    uint64_t key, api;
};

void prins_checks_init(struct prins_checks *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    prins_tags_init(&checks->tags, reporter);
    table_init(&checks->message_ids,
               (struct table_spec){TABLE_OF(struct message_id), .limit = MOST_MESSAGE_IDS});
    table_init(&checks->request_apis,
               (struct table_spec){TABLE_OF(struct request_api), .limit = MOST_TRANSACTIONS});
}

void prins_checks_finish(struct prins_checks *checks)
{
    prins_tags_finish(&checks->tags);
    table_clear(&checks->message_ids);
    table_clear(&checks->request_apis);
}

static uint64_t api_of(const struct n32_policy_ie *ie)
{
    return hash_bytes(hash_bytes(0, ie->method), ie->api) | 1;
}

static bool fits_request(const struct n32_policy_ie *ie, const struct http_message *http)
{
    if (!bytes_equal_nocase(ie->method, http->method))
        return false;
    return ie->is_callback
               ? bytes_equal(bytes_trim(bytes_before(http_header(http, "3gpp-sbi-callback"), ';')), ie->api)
               : prins_api_fits(ie->api, http->path);
}

/* The IE's name in this message; empty if the entry is for another API, or the other direction. */
static struct bytes name_in(struct prins_checks *checks, const struct observation *observation,
                            const struct n32_policy_ie *ie)
{
    const struct transaction *transaction = observation->transaction;
    if (observation->message->role == ROLE_RESPONSE) {
        const struct request_api *request =
            transaction ? table_find(&checks->request_apis, &transaction->occurrence) : NULL;
        return request && request->api == api_of(ie) ? ie->in_response : (struct bytes){0};
    }
    if (!fits_request(ie, observation->message->sbi->http))
        return (struct bytes){0};
    struct request_api *request =
        transaction ? table_obtain(&checks->request_apis, &transaction->occurrence, observation->run->now)
                    : NULL;
    if (request)
        request->api = api_of(ie);
    return ie->in_request;
}

static void check_encryption(struct prins_checks *checks, const struct observation *observation,
                             const struct prins_policy *policy)
{
    for (size_t i = 0; i < policy->ies.count; i++) {
        const struct n32_policy_ie *ie = &policy->ies.items[i];
        struct bytes name = name_in(checks, observation, ie);
        if (ie->is_encrypted && prins_is_in_clear(observation->message->sbi, ie->location, name, ie->api))
            report(checks->reporter, observation, RULE_N32_PRINS_CLEARTEXT_IE,
                   VALUES(text_of(name).s, "encrypted"),
                   "%.*s is not encrypted in the %s, but the protection policy requires it", BYTES_ARG(name),
                   observation->message->name.s);
    }
}

static bool is_encrypted_by(struct prins_checks *checks, const struct observation *observation,
                            const struct prins_policy *policy, struct bytes member)
{
    for (size_t i = 0; policy && i < policy->ies.count; i++) {
        struct bytes name = name_in(checks, observation, &policy->ies.items[i]);
        bytes_skip(&name, "/");
        if (policy->ies.items[i].is_encrypted && bytes_equal_nocase(name, member))
            return true;
    }
    return false;
}

/* TS 33.501 5.9.3.3. What the policy encrypts too has been reported under its name there. */
static void check_secrets(struct prins_checks *checks, const struct observation *observation,
                          const struct prins_policy *policy)
{
    static const char *const kinds[] = {[PRINS_VECTOR] = "authentication vectors",
                                        [PRINS_KEY] = "keys",
                                        [PRINS_TOKEN] = "access tokens",
                                        [PRINS_LOCATION] = "location data"};
    LIST_EACH(exposed, observation->message->sbi->prins->exposed)
        if (!is_encrypted_by(checks, observation, policy, exposed->name))
            report(checks->reporter, observation, RULE_N32_PRINS_CLEARTEXT_IE,
                   VALUES(text_of(exposed->name).s, "encrypted"),
                   "%.*s is not encrypted in the %s; %s must be encrypted whatever the policy says",
                   BYTES_ARG(exposed->name), observation->message->name.s, kinds[exposed->kind]);
}

/* A policy's pointer covers what lies below it, and "*" is any one name. */
static bool covers(struct bytes allowed, const struct prins_change *change)
{
    struct bytes changed = change->ie;
    if (change->location != IE_BODY || !allowed.size)
        return allowed.size && bytes_equal_nocase(allowed, changed);
    while (allowed.size) {
        bool has_more = changed.size > 0;
        struct bytes wanted = bytes_cut(&allowed, '/'), name = bytes_cut(&changed, '/');
        if (!has_more || !(bytes_is(wanted, "*") || bytes_equal(wanted, name)))
            return false;
    }
    return true;
}

static bool allows(struct prins_checks *checks, const struct observation *observation,
                   const struct prins_policy *policy, struct bytes provider,
                   const struct prins_change *change)
{
    for (size_t i = 0; i < policy->ies.count; i++) {
        const struct n32_policy_ie *ie = &policy->ies.items[i];
        bool may = ie->is_modifiable;
        for (size_t j = 0; j < ie->modifiable_by.count; j++)
            may |= bytes_equal_nocase(ie->modifiable_by.items[j], provider);
        if (covers(name_in(checks, observation, ie), change) && ie->location == change->location && may)
            return true;
    }
    return false;
}

static void report_patch(struct prins_checks *checks, const struct observation *observation,
                         const struct prins_patch *patch, const char *observed, const char *deed)
{
    report(checks->reporter, observation, RULE_N32_PRINS_MODIFICATION, VALUES(observed, NULL),
           "The IPX provider %.*s %s", BYTES_ARG(patch->provider), deed);
}

/* Only the first provider is the sender's to authorise; the receiver has its own. */
static void check_patch(struct prins_checks *checks, const struct observation *observation,
                        const struct prins_context *context, const struct prins_patch *patch, bool is_first)
{
    struct bytes authorised = observation->message->sbi->prins->authorised_provider;
    bool knows_policy = context && context->offered.ies.items && context->selected.ies.items &&
                        (observation->transaction || observation->message->role == ROLE_REQUEST);
    if (patch->changes.count && is_first && !bytes_equal_nocase(patch->provider, authorised)) {
        report_patch(checks, observation, patch, text_of(patch->provider).s,
                     text_printf("changed the message, but the sender authorised %.*s",
                                 BYTES_ARG(bytes_is(authorised, "NULL") ? bytes_of("none") : authorised))
                         .s);
    } else if (!patch->is_for_this_message || prins_verify(context, patch) == TRI_NO) {
        report_patch(checks, observation, patch, "signature",
                     patch->is_for_this_message
                         ? "has a JWS signature that matches none of the keys exchanged on N32-c"
                         : "signed its changes for another message");
    } else {
        LIST_EACH(change, patch->changes) {
            struct text ie = text_of(change->ie);
            if (change->moves_encrypted)
                report_patch(checks, observation, patch, ie.s,
                             text_printf("moved an encrypted IE to %s", ie.s).s);
            else if (knows_policy &&
                     !allows(checks, observation, &context->offered, patch->provider, change) &&
                     !allows(checks, observation, &context->selected, patch->provider, change))
                report_patch(checks, observation, patch, ie.s,
                             text_printf("changed %s (%.*s), which the policy does not allow", ie.s,
                                         BYTES_ARG(change->operation))
                                 .s);
        }
    }
}

/* A hub may answer with an error of its own, which has no JWE to repeat the tag of (TS 33.501 13.2.4.5.2a).
 */
static void check_hub_message(struct prins_checks *checks, const struct observation *observation,
                              const struct prins_message *prins)
{
    const struct message *message = observation->message;
    bool is_error = message->role == ROLE_RESPONSE ? message->result.accepted != TRI_YES
                                                   : message->procedure == PROCEDURE_N32_ERROR;
    LIST_EACH(patch, prins->patches)
        if (prins_verify(observation->prins, patch) == TRI_NO)
            report_patch(checks, observation, patch, "signature",
                         "has a JWS signature that matches none of the keys exchanged on N32-c");
        else if (!is_error)
            report_patch(checks, observation, patch, "the whole message",
                         "built the whole message, which it may do only for an error");
}

/* A context id is its receiver's, so it also gives the direction. A response repeats its request's id. */
static void check_replay(struct prins_checks *checks, const struct observation *observation,
                         const struct prins_message *prins)
{
    struct table *seen = &checks->message_ids;
    if (observation->message->role != ROLE_REQUEST || !prins->message_id.size || !observation->transaction)
        return;
    uint64_t use[] = {prins_context_id(prins->context_id), network_mark(observation->sender),
                      network_mark(observation->receiver),
                      observation->peer ? observation->peer->handshakes : 0,
                      observation->prins ? (uint64_t)observation->prins->started : 0};
    uint64_t key = hash_bytes(HASH_OBJECT(0, use), prins->message_id);
    struct message_id *entry = table_obtain(seen, &key, observation->run->now);
    if (!entry)
        return;
    if (entry->occurrence && entry->occurrence != observation->occurrence)
        report(checks->reporter, observation, RULE_N32_PRINS_REPLAY,
               VALUES(text_of(prins->message_id).s, NULL), "Message id %.*s is used again in context %.*s",
               BYTES_ARG(prins->message_id), BYTES_ARG(prins->context_id));
    entry->occurrence = observation->occurrence;
}

void check_prins(struct prins_checks *checks, const struct observation *observation)
{
    const struct prins_message *prins = observation->message->sbi->prins;
    const struct prins_context *context = observation->prins;
    const struct prins_policy *policy = !context                      ? NULL
                                        : context->selected.ies.items ? &context->selected
                                                                      : &context->offered;
    if (prins->is_from_hub) {
        check_hub_message(checks, observation, prins);
        return;
    }
    check_replay(checks, observation, prins);
    check_prins_tag(&checks->tags, observation);
    check_secrets(checks, observation, policy);
    if (policy)
        check_encryption(checks, observation, policy);
    else
        report(checks->reporter, observation, RULE_COVERAGE_MIDSTREAM, NO_VALUES,
               "The protection policy of PRINS context %.*s is not in the capture, so it was not checked",
               BYTES_ARG(prins->context_id));
    for (size_t i = 0; i < prins->patches.count; i++)
        check_patch(checks, observation, context, &prins->patches.items[i], i == 0);
}
