#include "dissect/http/http.h"

const struct header *http_find_header(const struct http_message *http, struct bytes name)
{
    for (size_t i = 0; i < http->headers.count; i++)
        if (bytes_equal_nocase(http->headers.items[i].name, name))
            return &http->headers.items[i];
    return NULL;
}
