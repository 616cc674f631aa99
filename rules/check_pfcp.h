/* The checks on N4. */
#pragma once

#include "rules/nodes.h"
#include "rules/sessions.h"

void check_pfcp_request(const struct observation *observation, struct association *association);
void check_pfcp_response(const struct observation *observation, struct association *association);

/* The observation is that of a request which was never answered. */
void check_pfcp_silence(const struct observation *observation);

/* Adds the message's usage reports to their URRs, and compares them with what was seen. */
void check_usage(const struct observation *observation);

/* `leg` is being given a tunnel that a leg of another session still receives on. */
void check_teid_collision(struct engine *engine, const struct tunnel *tunnel, const struct leg *leg);
