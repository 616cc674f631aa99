/* TCP connections: their lives, the fates of their packets, and the memory that they hold. */
#pragma once

#include "dissect/core/context.h"

void connection_init(struct dissector *dissector);
void connection_data(struct dissector *dissector, struct stream *stream, int side, struct bytes data,
                     const struct frame *frame);
void connection_gap(struct dissector *dissector, struct stream *stream, int side, size_t lost,
                    const struct frame *frame);
void connection_overlap(struct dissector *dissector, struct stream *stream, const struct packet *segment);
void connection_close(struct dissector *dissector, struct stream *stream);
