#include "dissect/sbi/prins_inner.h"
#include "dissect/sbi/prins_keys.h"
#include "dissect/sbi/values.h"

/* NULL, and a fault, if it is no JSON object. */
static const struct tape *read_aad(struct sbi_reading *reading, const struct tape *jwe)
{
    struct text fault = {""};
    const struct tape *aad = tape_parse_base64(&reading->dissector->scratch, &sbi_dictionary,
                                               tape_member_text(jwe, M_aad), &fault);
    if (!tape_is(aad, TAPE_OBJECT) && !fault.s[0])
        fault = text_printf("it is no JSON object");
    if (fault.s[0])
        reading->message->fault = text_printf("in the JWE's aad, %s", fault.s);
    return tape_as(aad, TAPE_OBJECT);
}

static void settle_role(struct http_message *outer, const json_t *block)
{
    bool has_request_line = json_member(block, "requestLine");
    if (!outer->is_role_guessed || (!has_request_line && !json_member(block, "statusLine")))
        return;
    outer->is_request = has_request_line;
    outer->is_role_guessed = false;
}

/* A secret that was moved under another name would no longer be masked. */
static bool moves_encrypted(const struct prins_message *prins)
{
    LIST_EACH(patch, prins->patches)
        LIST_EACH(change, patch->changes)
            if (change->moves_encrypted)
                return true;
    return false;
}

/* `inner` has room for the message as the IPX providers see it, and for the decrypted one. */
static void read_block(struct sbi_reading *reading, const struct tape *jwe, const struct tape *aad,
                       struct prins_message *prins, struct http_message inner[2])
{
    json_t *block = tape_to_jansson(aad);
    prins_apply_patches(reading, block, prins);
    settle_role(reading->http, block);
    prins->is_from_hub =
        prins->patches.count && !tape_member(aad, M_requestLine) && !tape_member(aad, M_statusLine);
    struct bytes plain = {0};
    prins->seal =
        prins->is_from_hub ? PRINS_NO_KEY : prins_keys_open(reading, prins->context_id, jwe, &plain);

    inner[0] = inner[1] = (struct http_message){.is_request = reading->http->is_request,
                                                .stream = reading->http->stream,
                                                .body = tape_member_text(jwe, M_aad)};
    prins->clear_http = reading->http = &inner[0];
    prins->clear_json = reading->json = prins_rebuild(reading, block, reading->http);
    prins_find_exposed(reading, prins);
    if (!plain.size || moves_encrypted(prins))
        return;
    prins_fill_in(block, aad, tape_member(sbi_parse_quietly(reading, plain), M_dataToEncrypt));
    reading->http = &inner[1];
    reading->json = prins_rebuild(reading, block, reading->http);
}

void prins_unwrap(struct sbi_reading *reading)
{
    struct arena *scratch = &reading->dissector->scratch;
    const struct tape *jwe = tape_member(reading->json, M_reformattedData), *aad = read_aad(reading, jwe);
    struct prins_message *prins = arena_take(scratch, sizeof *prins);
    struct http_message *inner = arena_take(scratch, 2 * sizeof *inner);
    if (!aad || !prins || !inner)
        return;
    const struct tape *about = tape_member(aad, M_metaData);
    *prins = (struct prins_message){.context_id = tape_member_text(about, M_n32fContextId),
                                    .message_id = tape_member_text(about, M_messageId),
                                    .authorised_provider = tape_member_text(about, M_authorizedIpxId)};
    struct arena *before = json_use_arena(scratch);
    read_block(reading, jwe, aad, prins, inner);
    json_use_arena(before);
    reading->sbi->prins = prins;
}
