/* Fingerprints by which later messages find a session context: of its URIs, SEIDs, TEIDs and the like. */
#pragma once

#include "rules/track/sessions.h"

/* A key of 0 is ignored. Another context that had it loses it. */
void context_add_handle(struct sessions *sessions, struct session_context *context, uint64_t key,
                        bool is_callback);

/* `is_callback` may be NULL. */
TRACKED struct session_context *sessions_find(const struct sessions *sessions, uint64_t key,
                                              bool *is_callback);

/* The session that has this IPv4 address on an access through an N3IWF; NULL if none has. */
TRACKED struct session_context *sessions_find_untrusted(const struct sessions *sessions,
                                                        const struct address *ue);
void context_note_untrusted_access(struct sessions *sessions, struct session_context *context);
