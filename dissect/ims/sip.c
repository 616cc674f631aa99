#include "dissect/ims/sip.h"

#include "base/hash.h"
#include "dissect/core/context.h"

enum { MOST_METHOD = 16 };

static struct bytes next_line(struct bytes *rest)
{
    return bytes_trim(bytes_before(bytes_cut(rest, '\n'), '\r'));
}

/* A folded value has line breaks among its blanks. */
struct bytes sip_trim(struct bytes value)
{
    while (bytes_skip(&value, " ") || bytes_skip(&value, "\t") || bytes_skip(&value, "\r\n"))
        continue;
    while (bytes_ends_nocase(value, "\n") || bytes_ends_nocase(value, "\r"))
        value = bytes_first(value, value.size - 1);
    return bytes_trim(value);
}

static bool has_name(struct bytes found, const char *name)
{
    static const char *const compact[][2] = {{"i", "Call-ID"}, {"f", "From"},    {"t", "To"},
                                             {"v", "Via"},     {"m", "Contact"}, {"l", "Content-Length"}};
    for (size_t i = 0; found.size == 1 && i < COUNT_OF(compact); i++)
        if (bytes_is_nocase(found, compact[i][0]))
            return strcmp(name, compact[i][1]) == 0;
    return bytes_is_nocase(found, name);
}

struct bytes sip_next_header(struct bytes *rest, const char *name)
{
    while (rest->size) {
        struct bytes start = *rest;
        do /* a value may be folded over several lines */
            bytes_cut(rest, '\n');
        while (bytes_starts(*rest, " ") || bytes_starts(*rest, "\t"));
        struct bytes value = bytes_first(start, start.size - rest->size);
        if (has_name(bytes_trim(bytes_cut(&value, ':')), name))
            return sip_trim(value);
    }
    return (struct bytes){0};
}

struct bytes sip_header(const struct sip_message *sip, const char *name)
{
    struct bytes rest = sip->headers;
    return sip_next_header(&rest, name);
}

struct bytes sip_parameter(struct bytes value, const char *name)
{
    while (value.size) {
        struct bytes pair = bytes_cut(&value, ';');
        if (!bytes_is_nocase(sip_trim(bytes_cut(&pair, '=')), name))
            continue;
        pair = sip_trim(pair);
        return bytes_skip(&pair, "\"") ? bytes_before(pair, '"') : bytes_before(bytes_before(pair, ','), '>');
    }
    return (struct bytes){0};
}

bool sip_is_initial(const struct sip_message *sip)
{
    return !sip->status && !bytes_is(sip->method, "CANCEL") && !bytes_is(sip->method, "ACK") &&
           !sip_parameter(sip_header(sip, "To"), "tag").size;
}

struct bytes sip_user(struct bytes value)
{
    size_t bracket = bytes_find(value, bytes_of("<"));
    struct bytes uri = bytes_before(bytes_after(value, bracket == SIZE_MAX ? 0 : bracket + 1), '>');
    bytes_cut(&uri, ':');
    return bytes_before(bytes_before(uri, '@'), ';');
}

/* Whether the bytes, however few, can begin a message. */
static bool may_begin(struct bytes bytes)
{
    struct reader reader = reader_of(bytes);
    size_t letters = 0;
    while (letters < MOST_METHOD && reader_peek(&reader) >= 'A' && reader_peek(&reader) <= 'Z' &&
           read_u8(&reader))
        letters++;
    struct bytes rest = reader_rest(&reader);
    return letters &&
           (rest.size < 5 || bytes_starts(bytes, "SIP/2.0 ") || bytes_starts_nocase(rest, " sip") ||
            bytes_starts_nocase(rest, " tel:") || bytes_starts_nocase(rest, " urn:") ||
            bytes_contains(bytes_before(rest, '\n'), " SIP/2.0"));
}

size_t sip_size(struct bytes bytes)
{
    if (bytes_starts(bytes, "\r\n"))
        return 2; /* a keep-alive */
    if (!may_begin(bytes))
        return 0;
    size_t end = bytes_find(bytes, bytes_of("\r\n\r\n"));
    if (end == SIZE_MAX)
        return SIZE_MAX;
    struct bytes headers = bytes_first(bytes, end);
    uint64_t length = 0;
    return end + 4 +
           (bytes_to_number(sip_next_header(&headers, "Content-Length"), 10, UINT32_MAX, &length) ? length
                                                                                                  : 0);
}

static struct bytes host_of(struct bytes value)
{
    bytes_cut(&value, '@');
    return bytes_before(bytes_before(bytes_before(value, '>'), ';'), ':');
}

/* The inter-operator identifiers name the two networks of this leg. From and the Request-URI name the users'
 * home networks, which for a roamer are others, so they come last. */
static void name_networks(const struct sip_message *sip, struct message *message)
{
    struct bytes vector = sip_header(sip, "P-Charging-Vector"), asker = sip_parameter(vector, "orig-ioi");
    if (!asker.size && bytes_is(sip->method, "REGISTER")) {
        asker = bytes_before(bytes_before(sip_header(sip, "P-Visited-Network-ID"), ','), ';');
        asker = bytes_skip(&asker, "\"") ? bytes_before(asker, '"') : asker;
    } else if (!asker.size) {
        asker = host_of(sip_header(sip, "From"));
    }
    struct bytes asked = sip_parameter(vector, "term-ioi");
    if (!asked.size)
        asked = host_of(bytes_contains(sip->uri, "@") ? sip->uri : sip_header(sip, "To"));
    message->origin.realm = sip->status ? asked : asker;
    message->destination.realm = sip->status ? asker : asked;
}

bool sip_parse(struct bytes bytes, struct message *message, struct sip_message *sip)
{
    if (!may_begin(bytes))
        return false;
    size_t end = size_min(bytes_find(bytes, bytes_of("\r\n\r\n")), bytes.size);
    *sip = (struct sip_message){.headers = bytes_first(bytes, end), .body = bytes_after(bytes, end + 4)};
    struct bytes line = next_line(&sip->headers), first = bytes_cut(&line, ' '),
                 second = bytes_cut(&line, ' ');
    struct bytes sequence = sip_header(sip, "CSeq"), method = sequence;
    uint64_t status = 0;
    bool is_response = bytes_is(first, "SIP/2.0") && bytes_to_number(second, 10, 699, &status) && status;
    if (!is_response && !bytes_is(line, "SIP/2.0"))
        return false;
    bytes_cut(&method, ' ');
    sip->status = (unsigned)status;
    sip->method = is_response ? bytes_trim(method) : first;
    sip->uri = is_response ? (struct bytes){0} : second;
    sip->call_id = sip_header(sip, "Call-ID");
    *message = (struct message){
        .protocol = PROTOCOL_SIP,
        .role = status >= 200                           ? ROLE_RESPONSE
                : is_response || bytes_is(first, "ACK") ? ROLE_NOTICE
                                                        : ROLE_REQUEST,
        .procedure = bytes_is(sip->method, "REGISTER") ? PROCEDURE_IMS_REGISTRATION
                     : bytes_is(sip->method, "INVITE") ? PROCEDURE_IMS_CALL
                                                       : PROCEDURE_OTHER,
        .name = is_response ? text_printf("%u to %.*s", sip->status, BYTES_ARG(sip->method)) : text_of(first),
        .digest = hash_bytes(hash_bytes(0, sip->call_id), sequence),
        .holds_secrets = sip_header(sip, "WWW-Authenticate").size || sip_header(sip, "Authorization").size ||
                         bytes_contains(sip->body, "a=crypto"),
        .wire = bytes,
        .sip = sip,
    };
    message->transaction = hash_bytes(message->digest, sip_parameter(sip_header(sip, "Via"), "branch"));
    name_networks(sip, message);
    if (status >= 200 && status != 401 && status != 407) /* a challenge is neither */
        message->result.accepted = status < 300 ? TRI_YES : TRI_NO;
    if (message->result.accepted == TRI_NO)
        message->result.cause = text_printf("%u %.*s", sip->status, BYTES_ARG(line));
    return true;
}

/* For bytes that are no SIP message. */
static enum fate pass_over(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                           struct bytes bytes)
{
    enum { SIP_PORT = 5060, SIGCOMP = 0xf8, LONGEST_KEEP_ALIVE = 4 };
    struct reader reader = reader_of(bytes);
    if (ends->src_port != SIP_PORT && ends->dst_port != SIP_PORT)
        return FATE_OTHER;
    if (bytes.size <= LONGEST_KEEP_ALIVE)
        return FATE_PIECE;
    if (reader_peek(&reader) >= SIGCOMP && ends->dst_port == SIP_PORT)
        return declare_unread(dissector, frame, ends, PROTOCOL_SIP, "it is SIP compressed with SigComp");
    if (bytes_contains(bytes, "SIP/2.0"))
        return declare_malformed(dissector, frame, ends, PROTOCOL_SIP,
                                 "the first line of its SIP message is wrong");
    return FATE_OTHER;
}

enum fate sip_emit(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                   struct bytes bytes)
{
    struct message message;
    struct sip_message sip;
    if (!sip_parse(bytes, &message, &sip))
        return pass_over(dissector, frame, ends, bytes);
    message.frame = frame;
    message.ends = *ends;
    emit_message(dissector, &message);
    return FATE_READ;
}

bool sdp_offers_voice(struct bytes body)
{
    while (body.size) {
        struct bytes line = next_line(&body);
        if (bytes_skip(&line, "m=audio ") && !bytes_starts(line, "0 "))
            return true;
    }
    return false;
}

bool sdp_has_codec(struct bytes body, const char *name)
{
    while (body.size) {
        struct bytes line = next_line(&body), format = bytes_cut(&line, ' ');
        if (bytes_starts(format, "a=rtpmap:") && bytes_is_nocase(bytes_before(bytes_trim(line), '/'), name))
            return true;
    }
    return false;
}

size_t sdp_media(struct bytes body, struct sdp_medium *media, size_t most)
{
    struct sdp_medium shared = {0}, *current = &shared;
    size_t count = 0;
    uint64_t number = 0;
    while (body.size) {
        struct bytes line = next_line(&body);
        if (bytes_skip(&line, "m=")) {
            if (count == most)
                break;
            current = &media[count++];
            *current = (struct sdp_medium){.address = shared.address,
                                           .is_video = bytes_is(bytes_cut(&line, ' '), "video")};
            if (bytes_to_number(bytes_before(bytes_before(line, ' '), '/'), 10, UINT16_MAX, &number))
                current->port = (uint16_t)number;
        } else if (bytes_skip(&line, "c=IN IP4 ") || bytes_skip(&line, "c=IN IP6 ")) {
            address_parse(line, &current->address);
        } else if (bytes_skip(&line, "a=rtpmap:") && !current->clock_rate) {
            bytes_cut(&line, '/');
            if (bytes_to_number(bytes_before(line, '/'), 10, UINT32_MAX, &number))
                current->clock_rate = (uint32_t)number;
        }
    }
    return count;
}
