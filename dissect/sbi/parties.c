/* The subscriber, the network addressed, and the PLMNs that a request gives as its sender's. */
#include "base/hash.h"
#include "dissect/sbi/state.h"
#include "dissect/sbi/values.h"

/* A SUPI, a SUCI, a GPSI or a PEI. The first of each kind counts. */
static void take_identity(struct sbi_reading *reading, struct bytes text)
{
    struct message *message = reading->message;
    if (bytes_skip(&text, "msisdn-")) {
        if (!message->msisdn.s[0])
            message->msisdn = digits_of(text);
    } else if (bytes_skip(&text, "imei-") || bytes_skip(&text, "imeisv-")) {
        if (!message->imei.s[0])
            message->imei = digits_of(text);
    } else if (!subscriber_is_set(&message->subscriber)) {
        subscriber_parse(text, &message->subscriber);
    }
}

void sbi_read_subscriber_in_path(struct sbi_reading *reading, struct bytes path)
{
    while (path.size && !subscriber_is_set(&reading->message->subscriber)) {
        struct bytes segment = bytes_cut(&path, '/');
        if (segment.size > strlen("nai-")) /* the shortest prefix */
            take_identity(reading, segment);
    }
}

void sbi_read_identity(struct sbi_reading *reading, const struct tape *value)
{
    if (value->type != TAPE_STRING && sbi_is_given(value))
        sbi_fault(reading, NULL, value, "a string");
    take_identity(reading, value->text);
}

void sbi_read_gpsis(struct sbi_reading *reading, const struct tape *value)
{
    TAPE_EACH(gpsi, value)
    if (bytes_starts(gpsi->text, "msisdn-"))
        take_identity(reading, gpsi->text);
}

void sbi_read_serving_network_name(struct sbi_reading *reading, const struct tape *value)
{
    sbi_claim(reading, plmn_from_name(value->text), "servingNetworkName", true);
}

static void claim_serving(struct sbi_reading *reading, const struct tape *plmn_id, const char *place)
{
    sbi_claim(reading, sbi_plmn(reading, plmn_id, place), place, true);
}

void sbi_read_serving_plmn(struct sbi_reading *reading, const struct tape *value)
{
    claim_serving(reading, value, member_name(value->member));
}

void sbi_read_guami(struct sbi_reading *reading, const struct tape *value)
{
    claim_serving(reading, tape_member(value, M_plmnId), "guami.plmnId");
}

/* Where that text is remembered, if it is; NULL if it cannot be. */
static struct plmn_text *place_of_plmn_text(struct sbi_reading *reading, struct bytes text)
{
    struct sbi_state *state = sbi_state(reading->dissector);
    return state && text.size && text.size <= sizeof state->plmn_texts->bytes
               ? &state->plmn_texts[hash_bytes(0, text) % RECENT_PLMN_TEXTS]
               : NULL;
}

/* A PLMN ID or a list of them, as JSON text in a query, a header or a form. Claims them if `place` is given,
 * and returns the first. */
static struct plmn read_plmn_text(struct sbi_reading *reading, struct bytes text, const char *place,
                                  bool is_serving)
{
    struct plmn_text *recent = place_of_plmn_text(reading, text);
    if (recent && bytes_equal(text, (struct bytes){recent->bytes, recent->size})) {
        if (place)
            sbi_claim(reading, recent->plmn, place, is_serving);
        return recent->plmn;
    }
    const struct tape *json = sbi_parse_quietly(reading, text);
    if (text.size && !json) /* some send a list without its brackets */
        json = sbi_parse_quietly(
            reading, sbi_join(reading, sbi_join(reading, bytes_of("["), "", text), "", bytes_of("]")));
    struct plmn first = {0};
    for (const struct tape *id = tape_is(json, TAPE_ARRAY) ? json + 1 : json; id && id < json + json->span;
         id += id->span) {
        struct plmn plmn = sbi_plmn(reading, id, NULL);
        if (place)
            sbi_claim(reading, plmn, place, is_serving);
        if (!plmn_is_set(first))
            first = plmn;
    }
    if (recent && json &&
        (!tape_is(json, TAPE_ARRAY) || (json->span > 1 && json[1].span + 1 == json->span))) {
        *recent = (struct plmn_text){.size = (uint8_t)text.size, .plmn = first};
        memcpy(recent->bytes, text.data, text.size);
    }
    return first;
}

static void aim_at(struct sbi_reading *reading, struct plmn plmn)
{
    if (!plmn_is_set(reading->content->target))
        reading->content->target = plmn;
}

void sbi_read_requester_plmns(struct sbi_reading *reading, const struct tape *value)
{
    read_plmn_text(reading, value->type == TAPE_STRING ? value->text : value->source,
                   member_name(value->member), false);
}

void sbi_read_target_plmn(struct sbi_reading *reading, const struct tape *value)
{
    aim_at(reading,
           read_plmn_text(reading, value->type == TAPE_STRING ? value->text : value->source, NULL, false));
}

/* A proxy may reorder the query, so its order does not count in the digest. */
static void read_query(struct sbi_reading *reading)
{
    struct bytes query = reading->uri.query;
    for (struct bytes name, value; uri_next_parameter(reading->dissector, &query, &name, &value);) {
        reading->message->digest += hash_bytes(hash_bytes(0, name), value);
        if (bytes_is(name, "plmn-id") && reading->message->procedure == PROCEDURE_SUBSCRIPTION)
            read_plmn_text(reading, value, "plmn-id", true);
        else if (bytes_is(name, "requester-plmn-list"))
            read_plmn_text(reading, value, "requester-plmn-list", false);
        else if (bytes_is(name, "target-plmn-list"))
            aim_at(reading, read_plmn_text(reading, value, NULL, false));
        else if (bytes_is(name, "supi") || bytes_is(name, "gpsi"))
            take_identity(reading, value);
    }
}

/* "001-01", with an optional NID and "; src: SEPP-<name>". */
static void read_originator(struct sbi_reading *reading)
{
    struct bytes rest = http_value(reading->http, HEADER_ORIGINATING_NETWORK);
    struct bytes id = bytes_trim(bytes_cut(&rest, ';')), mcc = bytes_cut(&id, '-');
    reading->sbi->originator = plmn_from_digits(mcc, bytes_before(id, '-'));
    sbi_claim(reading, reading->sbi->originator, "3gpp-Sbi-Originating-Network-Id", false);
    if (rest.size && bytes_is_nocase(bytes_trim(bytes_cut(&rest, ':')), "src") && bytes_cut(&rest, '-').size)
        reading->message->origin.host = bytes_trim(rest);
}

static struct plmn read_plmn_header(struct sbi_reading *reading, enum header_id id, const char *place)
{
    return read_plmn_text(reading, uri_decode(reading->dissector, http_value(reading->http, id), false),
                          place, false);
}

void sbi_read_parties_before_body(struct sbi_reading *reading)
{
    if (reading->route.subscriber.size)
        take_identity(reading, reading->route.subscriber);
    else if (!(reading->where & IN_CREATE_REQUEST)) /* some put the SUPI into the name of a resource */
        sbi_read_subscriber_in_path(reading, reading->uri.path);
    sbi_read_target(reading);
    if (reading->http->first[HEADER_ORIGINATING_NETWORK])
        read_originator(reading);
    if (reading->http->first[HEADER_TARGET_PLMNS])
        aim_at(reading, read_plmn_header(reading, HEADER_TARGET_PLMNS, NULL));
}

/* Where the UE is comes after who serves it, since a shared radio network may have another PLMN. */
static void read_ue_location(struct sbi_reading *reading)
{
    const struct tape *location = tape_member(tape_member(reading->json, M_ueLocation), M_nrLocation);
    if (location)
        claim_serving(reading, tape_member(tape_member(location, M_tai), M_plmnId),
                      "ueLocation.nrLocation.tai.plmnId");
}

void sbi_read_parties_after_body(struct sbi_reading *reading)
{
    for (struct bytes items = http_value(reading->http, HEADER_CORRELATION_INFO); items.size;)
        take_identity(reading, bytes_trim(bytes_cut(&items, ';')));
    if (!reading->http->is_request)
        return;
    if (reading->where & IN_REQUEST_TO_HOME)
        read_ue_location(reading);
    read_query(reading);
    if (reading->http->first[HEADER_REQUESTER_PLMNS])
        read_plmn_header(reading, HEADER_REQUESTER_PLMNS, "3gpp-Sbi-Discovery-requester-plmn-list");
    if (!reading->sbi->names_proxy) /* last, since an NF asks its own NRF about another network */
        aim_at(reading, reading->sbi->target_plmn);
    sbi_read_token(reading);
}
