/* The functions of libcurl that are used. */
#pragma once

#define CURL_DISABLE_TYPECHECK /* its macros would hide the pointers below */
#include <curl/curl.h>

#include "base/late_library.h"

/* clang-format off */
#define LIBCURL_FUNCTIONS(X) \
    X(curl_easy_cleanup) X(curl_easy_getinfo) X(curl_easy_init) \
    X(curl_easy_perform) X(curl_easy_setopt) X(curl_easy_strerror) \
    X(curl_free) X(curl_slist_append) X(curl_slist_free_all) \
    X(curl_url) X(curl_url_cleanup) X(curl_url_get) \
    X(curl_url_set)
/* clang-format on */

extern struct libcurl {
    LIBCURL_FUNCTIONS(AS_LATE_POINTER)
} libcurl;

bool libcurl_load(struct error *error);
