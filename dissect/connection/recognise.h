/* Finds out from its bytes what a connection carries, on any port. */
#pragma once

#include "dissect/connection/layer.h"

/* `bytes` are the side's undecided ones, which end with `fresh`. Leaves in them what the decoder should begin
 * with, or what is worth keeping for the next try. */
enum carried recognise(struct layer *layer, int side, struct bytes *bytes, struct bytes fresh);

/* Whether the bytes are the first that a side of HTTP/2 sends. */
bool begins_http2(struct bytes bytes);
