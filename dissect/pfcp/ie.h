/* PFCP's information elements (TS 29.244 clause 8). */
#pragma once

#include "dissect/core/context.h"
#include "dissect/pfcp/pfcp.h"

/* Whether the IEs' lengths add up to the bytes given. */
bool pfcp_ies_are_sound(struct bytes ies);

/* False if an IE runs past the end; those before it are read. */
bool pfcp_read_ies(struct dissector *dissector, struct bytes ies, struct message *message,
                   struct pfcp_message *pfcp);
