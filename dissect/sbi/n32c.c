#include "dissect/sbi/n32c.h"

#include "dissect/sbi/reading.h"

static const char *const security_names[] = {"TLS", "PRINS", "NONE", "another"};

struct text n32_security_text(unsigned securities)
{
    struct text text = {""};
    for (size_t i = 0; i < COUNT_OF(security_names); i++)
        if (securities >> i & 1)
            text_list_add(&text, security_names[i]);
    return text;
}

unsigned n32_security_parse(struct bytes name)
{
    for (size_t i = 0; i < COUNT_OF(security_names); i++)
        if (bytes_is_nocase(name, security_names[i]))
            return 1U << i;
    return name.size ? N32_OTHER : 0;
}

enum ie_location ie_location_parse(struct bytes name)
{
    return bytes_is(name, "HEADER")             ? IE_HEADER
           : bytes_is(name, "URI_PARAM")        ? IE_QUERY
           : bytes_is(name, "URI_PATH")         ? IE_PATH
           : bytes_is(name, "MULTIPART_BINARY") ? IE_BINARY
                                                : IE_BODY;
}

static bool lists(const json_t *list, const json_t *wanted)
{
    size_t index;
    const json_t *item;
    json_array_foreach(list, index, item)
        if (json_equal(item, wanted))
            return true;
    return false;
}

static void read_mapping(struct sbi_reading *reading, const json_t *mapping, const json_t *encrypted_types,
                         struct n32c_message *n32c)
{
    const json_t *signature = json_member(mapping, "apiSignature"), *info;
    size_t index;
    json_array_foreach(json_member(mapping, "IeList"), index, info) {
        struct n32_policy_ie ie = {
            .api = json_is_string(signature) ? json_bytes(signature) : json_text(signature, "callbackType"),
            .method = json_text(mapping, "apiMethod"),
            .is_callback = !json_is_string(signature),
            .location = ie_location_parse(json_text(info, "ieLoc")),
            .in_request = json_text(info, "reqIe"),
            .in_response = json_text(info, "rspIe"),
            .is_encrypted = lists(encrypted_types, json_member(info, "ieType")),
            .is_modifiable = json_is_true(json_member(info, "isModifiable")),
        };
        const char *provider;
        json_t *may;
        json_object_foreach(json_member(info, "isModifiableByIpx"), provider, may)
            if (json_is_true(may))
                LIST_ADD(reading->dissector, ie.modifiable_by, bytes_of(provider));
        LIST_ADD(reading->dissector, n32c->policy, ie);
    }
}

/* In base64, with or without PEM's frame and line breaks. */
static void read_ipx_key(struct sbi_reading *reading, struct bytes provider, struct bytes text,
                         struct n32c_message *n32c)
{
    struct buffer joined = {0}, der = {0};
    while (text.size) {
        struct bytes line = bytes_trim(bytes_cut(&text, '\n'));
        if (!bytes_starts(line, "-----"))
            buffer_append(&joined, line);
    }
    if (base64_decode(buffer_bytes(&joined), &der))
        LIST_ADD(reading->dissector, n32c->ipx_keys,
                 (struct n32_ipx_key){provider, sbi_keep(reading, buffer_bytes(&der))});
    buffer_free(&joined);
    buffer_free(&der);
}

static void read_parameters(struct sbi_reading *reading, struct n32c_message *n32c)
{
    static const char *const key_lists[] = {"rawPublicKeyList", "certificateList"};
    const json_t *policy = json_member(reading->json, reading->http->is_request ? "protectionPolicyInfo"
                                                                                : "selProtectionPolicyInfo"),
                 *item, *key;
    size_t index, key_index;
    n32c->cipher_suite = json_text(reading->json, "selectedJweCipherSuite");
    n32c->has_policy = json_is_object(policy);
    json_array_foreach(json_member(policy, "apiIeMappingList"), index, item)
        read_mapping(reading, item, json_member(policy, "dataTypeEncPolicy"), n32c);
    json_array_foreach(json_member(reading->json, "ipxProviderSecInfoList"), index, item)
        for (size_t list = 0; list < COUNT_OF(key_lists); list++)
            json_array_foreach(json_member(item, key_lists[list]), key_index, key)
                read_ipx_key(reading, json_text(item, "ipxProviderId"), json_bytes(key), n32c);
}

void n32c_read(struct sbi_reading *reading, struct n32c_message *n32c)
{
    const json_t *json = reading->json, *item;
    size_t index;
    *n32c = (struct n32c_message){
        .sender = uri_host(json_text(json, "sender")),
        .securities = n32_security_parse(json_text(json, "selectedSecCapability")),
        .supports_target_api_root = json_is_true(json_member(json, "3GppSbiTargetApiRootSupported")),
        .takes_n32f_elsewhere = json_member(json, "senderN32fFqdn") || json_member(json, "senderN32fPort") ||
                                json_member(json, "senderN32fPortList"),
        .redirect_host = uri_parse(http_header(reading->http, "location")).host,
        .context_id = json_text(json, "n32fContextId"),
        .error_type = json_text(json, "n32fErrorType"),
        .message_id = json_text(json, "n32fMessageId"),
    };
    json_array_foreach(json_member(json, "supportedSecCapabilityList"), index, item)
        n32c->securities |= n32_security_parse(json_bytes(item));
    json_array_foreach(json_member(json, "plmnIdList"), index, item)
        if (!plmn_list_add(&n32c->plmns, sbi_plmn(reading, item, "an item of plmnIdList")))
            hit_limit(reading->dissector, LIMIT_MESSAGE_ITEMS);
    if (json_member(json, "targetPlmnId"))
        reading->message->content.target =
            sbi_plmn(reading, json_member(json, "targetPlmnId"), "targetPlmnId");
    read_parameters(reading, n32c);
}
