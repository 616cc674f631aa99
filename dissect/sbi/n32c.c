#include "dissect/sbi/n32c.h"

#include "dissect/sbi/values.h"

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

static bool lists(const struct tape *list, struct bytes wanted)
{
    TAPE_EACH(item, list)
    if (wanted.size && bytes_equal(item->text, wanted))
        return true;
    return false;
}

static void read_mapping(struct sbi_reading *reading, const struct tape *mapping,
                         const struct tape *encrypted_types, struct n32c_message *n32c)
{
    const struct tape *signature = tape_member(mapping, M_apiSignature);
    bool is_callback = !tape_is(signature, TAPE_STRING);
    TAPE_EACH(info, tape_as(tape_member(mapping, M_IeList), TAPE_ARRAY))
    {
        struct n32_policy_ie ie = {
            .api = is_callback ? tape_member_text(signature, M_callbackType) : tape_text(signature),
            .method = tape_member_text(mapping, M_apiMethod),
            .is_callback = is_callback,
            .location = ie_location_parse(tape_member_text(info, M_ieLoc)),
            .in_request = tape_member_text(info, M_reqIe),
            .in_response = tape_member_text(info, M_rspIe),
            .is_encrypted = lists(encrypted_types, tape_member_text(info, M_ieType)),
            .is_modifiable = tape_member_is_true(info, M_isModifiable),
        };
        TAPE_EACH(provider, tape_as(tape_member(info, M_isModifiableByIpx), TAPE_OBJECT))
        if (provider->type == TAPE_TRUE)
            LIST_ADD(reading->dissector, ie.modifiable_by, provider->name);
        LIST_ADD(reading->dissector, n32c->policy, ie);
    }
}

/* In base64, with or without PEM's frame and line breaks. */
static void read_ipx_key(struct sbi_reading *reading, struct bytes provider, struct bytes text,
                         struct n32c_message *n32c)
{
    struct buffer joined = {0};
    while (text.size) {
        struct bytes line = bytes_trim(bytes_cut(&text, '\n'));
        if (!bytes_starts(line, "-----"))
            buffer_append(&joined, line);
    }
    struct n32_ipx_key key = {.provider = provider};
    if (base64_decode(&reading->dissector->scratch, buffer_bytes(&joined), &key.der))
        LIST_ADD(reading->dissector, n32c->ipx_keys, key);
    buffer_free(&joined);
}

static void read_parameters(struct sbi_reading *reading, struct n32c_message *n32c)
{
    const struct tape *policy = tape_member(
        reading->json, reading->http->is_request ? M_protectionPolicyInfo : M_selProtectionPolicyInfo);
    n32c->cipher_suite = tape_member_text(reading->json, M_selectedJweCipherSuite);
    n32c->has_policy = tape_is(policy, TAPE_OBJECT);
    TAPE_EACH(mapping, tape_member(policy, M_apiIeMappingList))
    read_mapping(reading, mapping, tape_member(policy, M_dataTypeEncPolicy), n32c);
    TAPE_EACH(provider, tape_member(reading->json, M_ipxProviderSecInfoList))
    TAPE_EACH(list, provider)
    TAPE_EACH(key, list->member == M_rawPublicKeyList || list->member == M_certificateList ? list : NULL)
    read_ipx_key(reading, tape_member_text(provider, M_ipxProviderId), key->text, n32c);
}

const struct n32c_message *n32c_read(struct sbi_reading *reading)
{
    const struct tape *json = reading->json;
    struct n32c_message *n32c = arena_take(&reading->dissector->scratch, sizeof *n32c);
    if (!n32c)
        return NULL;
    *n32c = (struct n32c_message){
        .sender = uri_host(tape_member_text(json, M_sender)),
        .securities = n32_security_parse(tape_member_text(json, M_selectedSecCapability)),
        .supports_target_api_root = tape_member_is_true(json, M_3GppSbiTargetApiRootSupported),
        .takes_n32f_elsewhere = tape_member(json, M_senderN32fFqdn) || tape_member(json, M_senderN32fPort) ||
                                tape_member(json, M_senderN32fPortList),
        .redirect_host = uri_parse(http_value(reading->http, HEADER_LOCATION)).host,
        .handshake_id = tape_member_text(json, M_n32HandshakeId),
        .context_id = tape_member_text(json, M_n32fContextId),
        .error_type = tape_member_text(json, M_n32fErrorType),
        .message_id = tape_member_text(json, M_n32fMessageId),
    };
    TAPE_EACH(item, tape_member(json, M_supportedSecCapabilityList))
    n32c->securities |= n32_security_parse(item->text);
    TAPE_EACH(item, tape_as(tape_member(json, M_plmnIdList), TAPE_ARRAY))
    if (!plmn_list_add(&n32c->plmns, sbi_plmn(reading, item, "an item of plmnIdList")))
        hit_limit(reading->dissector, LIMIT_MESSAGE_ITEMS);
    if (tape_member(json, M_targetPlmnId))
        reading->content->target = sbi_plmn(reading, tape_member(json, M_targetPlmnId), "targetPlmnId");
    read_parameters(reading, n32c);
    return n32c;
}
