/* The way of a DNS message, and of a connection that follows from it, through the trackers and the checks. */
#include "rules/check/dns.h"
#include "rules/wiring/state.h"

void route_dns(struct engine *engine, struct observation *observation)
{
    const struct dns_message *dns = observation->message->dns;
    observation->interface = "DNS";
    parties_find_by_address(observation);
    observation->is_unrelated = !observation->crosses_border && !is_roaming_name(bytes_of(dns->question.s));
    if (observation->is_unrelated)
        return;
    if (observation->message->role == ROLE_REQUEST) {
        transactions_open(&engine->transactions, observation);
        check_dns_query(&engine->reporter, observation);
    } else {
        transactions_resume(&engine->transactions, observation);
        dns_answers_learn(&engine->dns_answers, dns);
    }
}

void route_connection_attempt(struct engine *engine, const struct notice *opened)
{
    const struct address *preferred = dns_answers_take_connection(&engine->dns_answers, &opened->ends.dst);
    if (!preferred)
        return;
    struct observation observation = observation_at(&engine->run, opened->frame, opened->ends, "N32");
    parties_find_by_address(&observation);
    check_sepp_choice(&engine->reporter, &observation, preferred);
}
