/* Store format 2 saved a session as the memory images of its structs. */
#pragma once

#include "base/buffer.h"

/* Appends it in today's encoding. False if the bytes are not of that format, or are damaged. */
bool translate_format_2(struct bytes saved, struct buffer *out);
