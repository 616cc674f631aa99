/* A session's signalling between the visited and the home network. */
#pragma once

#include "rules/track/sessions.h"

/* Finds the context that a request goes to, and gives the observation its setting. */
void control_plane_find(struct sessions *sessions, struct observation *observation);

/* The same for a GTP-C response whose request was missed or found no session, by the TEID that it goes to. */
void control_plane_find_by_response(const struct sessions *sessions, struct observation *observation);

/* For a GTP-C message that changes no session, but goes to the TEID of one. */
void control_plane_name_subscriber(const struct sessions *sessions, struct observation *observation);

/* Before the checks: begins a session, and takes the tunnels that a message names. */
void control_plane_prepare(struct sessions *sessions, struct observation *observation);

/* After them: applies what was accepted, and ends what was released. */
void control_plane_apply(struct sessions *sessions, struct observation *observation);

/* The observation is that of a request which was never answered. */
void control_plane_take_silence(struct sessions *sessions, struct observation *observation);

static inline bool control_plane_is_about_session(enum procedure procedure)
{
    return procedure >= PROCEDURE_SESSION_CREATE && procedure <= PROCEDURE_SESSION_STATUS;
}
