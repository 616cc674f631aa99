/* DNS: the question, and the addresses and SRV records of the answer. */
#pragma once

#include "dissect/core/message.h"

enum { DNS_PORT = 53 };

struct dns_record {
    struct text name;       /* an address's owner, or an SRV record's target */
    struct address address; /* none in an SRV record */
    uint16_t priority;
};

struct dns_message {
    struct text question; /* in lower case */
    LIST(struct dns_record) records;
};

struct dissector;

enum fate dns_dissect(struct dissector *dissector, const struct packet *packet);

/* Takes one message; from TCP, without its two bytes of length. */
enum fate dns_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                   struct bytes bytes);
