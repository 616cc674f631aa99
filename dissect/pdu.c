#include "dissect/pdu.h"

#include "dissect/gtp/gtpc.h"
#include "dissect/sbi/sbi.h"
#include "dissect/ss7/map.h"
#include "dissect/tls/message.h"

static bool is_secret_sip_line(struct bytes line)
{
    static const char *const starts[] = {
        "Authorization", "WWW-Authenticate", "Proxy-Auth", "Authentication-Info",
        "a=crypto",      "a=key-mgmt",       "k="};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (bytes_starts_nocase(line, starts[i]))
            return true;
    return false;
}

/* The stars take as much room as the secret, so that Content-Length holds. */
static void append_sip(struct buffer *out, struct bytes rest)
{
    for (bool is_secret = false; rest.size;) {
        struct bytes line = bytes_first(rest, bytes_before(rest, '\n').size + 1);
        bool goes_on = bytes_starts(line, " ") || bytes_starts(line, "\t");
        size_t name = bytes_starts(line, "k=") ? 1 : bytes_before(line, ':').size;
        size_t start = out->size + (goes_on ? 1 : name + 1);
        is_secret = goes_on ? is_secret : is_secret_sip_line(line);
        buffer_append(out, line);
        for (size_t i = start; is_secret && i < out->size; i++)
            if (out->data[i] > ' ')
                out->data[i] = '*';
        rest = bytes_after(rest, line.size);
    }
}

static void append_gtpc(struct buffer *out, const struct message *message)
{
    size_t start = out->size;
    if (!buffer_append(out, message->wire))
        return;
    LIST_EACH(password, message->gtpc->passwords)
        memset(out->data + start + (password->data - message->wire.data), '*', password->size);
}

static void append_body(struct buffer *out, const struct message *message)
{
    const struct sbi_message *sbi = message->sbi;
    struct bytes body = sbi->http->body;
    bool is_multipart = bytes_contains(body, "\n") && bytes_contains(body, "\n--");
    if (sbi->body_has_secret || sbi->http->lacks_body_bytes ||
        (sbi->json && !is_multipart && !message->fault.s[0]))
        return;
    bool is_packed = bytes_starts(body, "\x1f\x8b") || http_has_header(sbi->http, "content-encoding");
    bool has_mobility_part = bytes_contains(body, "\r\n\r\n\x7e"); /* 5GMM can carry a challenge */
    if (!is_packed && !has_mobility_part && (sbi->json || message->fault.s[0]) &&
        !(message->fault.s[0] && sbi_text_may_hold_secret(body)))
        buffer_append(out, body);
}

void message_append_pdu(struct buffer *out, const struct message *message)
{
    struct bytes wire = message->wire;
    if (message->tls && message->tls->record_type) {
        uint8_t header[] = {message->tls->record_type, 3, 3, (uint8_t)(wire.size >> 8), (uint8_t)wire.size};
        buffer_append(out, (struct bytes){header, sizeof header});
    }
    if (message->sbi)
        append_body(out, message);
    else if (message->sip)
        append_sip(out, wire);
    else if (message->gtpc && !message->gtpc->may_hold_keys)
        append_gtpc(out, message);
    else if (!message->holds_secrets)
        buffer_append(out, wire);
}

const char *message_dissector(const struct message *message)
{
    switch (message->protocol) {
    case PROTOCOL_TLS: return message->tls->record_type ? "tls" : "tls13-handshake";
    case PROTOCOL_GTPV1: return "gtp";
    case PROTOCOL_MAP: return message->map->carrier;
    case PROTOCOL_IKE: return "isakmp";
    default: return protocol_name(message->protocol);
    }
}
