/* Reading the IEs of GTP-C: what the two versions share. */
#pragma once

#include "dissect/core/context.h"
#include "dissect/gtp/gtpc.h"

/* The message that IEs are read into. */
struct gtpc_reading {
    struct dissector *dissector;
    struct message *message;
    struct content *content;
    struct gtpc_message *gtpc;
    struct plmn cell_plmn; /* from the ULI; see gtpc_claim_cell */
    bool is_broken;        /* an IE runs past the end of the message or of its group */
};

void gtpv1_read_ies(struct gtpc_reading *reading, struct bytes ies);
void gtpv2_read_ies(struct gtpc_reading *reading, struct bytes ies);

enum rat gtpc_rat(uint8_t type);
void gtpc_read_apn(struct gtpc_reading *reading, struct bytes labels);
void gtpc_read_ambr(struct gtpc_reading *reading, struct reader *value);
void gtpc_read_options(struct gtpc_reading *reading, struct reader *options, bool are_extended);
void gtpc_claim(struct gtpc_reading *reading, struct plmn plmn, const char *place);

/* Call it when all IEs are read. A cell of a shared radio network has the PLMN of another operator of the
 * same country (IR.33 4.6), so such a cell is no claim where the core network names itself. */
void gtpc_claim_cell(struct gtpc_reading *reading);
