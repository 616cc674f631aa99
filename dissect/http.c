#include "dissect/http.h"

struct bytes http_header(const struct http_message *http, const char *name)
{
    struct bytes wanted = bytes_of(name);
    for (size_t i = 0; i < http->headers.count; i++)
        if (bytes_equal_nocase(http->headers.items[i].name, wanted))
            return bytes_trim(http->headers.items[i].value);
    return (struct bytes){0};
}
