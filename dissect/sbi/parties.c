#include "dissect/sbi/reading.h"

static void find_subscriber_in_path(struct bytes path, struct subscriber *subscriber)
{
    while (path.size && !subscriber_parse(bytes_cut(&path, '/'), subscriber))
        continue;
}

static void read_subscriber(struct sbi_reading *reading)
{
    struct subscriber *subscriber = &reading->message->subscriber;
    find_subscriber_in_path(reading->uri.path, subscriber);
    if (subscriber_is_set(subscriber) || subscriber_parse(json_text(reading->json, "supi"), subscriber) ||
        subscriber_parse(json_text(reading->json, "supiOrSuci"), subscriber))
        return;
    const json_t *changed = json_array_get(json_member(reading->json, "notifyItems"), 0);
    find_subscriber_in_path(uri_parse(json_text(changed, "resourceId")).path, subscriber);
    for (struct bytes items = http_header(reading->http, "3gpp-sbi-correlation-info");
         items.size && !subscriber_is_set(subscriber);)
        subscriber_parse(bytes_trim(bytes_cut(&items, ';')), subscriber);
}

static void read_other_identities(struct sbi_reading *reading)
{
    struct bytes number = json_text(reading->json, "gpsi"), equipment = json_text(reading->json, "pei");
    if (!number.size && reading->message->procedure == PROCEDURE_SUBSCRIPTION)
        number = json_bytes(json_array_get(json_member(reading->json, "gpsis"), 0));
    if (bytes_skip(&number, "msisdn-"))
        reading->message->msisdn = digits_of(number);
    if (bytes_skip(&equipment, "imei-") || bytes_skip(&equipment, "imeisv-"))
        reading->message->imei = digits_of(equipment);
}

static void claim(struct sbi_reading *reading, struct plmn plmn, const char *place, bool is_serving)
{
    if (plmn_is_set(plmn))
        LIST_ADD(reading->dissector, reading->message->content.claims,
                 (struct claim){plmn, is_serving, place});
}

/* A PLMN ID or a list of them, as JSON text in a query, a header or a form. Claims them if `place` is given,
 * and returns the first. */
static struct plmn read_plmn_text(struct sbi_reading *reading, struct bytes text, const char *place,
                                  bool is_serving)
{
    struct text ignored;
    json_t *json = text.size ? json_parse(text, &ignored) : NULL;
    if (text.size && !json) /* some send a list without its brackets */
        json = json_parse(bytes_of(text_printf("[%.*s]", BYTES_ARG(text)).s), &ignored);
    struct plmn first = {0};
    for (size_t i = 0; i < (json_is_array(json) ? json_array_size(json) : 1); i++) {
        struct plmn plmn = json_plmn(json_is_array(json) ? json_array_get(json, i) : json);
        if (place)
            claim(reading, plmn, place, is_serving);
        if (i == 0)
            first = plmn;
    }
    json_decref(json);
    return first;
}

static void aim_at(struct sbi_reading *reading, struct plmn plmn)
{
    if (!plmn_is_set(reading->message->content.target))
        reading->message->content.target = plmn;
}

static void read_query(struct sbi_reading *reading)
{
    enum procedure procedure = reading->message->procedure;
    struct bytes query = reading->uri.query;
    for (struct bytes name, value; uri_next_parameter(reading->dissector, &query, &name, &value);) {
        if (bytes_is(name, "plmn-id") && procedure == PROCEDURE_SUBSCRIPTION)
            read_plmn_text(reading, value, "plmn-id", true);
        else if (bytes_is(name, "requester-plmn-list"))
            read_plmn_text(reading, value, "requester-plmn-list", false);
        else if (bytes_is(name, "target-plmn-list"))
            aim_at(reading, read_plmn_text(reading, value, NULL, false));
        else if (bytes_is(name, "supi") && !subscriber_is_set(&reading->message->subscriber))
            subscriber_parse(value, &reading->message->subscriber);
    }
}

static void read_serving_network(struct sbi_reading *reading)
{
    static const char *const places[] = {"servingNetwork", "guami.plmnId",
                                         "servingPlmn",    "plmnId",
                                         "vplmnId",        "ueLocation.nrLocation.tai.plmnId"};
    claim(reading, plmn_from_name(json_text(reading->json, "servingNetworkName")), "servingNetworkName",
          true);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        claim(reading, sbi_plmn(reading, json_at(reading->json, places[i]), places[i]), places[i], true);
}

static void read_token(struct sbi_reading *reading)
{
    struct sbi_token *token = &reading->sbi->token;
    struct bytes credentials = http_header(reading->http, "authorization");
    token->is_present = http_has_header(reading->http, "authorization");
    if (!bytes_skip(&credentials, "Bearer "))
        return;
    bytes_cut(&credentials, '.');
    struct text ignored;
    json_t *claims = json_parse_base64(bytes_before(credentials, '.'), &ignored);
    double expires = json_number_value(json_member(claims, "exp"));

    token->expires = expires > 0 && expires < 1e12 ? time_from_parts((uint64_t)expires, 0) : 0;
    token->scope = sbi_keep(reading, json_text(claims, "scope"));
    token->audience = sbi_keep(reading, json_text(claims, "aud"));
    token->producer = json_plmn(json_member(claims, "producerPlmnId"));
    claim(reading, json_plmn(json_member(claims, "consumerPlmnId")), "the token's consumerPlmnId", false);
    json_decref(claims);
}

static void read_originator(struct sbi_reading *reading)
{
    struct bytes id =
        bytes_trim(bytes_before(http_header(reading->http, "3gpp-sbi-originating-network-id"), ';'));
    struct bytes mcc = bytes_cut(&id, '-');
    claim(reading, plmn_from_digits(mcc, bytes_before(id, '-')), "3gpp-Sbi-Originating-Network-Id", false);
}

static struct bytes decoded_header(struct sbi_reading *reading, const char *name)
{
    return uri_decode(reading->dissector, http_header(reading->http, name), false);
}

/* A telescopic name is the NF's, as one label or several, before the SEPP's (TS 23.003 28.5.2). */
static struct bytes unfold_telescopic(struct sbi_reading *reading, struct bytes host)
{
    size_t sepp = bytes_find(host, bytes_of(".sepp"));
    if (sepp == SIZE_MAX)
        return host;
    struct text inner = text_of(bytes_first(host, sepp));
    for (char *domain = strstr(inner.s, "-5gc-mnc"); domain && *domain; domain++)
        if (*domain == '-')
            *domain = '.';
    return plmn_is_set(plmn_from_name(bytes_of(inner.s))) ? sbi_keep(reading, bytes_of(inner.s)) : host;
}

static void read_target_host(struct sbi_reading *reading)
{
    struct sbi_message *sbi = reading->sbi;
    struct bytes api_root = http_header(reading->http, "3gpp-sbi-target-apiroot");
    struct bytes host = unfold_telescopic(reading, api_root.size ? uri_parse(api_root).host
                                                                 : uri_host(reading->http->authority));
    sbi->has_target_api_root = api_root.size > 0;
    sbi->target_host = host;
    sbi->names_proxy = bytes_starts_nocase(host, "sepp") || bytes_starts_nocase(host, "scp") ||
                       bytes_contains(host, ".sepp");
}

void sbi_read_parties(struct sbi_reading *reading)
{
    struct sbi_message *sbi = reading->sbi;
    read_subscriber(reading);
    read_other_identities(reading);
    if (!reading->http->is_request)
        return;

    read_target_host(reading);
    read_originator(reading);
    if (reading->message->heading == HEADING_HOME || reading->message->procedure == PROCEDURE_SESSION_LOCAL)
        read_serving_network(reading);
    aim_at(reading, read_plmn_text(reading, decoded_header(reading, "3gpp-sbi-discovery-target-plmn-list"),
                                   NULL, false));
    read_query(reading);
    read_plmn_text(reading, decoded_header(reading, "3gpp-sbi-discovery-requester-plmn-list"),
                   "3gpp-Sbi-Discovery-requester-plmn-list", false);
    if (reading->message->procedure == PROCEDURE_TOKEN) {
        read_plmn_text(reading, json_text(reading->json, "requesterPlmn"), "requesterPlmn", false);
        read_plmn_text(reading, json_text(reading->json, "requesterPlmnList"), "requesterPlmnList", false);
        aim_at(reading, read_plmn_text(reading, json_text(reading->json, "targetPlmn"), NULL, false));
    }
    if (!sbi->names_proxy)
        aim_at(reading, plmn_from_name(
                            sbi->target_host)); /* last, since an NF asks its own NRF about another network */
    read_token(reading);
}
