/* The places of working HTTP/2 connections, saved so that they can still be read after a restart. */
#pragma once

#include "base/saved_state.h"
#include "dissect/connection/layer.h"

void places_init(struct dissector *dissector);

/* Lets a new connection go on from its saved place, if it has one. `stream` is the probe's. */
void places_take_up(struct connection *connection, const struct stream *stream);

/* From now on the connection's place is saved. */
void places_add(struct connection *connection, const struct stream *stream);
void places_remove(struct connection *connection);

/* See dissector.h. */
void places_save(struct dissector *dissector, struct state_sink sink);
void places_restore(struct dissector *dissector, const struct saved_state *item);
size_t places_count_unreadable(const struct dissector *dissector);
