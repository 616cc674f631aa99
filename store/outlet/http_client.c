#include "store/outlet/http_client.h"

#include <stdlib.h>

enum { MOST_KEPT = 4096, MOST_LINE = 16 << 20, CONNECT_SECONDS = 5 };

static bool is_good(long status)
{
    return status / 100 == 2;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is libcurl's */
static size_t on_data(char *data, size_t size, size_t count, void *context)
{
    struct http_client *client = context;
    struct bytes fresh = {(const uint8_t *)data, size * count};
    libcurl.curl_easy_getinfo(client->curl, CURLINFO_RESPONSE_CODE, &client->status);
    if (!client->on_line || !is_good(client->status))
        return buffer_append(&client->answer, bytes_first(fresh, MOST_KEPT - client->answer.size))
                   ? fresh.size
                   : 0;
    struct bytes rest = buffer_join(&client->answer, fresh);
    while (bytes_contains(rest, "\n"))
        if (!client->on_line(client->context, bytes_cut(&rest, '\n')))
            return 0;
    buffer_keep(&client->answer, rest);
    return client->answer.failed || client->answer.size > MOST_LINE ? 0 : fresh.size;
}

static struct text part_of(CURLU *url, CURLUPart which)
{
    char *part = NULL;
    libcurl.curl_url_get(url, which, &part, CURLU_DEFAULT_PORT);
    struct text text = text_of(bytes_of(part));
    libcurl.curl_free(part);
    return text;
}

bool http_client_open(struct http_client *client, const char *url, nanos patience, struct error *error)
{
    *client = (struct http_client){0};
    if (!libcurl_load(error))
        return false;
    *client = (struct http_client){.curl = libcurl.curl_easy_init(), .url = libcurl.curl_url()};
    if (!client->curl || !client->url || !(client->headers = libcurl.curl_slist_append(NULL, "Expect:")))
        return error_set(error, "out of memory");
    if (libcurl.curl_url_set(client->url, CURLUPART_URL, url, 0) != CURLUE_OK ||
        !bytes_is_one_of(bytes_of(part_of(client->url, CURLUPART_SCHEME).s),
                         (const char *const[]){"http", "https", NULL}))
        return error_set(error, "not a URL that begins with http:// or https://");
    client->server =
        text_printf("%s:%s", part_of(client->url, CURLUPART_HOST).s, part_of(client->url, CURLUPART_PORT).s);
    CURL *curl = client->curl;
    libcurl.curl_easy_setopt(curl, CURLOPT_CURLU, client->url);
    libcurl.curl_easy_setopt(curl, CURLOPT_USERAGENT, "roamtap/" ROAMTAP_VERSION);
    libcurl.curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    libcurl.curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    libcurl.curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    libcurl.curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)(patience / SECOND));
    libcurl.curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, client->cause);
    libcurl.curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_data);
    libcurl.curl_easy_setopt(curl, CURLOPT_WRITEDATA, client);
    if (!getenv("no_proxy") && !getenv("NO_PROXY"))
        libcurl.curl_easy_setopt(curl, CURLOPT_NOPROXY, "localhost,127.0.0.0/8,::1");
    return true;
}

bool http_client_add_header(struct http_client *client, const char *name, struct bytes value)
{
    struct buffer line = {0};
    buffer_printf(&line, "%s: %.*s", name, BYTES_ARG(bytes_before(bytes_before(value, '\n'), '\r')));
    bool ok = !line.failed && libcurl.curl_slist_append(client->headers, buffer_text(&line));
    buffer_free(&line);
    return ok;
}

bool http_client_post(struct http_client *client, struct bytes body, struct error *error)
{
    buffer_clear(&client->answer);
    client->cause[0] = '\0';
    libcurl.curl_easy_setopt(client->curl, CURLOPT_HTTPHEADER, client->headers);
    libcurl.curl_easy_setopt(client->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body.size);
    libcurl.curl_easy_setopt(client->curl, CURLOPT_POSTFIELDS, body.data);
    CURLcode result = libcurl.curl_easy_perform(client->curl);
    libcurl.curl_easy_getinfo(client->curl, CURLINFO_RESPONSE_CODE, &client->status);
    if (result != CURLE_OK)
        return error_set(error, "%s: %s", client->server.s,
                         client->cause[0] ? client->cause : libcurl.curl_easy_strerror(result));
    struct bytes words = bytes_first(bytes_before(bytes_trim(buffer_bytes(&client->answer)), '\n'), 300);
    return is_good(client->status) || error_set(error, "%s answered %ld%s%.*s", client->server.s,
                                                client->status, words.size ? ": " : "", BYTES_ARG(words));
}

void http_client_close(struct http_client *client)
{
    if (!client->curl && !client->url)
        return;
    libcurl.curl_easy_cleanup(client->curl);
    libcurl.curl_url_cleanup(client->url);
    libcurl.curl_slist_free_all(client->headers);
    buffer_free(&client->answer);
}
