/* What the tunnels of the IMS DNN carry: SIP, the media that it names, and nothing else (IR.65 2.10). */
#pragma once

#include "rules/finding/reporter.h"
#include "rules/track/ims.h"

void check_ims_media(struct reporter *reporter, const struct observation *observation,
                     const struct flow *flow, const struct address *to);

/* The handset sends to an address that is neither a P-CSCF nor named in SDP. */
void check_ims_destination(struct reporter *reporter, const struct observation *observation,
                           const struct session *session, const struct ims_access *access,
                           const struct ends *ends);
