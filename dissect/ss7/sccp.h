/* Connectionless SCCP (Q.713), and the reassembly of its segments (Q.714 4.1.1.2). */
#pragma once

#include "dissect/core/context.h"
#include "dissect/ss7/unitdata.h"

enum { MTP_SERVICE_SCCP = 3 };

void sccp_init(struct dissector *dissector);

/* False unless the bytes are a sound UDT, XUDT or LUDT, or the service message of one. */
bool sccp_parse(struct bytes bytes, struct unitdata *unitdata);
enum fate sccp_declare_unparsed(struct dissector *dissector, const struct packet *packet, struct bytes bytes);
void sccp_set_title(struct sccp_party *party, struct bytes bcd, size_t digits);

/* The packet's payload is the SIGTRAN message, and `carrier` is Wireshark's name for that layer. */
enum fate sccp_take(struct dissector *dissector, const struct packet *packet, const char *carrier,
                    const struct unitdata *unitdata);
