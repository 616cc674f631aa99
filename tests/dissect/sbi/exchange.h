/* Hands one request or response at a time to the SBI dissector, and keeps what it made of it until the next.
 */
#pragma once

#include "tests/unit.h"

#include "dissect/core/context.h"
#include "dissect/dissector.h"
#include "dissect/sbi/sbi.h"

#define DOMAIN ".5gc.mnc070.mcc999.3gppnetwork.org"
#define SESSIONS "/nsmf-pdusession/v1/pdu-sessions"
#define UE "imsi-999700000000001"
#define JSON(...) #__VA_ARGS__

static struct counters counters;
static struct dissector *dissector;
static struct request_note note;
static struct message got;
static struct sbi_message got_sbi;

static inline void keep_message(void *context __attribute__((unused)), const struct message *message)
{
    got = *message;
    got_sbi = *message->sbi;
}

/* `headers` is "name value" lines. */
static inline const struct content *dissect(bool is_request, const char *headers, const char *body)
{
    static struct header list[8];
    struct http_message http = {.is_request = is_request, .headers.items = list, .body = bytes_of(body)};
    for (struct bytes rest = bytes_of(headers); rest.size;) {
        struct bytes value = bytes_cut(&rest, '\n'), name = bytes_cut(&value, ' ');
        list[http.headers.count++] = header_of(name, value);
    }
    http_index_headers(&http);
    if (is_request)
        note = (struct request_note){0};
    sbi_dissect(dissector, &(struct message){.protocol = PROTOCOL_HTTP2}, &http, &note);
    return &got.content;
}

#define ASK_AT(host, method, path, body)                                                                     \
    dissect(true, ":method " method "\n:authority " host DOMAIN "\n:path " path, body)
#define ASK(method, path, body) ASK_AT("smf", method, path, body)
#define ANSWER(status_and_headers, body) dissect(false, ":status " status_and_headers, body)

static inline int begin(void **state __attribute__((unused)))
{
    dissector = dissector_new(&counters, NULL, (struct dissect_sink){.on_message = keep_message});
    return !dissector;
}

static inline int end(void **state __attribute__((unused)))
{
    dissector_finish(dissector);
    return 0;
}

#define SBI_TEST(name) cmocka_unit_test_setup_teardown(name, begin, end)
