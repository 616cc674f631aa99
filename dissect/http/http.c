#include "dissect/http/http.h"

const struct header *http_find_header(const struct http_message *http, struct bytes name)
{
    for (size_t i = 0; i < http->headers.count; i++)
        if (bytes_equal_nocase(http->headers.items[i].name, name))
            return &http->headers.items[i];
    return NULL;
}

void http_index_headers(struct http_message *http)
{
    for (size_t i = http->headers.count; i > 0; i--) {
        http->first[http->headers.items[i - 1].id] = (uint16_t)i;
        http->has_sbi_header |= http->headers.items[i - 1].is_sbi;
    }
    uint64_t status = 0;
    if (http->first[HEADER_STATUS] && bytes_to_number(http_value(http, HEADER_STATUS), 10, 999, &status))
        http->status = (unsigned)status;
    http->method = http_value(http, HEADER_METHOD);
    http->path = http_value(http, HEADER_PATH);
    http->authority = http_value(http, HEADER_AUTHORITY);
    if (!http->authority.size)
        http->authority = http_value(http, HEADER_HOST);
}
