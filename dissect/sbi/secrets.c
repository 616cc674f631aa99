#include <stdlib.h>

#include "dissect/sbi/reading.h"

#define MASK "***"

/* Sorted. */
static const char *const secret_members[] = {"5gAuthData",
                                             "access_token",
                                             "autn",
                                             "auts",
                                             "ck",
                                             "ckPrime",
                                             "client_secret",
                                             "eapMessage",
                                             "eapPayload",
                                             "encOpcKey",
                                             "encPermanentKey",
                                             "encTopcKey",
                                             "hxresStar",
                                             "ik",
                                             "ikPrime",
                                             "kNrp",
                                             "kamf",
                                             "kasme",
                                             "kausf",
                                             "kc",
                                             "keyAmf",
                                             "keyVal",
                                             "knrProSe",
                                             "kseaf",
                                             "msk",
                                             "nh",
                                             "opValue",
                                             "opcValue",
                                             "permanentKeyValue",
                                             "rand",
                                             "resStar",
                                             "sres",
                                             "xres",
                                             "xresStar"};

static int compare_names(const void *name, const void *member)
{
    const char *wanted = name, *known = *(const char *const *)member;
    return *wanted != *known ? (uint8_t)*wanted - (uint8_t)*known : strcmp(wanted, known);
}

static bool is_secret_member(const char *name)
{
    return bsearch(name, secret_members, COUNT_OF(secret_members), sizeof *secret_members, compare_names);
}

static bool mask_members(json_t *json)
{
    bool found = false;
    size_t index;
    const char *key;
    json_t *value;
    json_array_foreach(json, index, value)
        found |= mask_members(value);
    json_object_foreach(json, key, value) {
        if (json_is_string(value) && is_secret_member(key)) {
            if (json_string_set(value, MASK) != 0)
                json_object_iter_set_new(json, json_object_key_to_iter(key), json_null());
            found = true;
        } else if (json_is_object(value) || json_is_array(value)) {
            found |= mask_members(value);
        }
    }
    return found;
}

bool sbi_text_may_hold_secret(struct bytes text)
{
    for (size_t i = 0; i < COUNT_OF(secret_members); i++)
        if (bytes_contains(text, text_printf("\"%s\"", secret_members[i]).s))
            return true;
    return bytes_contains(text, "\\u"); /* an escape may hide a name */
}

static bool is_secret_header(struct header header)
{
    static const char *const names[] = {"authorization",
                                        "proxy-authorization",
                                        "3gpp-sbi-access-token",
                                        "3gpp-sbi-client-credentials",
                                        "3gpp-sbi-source-nf-client-credentials",
                                        "cookie",
                                        "set-cookie"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (bytes_is_nocase(header.name, names[i]))
            return true;
    return !header.name.data && (bytes_starts_nocase(header.value, "Bearer ") ||
                                 bytes_starts(header.value, "eyJ")); /* its name was lost */
}

void sbi_mask_secrets(struct sbi_reading *reading)
{
    bool found = reading->sbi->body_has_secret = mask_members(reading->json);
    for (size_t i = 0; i < reading->http->headers.count; i++) {
        struct header *header = &reading->http->headers.items[i];
        if (!header->value.size || !is_secret_header(*header))
            continue;
        header->value = bytes_of(MASK);
        found = true;
    }
    reading->message->holds_secrets |= found;
}
