/* The HPACK decoder beside nghttp2's, for the unit test and the fuzzer. */
#pragma once

#include <nghttp2/nghttp2.h>

#include "dissect/http/hpack.h"

static inline void list_header(void *context, const struct header *header)
{
    buffer_append(context, header->name.data ? header->name : bytes_of("?"));
    buffer_append_text(context, "=");
    buffer_append(context, header->value.data ? header->value : bytes_of("?"));
    buffer_append_text(context, ";");
}

static inline bool nghttp2_lists(nghttp2_hd_inflater *inflater, struct bytes block, struct buffer *out)
{
    for (int flags = 0; !(flags & NGHTTP2_HD_INFLATE_FINAL);) {
        nghttp2_nv field;
        flags = 0;
        ssize_t used = nghttp2_hd_inflate_hd2(inflater, &field, &flags, block.data, block.size, 1);
        if (used < 0)
            return false;
        block = bytes_after(block, (size_t)used);
        if (flags & NGHTTP2_HD_INFLATE_EMIT)
            list_header(out, &(struct header){.name = {field.name, field.namelen},
                                              .value = {field.value, field.valuelen}});
    }
    return nghttp2_hd_inflate_end_headers(inflater) == 0;
}
