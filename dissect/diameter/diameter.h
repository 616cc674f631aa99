/* Diameter (RFC 6733), and the content of S6a and S6d (TS 29.272). */
#pragma once

#include "dissect/core/message.h"

enum { DIAMETER_S6A = 16777251 };

struct diameter_message {
    uint32_t application, command;
};

struct dissector;

/* The size of the message that the bytes begin; 0 if they begin none, SIZE_MAX if too few to tell. */
size_t diameter_size(struct bytes bytes);
void diameter_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                   struct bytes whole);
