#include "dissect/http.h"

static const struct header *find(const struct http_message *http, const char *name)
{
    struct bytes wanted = bytes_of(name);
    for (size_t i = 0; i < http->headers.count; i++)
        if (bytes_equal_nocase(http->headers.items[i].name, wanted))
            return &http->headers.items[i];
    return NULL;
}

struct bytes http_header(const struct http_message *http, const char *name)
{
    const struct header *header = find(http, name);
    return header ? bytes_trim(header->value) : (struct bytes){0};
}

bool http_has_header(const struct http_message *http, const char *name)
{
    return find(http, name) != NULL;
}
