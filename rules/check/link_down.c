#include "rules/check/link_down.h"

#include <stdlib.h>

#include "base/hash.h"

#define CONNECT_TIME (5 * SECOND)
#define FORGET_TIME (15 * MINUTE) /* failures that are further apart are not in a row */

enum { FAILURES_IN_A_ROW = 3, HTTPS_PORT = 443 };

enum failure { FAILURE_REFUSED, FAILURE_RESET, FAILURE_UNANSWERED };

struct attempt_entry {
    struct ends key;   /* client to server */
    struct frame *syn; /* NULL once the attempt is decided */
    bool is_accepted, has_data;
};

struct open_connection {
    struct ends key;
    uint64_t targets[2]; /* its partner and its address */
};

struct target {
    uint64_t key;
    uint32_t open_connections, failures, reported;
    nanos last_failure;
    struct frame *first_failure;
};

static uint64_t address_key(const struct ends *ends)
{
    return HASH_OBJECT(0, ends->dst);
}

/* All SEPPs of one partner are one target, so that a working one makes up for another. */
static uint64_t partner_key(const struct link_down_checks *checks, const struct ends *ends)
{
    struct hop hop = networks_hop(checks->reporter->run->networks, &ends->dst);
    return hop.network && !hop.is_shared ? network_mark(hop.network) : hash_number(1, address_key(ends));
}

/* Between two networks' addresses a SYN may be for anything, so it must look like one for a SEPP. */
static bool goes_to_partners_sepp(const struct link_down_checks *checks, const struct ends *ends)
{
    static const uint16_t other_services[] = {53, 3868, 5060, 5061, 5658, 5868};
    const struct networks *networks = checks->reporter->run->networks;
    if (networks->own && networks_by_address(networks, &ends->dst) == networks->own)
        return false;
    for (size_t i = 0; i < COUNT_OF(other_services); i++)
        if (ends->dst_port == other_services[i])
            return false;
    if (links_join_sepps(checks->peers->links, ends))
        return true;
    return (networks_by_address(networks, &ends->dst) || networks_have_sepp(networks, &ends->dst)) &&
           ends_are_n32(networks, ends) &&
           (networks_have_sepp(networks, &ends->src) ||
            (ends->dst_port == HTTPS_PORT && !networks->agreements->sepps.count));
}

static void forget_failures(struct link_down_checks *checks, struct target *target)
{
    if (!target || !target->failures)
        return;
    checks->failing--;
    free(target->first_failure);
    *target = (struct target){.key = target->key, .open_connections = target->open_connections};
}

static void take_success(struct link_down_checks *checks, const struct ends *ends)
{
    uint64_t key = partner_key(checks, ends);
    forget_failures(checks, table_find(&checks->targets, &key));
}

static void take_open_connection(struct link_down_checks *checks, const struct ends *ends)
{
    nanos now = checks->reporter->run->now;
    take_success(checks, ends);
    struct open_connection *connection =
        table_find(&checks->connections, ends) ? NULL : table_add(&checks->connections, ends, now);
    if (!connection)
        return;
    *connection = (struct open_connection){*ends, {partner_key(checks, ends), address_key(ends)}};
    for (size_t i = 0; i < COUNT_OF(connection->targets); i++) {
        struct target *target = table_obtain(&checks->targets, &connection->targets[i], now);
        if (target)
            target->open_connections++;
    }
}

static void report_outage(struct link_down_checks *checks, struct observation observation,
                          const struct target *target, enum failure failure)
{
    static const char *const names[] = {"refused", "reset", "unanswered"};
    struct observation first = observation;
    first.subject = observation.subject = hash_number(target->key, network_mark(observation.roaming.partner));
    first.frame = target->reported ? NULL : target->first_failure;
    first.weight = target->failures - target->reported - 1;
    for (const struct observation *each = first.frame ? &first : &observation; each;
         each = each == &first ? &observation : NULL)
        report(
            checks->reporter, each, RULE_N32_LINK_DOWN, VALUES(names[failure], NULL),
            "The SEPP at %s cannot be reached: %d connections in a row failed, the last one was %s, and none "
            "is up",
            address_text(&observation.ends.dst).s, FAILURES_IN_A_ROW, names[failure]);
}

/* At a shared or unlisted address, the N32 contexts show whose traffic has stopped. */
static void report_for_partners(struct link_down_checks *checks, const struct ends *ends,
                                const struct frame *frame, const struct target *target, enum failure failure)
{
    const struct networks *networks = checks->reporter->run->networks;
    struct hop hop = networks_hop(networks, &ends->dst);
    struct observation observation = observation_at(checks->reporter->run, frame, *ends, "N32");
    observation.sender = hop.network;
    observation.roaming = roaming_between(networks, hop.network, NULL);
    bool is_reported = false;
    const struct peer *peer;
    if (!hop.network || hop.is_shared)
        TABLE_EACH(peer, &checks->peers->by_addresses) {
            const struct sepp *sepp = &peer->sepps[peer_side(peer, &ends->dst, NULL)];
            if (!sepp->network || !address_equal(&sepp->address, &ends->dst) ||
                peer->state == PEER_TERMINATED)
                continue;
            observation.sender = sepp->network;
            observation.roaming = peer->roaming;
            report_outage(checks, observation, target, failure);
            is_reported = true;
        }
    if (!is_reported)
        report_outage(checks, observation, target, failure);
}

/* A host that has gone silent closes nothing, so its own connections do not count as up. */
static bool has_connection_up(const struct link_down_checks *checks, const struct target *partner,
                              const struct ends *ends, enum failure failure)
{
    uint64_t key = address_key(ends);
    const struct target *silent = failure == FAILURE_UNANSWERED ? table_find(&checks->targets, &key) : NULL;
    return partner->open_connections > (silent ? silent->open_connections : 0);
}

/* Working connections are also reset for harmless reasons, so `only_begins` never adds to a row. */
static void take_failure(struct link_down_checks *checks, const struct ends *ends, const struct frame *frame,
                         enum failure failure, bool only_begins)
{
    nanos now = checks->reporter->run->now;
    uint64_t key = partner_key(checks, ends);
    struct target *target = table_obtain(&checks->targets, &key, now);
    if (!target)
        return;
    if (now - target->last_failure > FORGET_TIME)
        forget_failures(checks, target);
    if ((only_begins && target->failures) || has_connection_up(checks, target, ends, failure))
        return;
    target->last_failure = now;
    if (!target->failures++) {
        checks->failing++;
        target->first_failure = frame_copy(frame);
    }
    if (target->failures < FAILURES_IN_A_ROW)
        return;
    report_for_partners(checks, ends, frame, target, failure);
    target->reported = target->failures;
}

static void drop_attempt(void *context, void *entry)
{
    struct link_down_checks *checks = context;
    struct attempt_entry *attempt = entry;
    const struct run *run = checks->reporter->run;
    if (attempt->syn && !run->is_finishing) {
        if (attempt->has_data)
            take_open_connection(checks, &attempt->key);
        else if (attempt->is_accepted)
            take_success(checks, &attempt->key);
        else if (run->now - attempt->syn->time >= CONNECT_TIME)
            take_failure(checks, &attempt->key, attempt->syn, FAILURE_UNANSWERED, false);
    }
    free(attempt->syn);
}

static void drop_connection(void *context, void *entry)
{
    struct link_down_checks *checks = context;
    const struct open_connection *connection = entry;
    for (size_t i = 0; i < COUNT_OF(connection->targets); i++) {
        struct target *target = table_find(&checks->targets, &connection->targets[i]);
        if (target && target->open_connections)
            target->open_connections--;
    }
}

static void drop_target(void *context, void *entry)
{
    forget_failures(context, entry);
}

void link_down_init(struct link_down_checks *checks, struct reporter *reporter, const struct peers *peers)
{
    struct counters *counters = reporter->run->counters;
    *checks = (struct link_down_checks){.reporter = reporter, .peers = peers};
    table_init(&checks->attempts,
               (struct table_spec){TABLE_OF(struct attempt_entry), BOUNDED_BY(counters, NODES),
                                   .lifetime = CONNECT_TIME, .on_drop = drop_attempt, .context = checks});
    table_init(&checks->connections,
               (struct table_spec){TABLE_OF(struct open_connection), BOUNDED_BY(counters, NODES),
                                   .on_drop = drop_connection, .context = checks});
    table_init(&checks->targets, (struct table_spec){TABLE_OF(struct target), BOUNDED_BY(counters, NODES),
                                                     .on_drop = drop_target, .context = checks});
}

/* False if there was none. */
static bool decide_attempt(struct link_down_checks *checks, const struct ends *ends)
{
    struct attempt_entry *attempt = table_find(&checks->attempts, ends);
    if (!attempt)
        return false;
    free(attempt->syn);
    attempt->syn = NULL;
    table_remove(&checks->attempts, attempt);
    return true;
}

static bool close_connection(struct link_down_checks *checks, const struct ends *ends)
{
    struct open_connection *connection = table_find(&checks->connections, ends);
    if (connection)
        table_remove(&checks->connections, connection);
    return connection != NULL;
}

static void take_syn(struct link_down_checks *checks, const struct notice *notice)
{
    if (!goes_to_partners_sepp(checks, &notice->ends) || table_find(&checks->attempts, &notice->ends))
        return;
    struct attempt_entry *attempt = table_add(&checks->attempts, &notice->ends, checks->reporter->run->now);
    if (attempt)
        attempt->syn = frame_copy(notice->frame);
}

static void take_reset(struct link_down_checks *checks, const struct notice *notice)
{
    struct ends to_server = ends_reversed(&notice->ends);
    const struct attempt_entry *attempt = table_find(&checks->attempts, &to_server);
    bool is_refusal = attempt && !attempt->is_accepted && !attempt->has_data;
    bool was_attempt = decide_attempt(checks, &to_server);
    if (was_attempt || close_connection(checks, &to_server))
        take_failure(checks, &to_server, notice->frame, is_refusal ? FAILURE_REFUSED : FAILURE_RESET,
                     !was_attempt);
    close_connection(checks, &notice->ends);
}

void link_down_take_notice(struct link_down_checks *checks, const struct notice *notice)
{
    struct attempt_entry *attempt = table_find(&checks->attempts, &notice->ends);
    if (notice->kind == NOTICE_OPENED) {
        take_syn(checks, notice);
    } else if (notice->kind == NOTICE_RESET) {
        take_reset(checks, notice);
    } else if (notice->kind == NOTICE_ACCEPTED && attempt) {
        attempt->is_accepted = true;
    } else if (notice->kind == NOTICE_RECOGNISED && attempt) {
        attempt->has_data = attempt->is_accepted = true; /* though the tap may not see the other direction */
    } else if (notice->kind == NOTICE_RECOGNISED && goes_to_partners_sepp(checks, &notice->ends)) {
        take_open_connection(checks, &notice->ends);
    } else if (notice->kind == NOTICE_CLOSED) {
        struct ends reversed = ends_reversed(&notice->ends);
        if (attempt)
            attempt->has_data = false;
        close_connection(checks, &notice->ends);
        close_connection(checks, &reversed);
    }
}

/* Anything that the server says, short of an alert, shows that it is there. */
void link_down_take_message(struct link_down_checks *checks, const struct observation *observation)
{
    const struct link *link = observation->link;
    const struct message *message = observation->message;
    if (!link || !link->is_n32 || (message->sbi && link->responses > 1 && !checks->failing))
        return;
    bool is_from_server = message->tls ? !message->tls->from_client && message->tls->event != TLS_ALERT
                                       : message->role == ROLE_RESPONSE;
    if (is_from_server && (decide_attempt(checks, &link->ends) || goes_to_partners_sepp(checks, &link->ends)))
        take_open_connection(checks, &link->ends);
}

void link_down_expire(struct link_down_checks *checks)
{
    table_expire(&checks->attempts, checks->reporter->run->now);
}

void link_down_finish(struct link_down_checks *checks)
{
    table_clear(&checks->attempts);
    table_clear(&checks->connections);
    table_clear(&checks->targets);
}
