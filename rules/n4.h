/* PFCP associations and sessions. Rules are applied only when the UPF accepts them. */
#pragma once

#include "rules/observation.h"

void n4_take_request(struct observation *observation);
void n4_take_response(struct observation *observation);

/* The observation is that of a request which was never answered. */
void n4_take_silence(struct observation *observation);

/* A message between these ends was lost. */
void n4_note_loss(struct engine *engine, const struct ends *ends);
