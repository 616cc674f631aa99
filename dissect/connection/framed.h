/* The protocols over TCP that give each message's size and keep no other state: Diameter, SIP and DNS. */
#pragma once

#include "dissect/connection/layer.h"

enum carried framed_recognise(const struct stream *stream, struct bytes bytes);

/* Emits the whole messages, and returns the unfinished rest. */
struct bytes framed_take(struct layer *layer, int side, struct bytes bytes, const struct frame *frame);
enum protocol framed_protocol(enum carried carried);
