#include "rules/track/dns_answers.h"

#define ANSWER_IN_USE (5 * MINUTE)

struct sepp_choice {
    struct address key;
    struct address first; /* of the SEPP with the best priority */
    bool is_second_choice, was_tried;
};

struct n3iwf {
    struct address key;
};

void dns_answers_init(struct dns_answers *answers, const struct run *run)
{
    answers->run = run;
    table_init(&answers->sepps, (struct table_spec){TABLE_OF(struct sepp_choice), BOUNDED_IN(run, NODES)});
    table_init(&answers->n3iwfs, (struct table_spec){TABLE_OF(struct n3iwf), BOUNDED_IN(run, NODES)});
}

static const struct dns_record *srv_for(const struct dns_message *dns, const struct dns_record *host)
{
    LIST_EACH(each, dns->records)
        if (!address_is_set(&each->address) && address_is_set(&host->address) &&
            strcmp(each->name.s, host->name.s) == 0)
            return each;
    return NULL;
}

static void learn_sepps(struct dns_answers *answers, const struct dns_message *dns)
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
            srv ? table_obtain(&answers->sepps, &host->address, answers->run->now) : NULL;
        if (!choice)
            continue;
        choice->first = best->address;
        choice->is_second_choice = srv->priority > best_priority && best_count == 1;
    }
}

void dns_answers_learn(struct dns_answers *answers, const struct dns_message *dns)
{
    struct bytes name = bytes_of(dns->question.s);
    if (bytes_contains(name, "n32") || bytes_contains(name, "sepp"))
        learn_sepps(answers, dns);
    for (size_t i = 0; bytes_contains(name, "n3iwf.") && i < dns->records.count; i++)
        table_obtain(&answers->n3iwfs, &dns->records.items[i].address, answers->run->now);
}

const struct address *dns_answers_take_connection(struct dns_answers *answers, const struct address *server)
{
    struct sepp_choice *choice = table_find(&answers->sepps, server);
    if (!choice || answers->run->now - table_touched(choice) > ANSWER_IN_USE)
        return NULL;
    choice->was_tried = true;
    const struct sepp_choice *first = table_find(&answers->sepps, &choice->first);
    return choice->is_second_choice && first && !first->was_tried ? &first->key : NULL;
}

bool dns_answers_name_n3iwf(const struct dns_answers *answers, const struct address *address)
{
    return table_find(&answers->n3iwfs, address) != NULL;
}

void dns_answers_finish(struct dns_answers *answers)
{
    table_clear(&answers->sepps);
    table_clear(&answers->n3iwfs);
}
