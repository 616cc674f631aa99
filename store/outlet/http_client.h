/* POST requests through libcurl, to one server that the user named. Redirects are not followed. */
#pragma once

#include "base/clock.h"
#include "store/outlet/libcurl.h"

struct http_client {
    CURL *curl;
    CURLU *url;
    struct curl_slist *headers;
    struct text server; /* its host and port, for messages; the rest of a URL may be a secret */
    char cause[CURL_ERROR_SIZE];
    long status;          /* of the last answer; 0 if there was none */
    struct buffer answer; /* its beginning */
    /* If set, takes each line of a good answer instead; false gives the request up. */
    bool (*on_line)(void *context, struct bytes line);
    void *context;
};

/* A request fails once it has made no progress for `patience`. Close it whatever the result. */
bool http_client_open(struct http_client *client, const char *url, nanos patience, struct error *error);
bool http_client_add_header(struct http_client *client, const char *name, struct bytes value);

/* True for an answer of 2xx. */
bool http_client_post(struct http_client *client, struct bytes body, struct error *error);
void http_client_close(struct http_client *client);
