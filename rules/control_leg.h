/* A session's signalling between the visited and the home network. */
#pragma once

#include "rules/sessions.h"

/* Finds the leg that a request goes to, and gives the observation its setting. */
void control_leg_find(struct observation *observation);

/* Before the checks: begins a session, and takes the tunnels that a message names. */
void control_leg_prepare(struct observation *observation);

/* After them: applies what was accepted, and ends what was released. */
void control_leg_apply(struct observation *observation);

/* The observation is that of a request which was never answered. */
void control_leg_take_silence(struct observation *observation);
