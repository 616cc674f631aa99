/* The IPX providers' modifications: JSON Patches (RFC 6902) on the protected block, each in a JWS. */
#include "dissect/sbi/prins_inner.h"
#include "dissect/sbi/values.h"

/* Copying doubles what it copies, so a few operations could make any size. */
enum { MOST_COPIED_BYTES = 64 << 10 };

static bool holds_encrypted(const json_t *json)
{
    size_t index;
    const char *key;
    json_t *value;
    json_array_foreach(json, index, value)
        if (holds_encrypted(value))
            return true;
    json_object_foreach((json_t *)json, key, value)
        if (strcmp(key, "encBlockIndex") == 0 || holds_encrypted(value))
            return true;
    return bytes_contains(json_bytes(json), "encBlockIndex");
}

/* `value` is what the operation puts there, if anything. */
static struct prins_change describe(struct sbi_reading *reading, const json_t *block, struct bytes operation,
                                    struct bytes path, const json_t *value)
{
    struct prins_change change = {
        .operation = operation, .location = IE_PATH, .ie = path, .moves_encrypted = holds_encrypted(value)};
    struct bytes inside = path;
    struct text list = json_pointer_next(&inside);
    bool is_header = strcmp(list.s, "headers") == 0;
    if ((!is_header && strcmp(list.s, "payload") != 0) || !inside.size)
        return change;
    json_pointer_next(&inside);
    const json_t *entry = json_get_pointer(block, bytes_first(path, path.size - inside.size));
    if (!inside.size && value && (!entry || !bytes_is(operation, "replace")))
        entry = value; /* a new one */
    struct bytes name = json_text(entry, is_header ? "header" : "iePath");
    bool renames = inside.size
                       ? !bytes_skip(&inside, "/value")
                       : value && !bytes_equal(name, json_text(value, is_header ? "header" : "iePath"));
    change.moves_encrypted |= renames && holds_encrypted(entry);
    if (renames)
        return change; /* it turns one IE into another, which no policy allows */
    change.location = is_header ? IE_HEADER : ie_location_parse(json_text(entry, "ieValueLocation"));
    change.ie = sbi_join(reading, name, "", bytes_first(inside, is_header ? 0 : SIZE_MAX));
    return change;
}

/* With `value` NULL it removes. */
static void edit(json_t *block, struct bytes path, json_t *value, bool inserts)
{
    struct bytes last = bytes_cut_last(&path, '/');
    json_t *parent = json_get_pointer(block, path);
    struct text name = json_pointer_next(&last);
    uint64_t index = json_array_size(parent);
    bytes_to_number(bytes_of(name.s), 10, UINT32_MAX, &index);
    if (!json_is_array(parent) && value)
        json_object_set_nocheck(parent, name.s, value);
    else if (!json_is_array(parent))
        json_object_del(parent, name.s);
    else if (!value)
        json_array_remove(parent, (size_t)index);
    else if (inserts)
        json_array_insert(parent, (size_t)index, value);
    else
        json_array_set(parent, (size_t)index, value);
}

static void apply_operation(struct sbi_reading *reading, json_t *block, const json_t *operation,
                            struct prins_patch *patch, size_t *copied)
{
    struct bytes kind = json_text(operation, "op"), path = json_text(operation, "path"),
                 from = json_text(operation, "from");
    bool moves = bytes_is(kind, "move"), copies = moves || bytes_is(kind, "copy");
    if (bytes_is(kind, "test"))
        return;
    const json_t *source = copies                     ? json_get_pointer(block, from)
                           : bytes_is(kind, "remove") ? NULL
                                                      : json_object_get(operation, "value");
    if (copies && (*copied += json_dumpb(source, NULL, 0, JSON_ENCODE_ANY)) > MOST_COPIED_BYTES)
        source = NULL;
    json_t *value = json_deep_copy(source);
    if (moves)
        LIST_ADD(reading->dissector, patch->changes, describe(reading, block, kind, from, NULL));
    if (moves)
        edit(block, from, NULL, false);
    LIST_ADD(reading->dissector, patch->changes, describe(reading, block, kind, path, value));
    if (value || bytes_is(kind, "remove"))
        edit(block, path, value, !bytes_is(kind, "replace"));
}

static void read_signature(struct sbi_reading *reading, const struct tape *jws, struct prins_patch *patch)
{
    struct arena *scratch = &reading->dissector->scratch;
    struct text ignored;
    const struct tape *header =
        tape_parse_base64(scratch, &sbi_dictionary, tape_member_text(jws, M_protected), &ignored);
    patch->is_es256 = bytes_is(
        tape_member_text(tape_member(header, M_alg) ? header : tape_member(jws, M_header), M_alg), "ES256");
    patch->signed_text =
        sbi_join(reading, tape_member_text(jws, M_protected), ".", tape_member_text(jws, M_payload));
    base64_decode(scratch, tape_member_text(jws, M_signature), &patch->signature);
}

void prins_apply_patches(struct sbi_reading *reading, json_t *block, struct prins_message *prins)
{
    size_t copied = 0, operations = 0;
    struct bytes jwe_tag = tape_member_text(tape_member(reading->json, M_reformattedData), M_tag);
    TAPE_EACH(jws, tape_as(tape_member(reading->json, M_modificationsBlock), TAPE_ARRAY))
    {
        struct text fault = {""};
        const struct tape *modifications = tape_parse_base64(&reading->dissector->scratch, &sbi_dictionary,
                                                             tape_member_text(jws, M_payload), &fault),
                          *tag = tape_member(modifications, M_tag);
        if (fault.s[0])
            reading->message->fault = text_printf("in an IPX provider's JWS, %s", fault.s);
        struct prins_patch patch = {.provider = tape_member_text(modifications, M_identity),
                                    .is_for_this_message = !tag || bytes_equal(tag->text, jwe_tag)};
        TAPE_EACH(operation, tape_as(tape_member(modifications, M_operations), TAPE_ARRAY))
        {
            if (++operations > MOST_PRINS_OPERATIONS) {
                hit_limit(reading->dissector, LIMIT_PRINS_OPERATIONS);
                break;
            }
            apply_operation(reading, block, tape_to_jansson(operation), &patch, &copied);
        }
        read_signature(reading, jws, &patch);
        if (modifications)
            LIST_ADD(reading->dissector, prins->patches, patch);
    }
}
