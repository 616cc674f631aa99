/* PFCP associations and sessions. Rules are applied only when the UPF accepts them. */
#pragma once

#include "rules/scene.h"

void n4_take_request(struct scene *scene);
void n4_take_response(struct scene *scene);

/* The scene is that of a request which was never answered. */
void n4_take_silence(struct scene *scene);

/* A message between these ends was lost. */
void n4_note_loss(struct engine *engine, const struct ends *ends);
