/* TLS's handshake and alert messages (RFC 8446 4 and 6, RFC 5246 7). */
#include <openssl/ssl.h>

#include "dissect/tls/session.h"

enum {
    CLIENT_HELLO = 1,
    SERVER_HELLO = 2,
    END_OF_EARLY_DATA = 5,
    ENCRYPTED_EXTENSIONS = 8,
    CERTIFICATE = 11,
    CERTIFICATE_REQUEST = 13,
    FINISHED = 20,
    KEY_UPDATE = 24,
    COMPRESSED_CERTIFICATE = 25
};
enum {
    EXTENSION_SERVER_NAME = 0,
    EXTENSION_ALPN = 16,
    EXTENSION_EARLY_DATA = 42,
    EXTENSION_VERSIONS = 43,
    HANDSHAKE_HEADER = 4
};

struct text tls_version_text(uint16_t version)
{
    if (version == 0x0300)
        return text_printf("SSL 3.0");
    return version >> 8 == 3 ? text_printf("TLS 1.%d", (version & 0xff) - 1)
                             : text_printf("version 0x%04x", version);
}

static void emit(struct tls_session *session, int side, const char *name, struct tls_message *tls,
                 const struct frame *frame)
{
    bool is_hidden = session->version == TLS_1_3 && session->taken_type == RECORD_HANDSHAKE &&
                     tls->event > TLS_SERVER_HELLO;
    tls->from_client = side == session->client;
    tls->record_type = is_hidden ? 0 : session->taken_type;
    struct message message = {.frame = frame,
                              .ends = stream_ends(session->stream, side),
                              .stream = session->stream,
                              .protocol = PROTOCOL_TLS,
                              .name = text_of(bytes_of(name)),
                              .wire = session->taken,
                              .tls = tls};
    tls_announce(session, TLS_OFFERS_NOTHING, frame);
    emit_message(session->dissector, &message);
}

/* The list that ends a hello, which may be absent. */
static struct reader read_extensions(struct reader *hello)
{
    struct reader extensions = hello->left ? read_vector(hello, 2) : (struct reader){0}, all = extensions;
    while (all.left) {
        read_skip(&all, 2);
        read_vector(&all, 2);
    }
    hello->failed |= all.failed;
    return extensions;
}

/* A reader that has failed if it is not there. */
static struct reader find_extension(struct reader extensions, uint16_t wanted)
{
    while (extensions.left) {
        uint16_t type = read_u16(&extensions);
        struct reader value = read_vector(&extensions, 2);
        if (type == wanted)
            return value;
    }
    return (struct reader){.failed = true};
}

static enum tls_offer read_offer(struct reader alpn)
{
    enum tls_offer offer = TLS_OFFERS_NOTHING;
    for (struct reader names = read_vector(&alpn, 2); names.left; offer = TLS_OFFERS_OTHER) {
        struct reader name = read_vector(&names, 1);
        if (bytes_starts(reader_rest(&name), "h2") || bytes_starts(reader_rest(&name), "http/"))
            return TLS_OFFERS_HTTP;
    }
    return offer;
}

static void take_client_hello(struct tls_session *session, int side, struct reader *body,
                              const struct frame *frame)
{
    read_skip(body, 2);
    read_copy(body, session->randoms + TLS_RANDOM_SIZE, TLS_RANDOM_SIZE);
    read_vector(body, 1); /* session id */
    read_vector(body, 2); /* suites */
    read_vector(body, 1); /* compression */
    struct reader extensions = read_extensions(body),
                  extension = find_extension(extensions, EXTENSION_SERVER_NAME);
    if (body->failed)
        return;
    session->client = side;
    session->has_client_random = true;
    session->asked_for_keys = session->is_full_handshake = false;
    if (session->early == EARLY_NONE && !find_extension(extensions, EXTENSION_EARLY_DATA).failed) {
        session->early = EARLY_OFFERED;
        tls_enter_epoch(&session->halves[side], EPOCH_EARLY);
    }
    tls_announce(session, read_offer(find_extension(extensions, EXTENSION_ALPN)), frame);
    struct tls_message tls = {.event = TLS_CLIENT_HELLO};
    for (struct reader names = read_vector(&extension, 2); names.left && !tls.server_name.size;) {
        bool is_host_name = read_u8(&names) == 0;
        struct reader name = read_vector(&names, 2);
        if (is_host_name)
            tls.server_name = reader_rest(&name);
    }
    emit(session, side, "ClientHello", &tls, frame);
}

static void take_server_hello(struct tls_session *session, int side, struct reader *body,
                              const struct frame *frame)
{
    static const char retry_random_start[] =
        "\xcf\x21\xad\x74\xe5\x9a\x61\x11\xbe\x1d\x8c\x02\x1e\x65\xb8\x91"; /* RFC 8446 4.1.3 */
    uint16_t version = read_u16(body);
    struct bytes random = read_bytes(body, TLS_RANDOM_SIZE);
    read_vector(body, 1);
    uint16_t suite = read_u16(body);
    session->is_compressed = read_u8(body) != 0;
    struct reader chosen = find_extension(read_extensions(body), EXTENSION_VERSIONS);
    if (body->failed)
        return;
    session->client = !side;
    session->version = chosen.left ? read_u16(&chosen) : version;
    session->suite = tls_suite_find(&session->dissector->tls_suites, suite);
    bool is_retry = bytes_starts(random, retry_random_start), is_13 = session->version == TLS_1_3;
    if (session->early == EARLY_OFFERED && (is_retry || !is_13))
        tls_end_early_data(session, false);
    if (!is_retry) {
        memcpy(session->randoms, random.data, TLS_RANDOM_SIZE);
        session->has_server_random = true;
        if (is_13)
            tls_enter_epoch(&session->halves[side], EPOCH_HANDSHAKE);
        if (session->early != EARLY_OFFERED && (is_13 || session->halves[!side].epoch == EPOCH_EARLY))
            tls_enter_epoch(&session->halves[!side], is_13 ? EPOCH_HANDSHAKE : EPOCH_CLEAR);
    }
    struct tls_message tls = {.event = TLS_SERVER_HELLO,
                              .version = session->version,
                              .suite = session->suite.name,
                              .is_aead = is_13 || session->suite.is_aead,
                              .has_forward_secrecy = is_13 || session->suite.has_forward_secrecy};
    emit(session, side, is_retry ? "HelloRetryRequest" : "ServerHello", &tls, frame);
}

static void take_certificate(struct tls_session *session, int side, struct reader *body,
                             const struct frame *frame)
{
    bool is_13 = session->version == TLS_1_3;
    if (is_13)
        read_vector(body, 1);
    struct tls_message tls = {.event = TLS_CERTIFICATE};
    struct reader list = read_vector(body, 3);
    uint8_t *chain = arena_alloc(&session->dissector->scratch, list.left);
    for (tls.chain.data = chain; chain && list.left;) {
        struct reader certificate = read_vector(&list, 3);
        size_t size = certificate.left;
        read_copy(&certificate, chain + tls.chain.size, size);
        tls.chain.size += size;
        if (is_13)
            read_vector(&list, 2);
    }
    list.failed |= !chain;
    session->is_full_handshake |= side != session->client;
    session->halves[side].missed_records |= list.failed;
    if (!list.failed)
        emit(session, side, "Certificate", &tls, frame);
    else
        release_scratch(session->dissector);
}

static void finish(struct tls_session *session, int side, const struct frame *frame)
{
    struct tls_half *half = &session->halves[side];
    struct tls_message tls = {.event = TLS_FINISHED,
                              .saw_full_handshake = session->is_full_handshake &&
                                                    session->has_client_random && !half->missed_records};
    tls_enter_epoch(half, EPOCH_DATA);
    emit(session, side, session->version == TLS_1_3 ? "Finished" : "ChangeCipherSpec", &tls, frame);
}

static void take_message(struct tls_session *session, int side, uint8_t type, struct reader *body,
                         const struct frame *frame)
{
    struct tls_half *half = &session->halves[side];
    switch (type) {
    case CLIENT_HELLO: take_client_hello(session, side, body, frame); break;
    case SERVER_HELLO: take_server_hello(session, side, body, frame); break;
    case CERTIFICATE: take_certificate(session, side, body, frame); break;
    case ENCRYPTED_EXTENSIONS:
        if (session->early == EARLY_OFFERED)
            tls_end_early_data(session, !find_extension(read_extensions(body), EXTENSION_EARLY_DATA).failed);
        break;
    case END_OF_EARLY_DATA:
        if (half->epoch == EPOCH_EARLY)
            tls_enter_epoch(half, EPOCH_HANDSHAKE);
        break;
    case COMPRESSED_CERTIFICATE: half->missed_records = true; break;
    case CERTIFICATE_REQUEST:
        emit(session, side, "CertificateRequest", &(struct tls_message){.event = TLS_CERTIFICATE_REQUEST},
             frame);
        break;
    case FINISHED:
        if (half->epoch == EPOCH_HANDSHAKE)
            finish(session, side, frame);
        break;
    case KEY_UPDATE:
        if (session->version == TLS_1_3)
            tls_update_keys(session, side);
        break;
    default: break;
    }
}

void tls_take_handshake(struct tls_session *session, int side, struct bytes fragment,
                        const struct frame *frame)
{
    struct tls_half *half = &session->halves[side];
    struct bytes rest = buffer_join(&half->handshake, fragment);
    while (rest.size >= HANDSHAKE_HEADER) {
        struct reader reader = reader_of(rest);
        uint8_t type = read_u8(&reader);
        size_t size = (size_t)read_number(&reader, 3);
        if (size > MOST_TLS_HANDSHAKE) {
            if (!half->missed_records)
                hit_limit(session->dissector, LIMIT_TLS_HANDSHAKE); /* else this is no header at all */
            half->missed_records = true;
            rest.size = 0;
        }
        if (size > reader.left)
            break;
        struct reader body = reader_of(read_bytes(&reader, size));
        session->taken = bytes_first(rest, HANDSHAKE_HEADER + size);
        session->taken_type = RECORD_HANDSHAKE;
        take_message(session, side, type, &body, frame);
        rest = reader_rest(&reader);
    }
    buffer_keep(&half->handshake, rest);
}

void tls_take_change_cipher(struct tls_session *session, int side, const struct frame *frame)
{
    session->taken = bytes_of("\x01");
    session->taken_type = RECORD_CHANGE_CIPHER;
    if (session->version && session->version != TLS_1_3)
        finish(session, side, frame);
}

void tls_take_alert(struct tls_session *session, int side, struct bytes alert, const struct frame *frame)
{
    enum { FATAL = 2, CLOSE_NOTIFY = 0, DECODE_ERROR = 50, CERTIFICATE_REQUIRED = 116 };
    struct reader reader = reader_of(alert);
    uint8_t level = read_u8(&reader), description = read_u8(&reader);
    if (alert.size != 2 || description == CLOSE_NOTIFY)
        return;
    const char *name = description == CERTIFICATE_REQUIRED ? "certificate required"
                                                           : SSL_alert_desc_string_long(description);
    struct tls_message tls = {.event = TLS_ALERT,
                              .is_fatal = level == FATAL,
                              .is_decode_error = description == DECODE_ERROR,
                              .alert = text_printf("%s (%u)", name, description)};
    session->taken = alert;
    session->taken_type = RECORD_ALERT;
    emit(session, side, "Alert", &tls, frame);
}
