/* Header values that cost something to parse. They repeat, so what is parsed is kept with their HPACK entry.
 */
#include "base/memory.h"
#include "dissect/sbi/values.h"

/* A part of a header's value, by its place: the value itself may be a copy. */
struct span {
    uint32_t at, size;
};

struct parsed_target {
    struct span host, prefix;
    struct plmn plmn, core_plmn;
    bool names_proxy, is_unfolded;
    size_t lower_size;
    struct text lower; /* the host */
};

struct parsed_token {
    nanos expires;
    struct plmn producer, consumer;
    size_t scope_size, audience_size;
    uint8_t texts[];
};

static void *kept_with(const struct header *header)
{
    return header->text ? header->text->parsed : NULL;
}

static void *keep_with(struct sbi_reading *reading, const struct header *header, size_t size)
{
    return header->text ? header->text->parsed = memory_take(size)
                        : arena_take(&reading->dissector->scratch, size);
}

static struct span span_of(struct bytes whole, struct bytes part)
{
    return (struct span){part.size ? (uint32_t)(part.data - whole.data) : 0, (uint32_t)part.size};
}

static struct bytes part_of(struct bytes whole, struct span span)
{
    return bytes_first(bytes_after(whole, span.at), span.size);
}

/* A telescopic name is the NF's, as one label or several, before the SEPP's (TS 23.003 28.5.2). */
static bool unfold_telescopic(struct text *host)
{
    struct text inner = *host;
    char *sepp = strstr(inner.s, ".sepp");
    if (!sepp)
        return false;
    *sepp = '\0';
    for (char *domain = strstr(inner.s, "-5gc-mnc"); domain && *domain; domain++)
        if (*domain == '-')
            *domain = '.';
    if (!plmn_is_set(plmn_from_name(bytes_of(inner.s))))
        return false;
    *host = inner;
    return true;
}

static const struct parsed_target *parse_target(struct sbi_reading *reading, const struct header *header)
{
    struct parsed_target *target = keep_with(reading, header, sizeof *target);
    if (!target)
        return NULL;
    struct bytes value = bytes_trim(header->value);
    struct uri uri =
        header->id == HEADER_TARGET_API_ROOT ? uri_parse(value) : (struct uri){.host = uri_host(value)};
    *target = (struct parsed_target){.host = span_of(header->value, uri.host),
                                     .prefix = span_of(header->value, uri.path),
                                     .lower = text_lower(uri.host)};
    target->is_unfolded = unfold_telescopic(&target->lower);
    struct bytes host = bytes_of(target->lower.s);
    target->lower_size = host.size;
    target->plmn = plmn_from_name(target->is_unfolded ? host : uri.host);
    target->core_plmn = plmn_of_core_name(target->is_unfolded ? host : uri.host);
    target->names_proxy =
        bytes_starts(host, "sepp") || bytes_starts(host, "scp") || bytes_contains(host, ".sepp");
    return target;
}

void sbi_read_target(struct sbi_reading *reading)
{
    const struct http_message *http = reading->http;
    struct sbi_message *sbi = reading->sbi;
    sbi->has_target_api_root = http_value(http, HEADER_TARGET_API_ROOT).size > 0;
    const struct header *header =
        http_header_by_id(http, sbi->has_target_api_root                  ? HEADER_TARGET_API_ROOT
                                : http_value(http, HEADER_AUTHORITY).size ? HEADER_AUTHORITY
                                                                          : HEADER_HOST);
    const struct parsed_target *target = header ? kept_with(header) : NULL;
    if (!header || !header->value.size || (!target && !(target = parse_target(reading, header))))
        return;
    reading->lower_host = (struct bytes){(const uint8_t *)target->lower.s, target->lower_size};
    reading->path_prefix = part_of(header->value, target->prefix);
    sbi->target_plmn = target->plmn;
    sbi->core_plmn = target->core_plmn;
    sbi->target_host =
        target->is_unfolded ? sbi_keep(reading, reading->lower_host) : part_of(header->value, target->host);
    sbi->names_proxy = target->names_proxy;
    reading->message->destination.host = sbi->target_host;
}

/* TS 29.510 6.3.5.2.4. The signature is not checked, since the probe has no key for it. */
static const struct parsed_token *parse_token(struct sbi_reading *reading, const struct header *header)
{
    struct bytes credentials = bytes_trim(header->value);
    if (!bytes_skip(&credentials, "Bearer "))
        return NULL;
    bytes_cut(&credentials, '.');
    struct text ignored;
    const struct tape *claims = tape_parse_base64(&reading->dissector->scratch, &sbi_dictionary,
                                                  bytes_before(credentials, '.'), &ignored);
    struct bytes scope = tape_member_text(claims, M_scope),
                 texts = sbi_join(reading, scope, "", tape_member_text(claims, M_aud));
    struct parsed_token *token = texts.data ? keep_with(reading, header, sizeof *token + texts.size) : NULL;
    if (!token)
        return NULL;
    double expires = 0;
    tape_number(tape_member(claims, M_exp), &expires);
    *token = (struct parsed_token){
        .expires = expires > 0 && expires < 1e12 ? time_from_parts((uint64_t)expires, 0) : 0,
        .producer = sbi_plmn(reading, tape_member(claims, M_producerPlmnId), NULL),
        .consumer = sbi_plmn(reading, tape_member(claims, M_consumerPlmnId), NULL),
        .scope_size = scope.size,
        .audience_size = texts.size - scope.size};
    memcpy(token->texts, texts.data, texts.size);
    return token;
}

void sbi_read_token(struct sbi_reading *reading)
{
    const struct header *header = http_header_by_id(reading->http, HEADER_AUTHORIZATION);
    if (!header)
        return;
    reading->sbi->token.is_present = true;
    const struct parsed_token *token = kept_with(header);
    if (!token && !(token = parse_token(reading, header)))
        return;
    struct bytes texts = lasting_bytes(
        reading->dissector, (struct bytes){token->texts, token->scope_size + token->audience_size});
    reading->sbi->token = (struct sbi_token){.is_present = true,
                                             .expires = token->expires,
                                             .scope = bytes_first(texts, token->scope_size),
                                             .audience = bytes_after(texts, token->scope_size),
                                             .producer = token->producer};
    sbi_claim(reading, token->consumer, "the token's consumerPlmnId", false);
}
