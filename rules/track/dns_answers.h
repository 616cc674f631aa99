/* The addresses that DNS has given for SEPPs and N3IWFs. */
#pragma once

#include "base/table.h"
#include "dissect/dns/dns.h"
#include "rules/track/run.h"

struct dns_answers {
    const struct run *run;
    struct table sepps; /* addresses that SRV records led to */
    struct table n3iwfs;
};

void dns_answers_init(struct dns_answers *answers, const struct run *run);
void dns_answers_learn(struct dns_answers *answers, const struct dns_message *dns);

/* A connection to `server` is attempted. Returns the SEPP that SRV put before it and that was not tried, or
 * NULL. */
const struct address *dns_answers_take_connection(struct dns_answers *answers, const struct address *server);
bool dns_answers_name_n3iwf(const struct dns_answers *answers, const struct address *address);
void dns_answers_finish(struct dns_answers *answers);
