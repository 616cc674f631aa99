/* Stored messages and evidence as packets for Wireshark. */
#pragma once

#include "probe/pcapng_writer.h"
#include "store/db/row.h"

/* A row of the messages becomes exported PDUs that stand alone, so that no other message and no key of its
 * connection is needed. Each writes nothing where the store has no bytes. */
void packets_write_message(struct pcapng_writer *writer, const struct row *message, const char *comment);
void packets_write_evidence(struct pcapng_writer *writer, const struct row *evidence, const char *comment);

/* The bytes of either kind of row, as they would be written, without the PDU's tags. */
void packets_append_bytes(struct buffer *out, const struct row *row);
