/* DNS on the backbone between operators (IR.33 3.2; NG.113 4.5.2; TS 23.003). */
#include "dissect/dns/dns.h"
#include "rules/checks.h"
#include "rules/crossing.h"

#define ANSWER_IN_USE (5 * MINUTE)

struct sepp_choice {
    struct address key;
    struct address first; /* of the SEPP with the best priority */
    bool is_second_choice, was_tried;
};

void dns_init(struct engine *engine)
{
    table_init(&engine->directory.sepps,
               (struct table_spec){TABLE_OF(struct sepp_choice), BOUNDED_BY(engine->counters, NODES)});
}

static bool is_under(struct bytes name, const char *domain)
{
    return bytes_is(name, domain + 1) || bytes_ends_nocase(name, domain);
}

static bool is_3gpp_name(struct bytes name)
{
    return is_under(name, ".3gppnetwork.org") || is_under(name, ".gprs");
}

static bool is_backbone_name(struct bytes name)
{
    static const char *const others[] = {".arpa",      ".e164enum.net", ".ipxnetwork.org",
                                         ".ipxsp.org", ".ipxuni.org",   ".grx"};
    bool is_known = !name.size || is_3gpp_name(name);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        is_known |= is_under(name, others[i]);
    return is_known;
}

/* Under .gprs, the names of routing areas have four digits. A resolver may ask for the country alone. */
static const char *code_fault(struct bytes name)
{
    size_t most = is_under(name, ".gprs") ? 4 : 3;
    for (bool wants_country = false; name.size;) {
        struct bytes label = bytes_cut(&name, '.'), digits = bytes_after(label, 3);
        bool is_network = bytes_starts(label, "mnc") && bytes_is_digits(digits),
             is_country = bytes_starts(label, "mcc") && bytes_is_digits(digits);
        if (wants_country && !is_country)
            return "its MNC is not followed by its MCC";
        if ((is_network || is_country) && (digits.size < 3 || digits.size > most))
            return "its MNC and MCC must have three digits each";
        wants_country = is_network;
    }
    return NULL;
}

static const char *enum_fault(struct bytes name)
{
    while (bytes_contains(name, ".e164")) {
        struct bytes label = bytes_cut(&name, '.');
        if (label.size != 1 || !bytes_is_digits(label))
            return "each label of an ENUM number must be one digit";
    }
    return NULL;
}

static void check_query(const struct observation *observation, struct bytes name)
{
    const char *question = observation->message->dns->question.s;
    const char *fault = is_3gpp_name(name)       ? code_fault(name)
                        : is_backbone_name(name) ? enum_fault(name)
                                                 : NULL;
    if (is_3gpp_name(name) && bytes_contains(name, "n3iwf."))
        n3gpp_check_name(observation);
    else if (fault)
        report(observation, RULE_DNS_NAME_FORM, VALUES(question, NULL), "%s is malformed: %s", question,
               fault);
    else if (!is_backbone_name(name) && observation->crosses)
        report(observation, RULE_DNS_USER_QUERY, VALUES(question, NULL),
               "A query for %s is sent to another network's backbone DNS", question);
}

static const struct dns_record *srv_for(const struct dns_message *dns, const struct dns_record *host)
{
    LIST_EACH(each, dns->records)
        if (!address_is_set(&each->address) && address_is_set(&host->address) &&
            strcmp(each->name.s, host->name.s) == 0)
            return each;
    return NULL;
}

static void learn_sepps(struct engine *engine, const struct dns_message *dns)
{
    const struct dns_record *best = NULL;
    unsigned best_priority = UINT32_MAX, best_count = 0;
    for (size_t i = 0; i < dns->records.count; i++) {
        const struct dns_record *srv = srv_for(dns, &dns->records.items[i]);
        if (!srv || srv->priority > best_priority)
            continue;
        best_count = srv->priority == best_priority ? best_count + 1 : 1;
        best_priority = srv->priority;
        best = &dns->records.items[i];
    }
    for (size_t i = 0; best && i < dns->records.count; i++) {
        const struct dns_record *host = &dns->records.items[i], *srv = srv_for(dns, host);
        struct sepp_choice *choice =
            srv ? table_obtain(&engine->directory.sepps, &host->address, engine->now) : NULL;
        if (!choice)
            continue;
        choice->first = best->address;
        choice->is_second_choice = srv->priority > best_priority && best_count == 1;
    }
}

void dns_check_connection(struct engine *engine, const struct notice *opened)
{
    struct sepp_choice *choice = table_find(&engine->directory.sepps, &opened->ends.dst);
    if (!choice || engine->now - table_touched(choice) > ANSWER_IN_USE)
        return;
    choice->was_tried = true;
    const struct sepp_choice *first = table_find(&engine->directory.sepps, &choice->first);
    if (!choice->is_second_choice || !first || first->was_tried)
        return;
    struct observation observation = observation_at(engine, opened->frame, opened->ends, "N32");
    crossing_find_ends(&observation);
    report(&observation, RULE_DNS_SEPP_CHOICE,
           VALUES(address_text(&choice->key).s, address_text(&first->key).s),
           "The SEPP at %s is called, though SRV puts %s first and that was not tried",
           address_text(&choice->key).s, address_text(&first->key).s);
}

void dns_take(struct observation *observation)
{
    struct engine *engine = observation->engine;
    const struct dns_message *dns = observation->message->dns;
    struct bytes name = bytes_of(dns->question.s);
    observation->interface = "DNS";
    crossing_find_ends(observation);
    observation->is_bystander =
        !observation->crosses && !is_3gpp_name(name) && !bytes_contains(name, ".e164");
    if (observation->is_bystander)
        return;
    if (observation->message->role == ROLE_REQUEST) {
        transactions_open(observation);
        check_query(observation, name);
        return;
    }
    transactions_resume(observation);
    if (bytes_contains(name, "n32") || bytes_contains(name, "sepp"))
        learn_sepps(engine, dns);
    for (size_t i = 0; bytes_contains(name, "n3iwf.") && i < dns->records.count; i++)
        table_obtain(&engine->directory.n3iwfs, &dns->records.items[i].address, engine->now);
}
