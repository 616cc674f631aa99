#include "dissect/json/json.h"

#include <openssl/evp.h>

#include "base/memory.h"

enum { MOST_POINTER_DEPTH = 64 };

static _Thread_local struct arena *current_arena;

static void *allocate(size_t size)
{
    return current_arena ? arena_take(current_arena, size) : memory_take(size);
}

static void give_back(void *memory)
{
    if (!current_arena)
        free(memory);
}

__attribute__((constructor)) static void install_allocator(void)
{
    json_set_alloc_funcs(allocate, give_back);
}

struct arena *json_use_arena(struct arena *arena)
{
    struct arena *before = current_arena;
    current_arena = arena;
    return before;
}

/* An empty object is three bytes of text and 200 of memory. */
static bool has_too_many_values(struct bytes text)
{
    size_t count = 0;
    for (size_t i = 0, in_string = false; text.size > MOST_JSON_VALUES && i < text.size; i++) {
        uint8_t c = text.data[i];
        in_string ^= c == '"';
        i += c == '\\';
        count += !in_string && (c == ',' || c == '{' || c == '[');
    }
    return count > MOST_JSON_VALUES;
}

json_t *json_parse(struct bytes text, struct text *fault)
{
    if (has_too_many_values(text)) {
        *fault = text_printf("the JSON has more than %d values", MOST_JSON_VALUES);
        return NULL;
    }
    json_error_t error;
    size_t flags = JSON_DECODE_ANY | JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES;
    bytes_skip(&text, "\xef\xbb\xbf");
    for (;;) {
        json_t *json = json_loadb(text.size ? (const char *)text.data : "", text.size, flags, &error);
        if (json)
            return json;
        enum json_error_code code = json_error_code(&error);
        if (code == json_error_numeric_overflow && !(flags & JSON_DECODE_INT_AS_REAL)) {
            flags |= JSON_DECODE_INT_AS_REAL; /* a Uint64 is valid JSON */
        } else if (code == json_error_duplicate_key) {
            const char *member = strchr(error.text, '"');
            *fault = text_printf("a JSON member is there twice%s%.*s", member ? ": " : "",
                                 member ? (int)strlen(member) - 1 : 0, member ? member : "");
            flags &= ~(size_t)JSON_REJECT_DUPLICATES;
        } else {
            /* jansson quotes the text near the fault, which may be a secret. */
            const char *quote = strstr(error.text, " near ");
            *fault = text_printf("the JSON does not parse at byte %d: %.*s", error.position,
                                 quote ? (int)(quote - error.text) : JSON_ERROR_TEXT_LENGTH, error.text);
            return NULL;
        }
    }
}

bool base64_decode(struct arena *arena, struct bytes encoded, struct bytes *decoded)
{
    while (bytes_ends_nocase(encoded, "="))
        encoded.size--;
    *decoded = (struct bytes){0};
    if (encoded.size % 4 == 1)
        return false;
    uint8_t *room = arena_take(arena, encoded.size + 3);
    size_t size = 0;
    for (; room && encoded.size; encoded = bytes_after(encoded, 256)) {
        struct bytes piece = bytes_first(encoded, 256);
        uint8_t standard[256];
        memset(standard, 'A', sizeof standard);
        for (size_t i = 0; i < piece.size; i++)
            standard[i] = piece.data[i] == '-' ? '+' : piece.data[i] == '_' ? '/' : piece.data[i];
        if (EVP_DecodeBlock(room + size, standard, (int)((piece.size + 3) / 4 * 4)) <
            (int)(piece.size * 3 / 4))
            return false;
        size += piece.size * 3 / 4;
    }
    *decoded = (struct bytes){room, size};
    return true;
}

struct bytes json_bytes(const json_t *string)
{
    return (struct bytes){(const uint8_t *)json_string_value(string), json_string_length(string)};
}

struct plmn json_plmn(const json_t *plmn_id)
{
    return plmn_from_digits(json_text(plmn_id, "mcc"), json_text(plmn_id, "mnc"));
}

struct text json_pointer_next(struct bytes *pointer)
{
    bytes_skip(pointer, "/");
    struct bytes token = bytes_before(*pointer, '/');
    *pointer = bytes_after(*pointer, token.size);
    struct text name = {""};
    for (size_t size = 0; token.size && size + 1 < sizeof name.s; size++) {
        if (bytes_skip(&token, "~1"))
            name.s[size] = '/';
        else if (bytes_skip(&token, "~0"))
            name.s[size] = '~';
        else {
            name.s[size] = (char)token.data[0];
            token = bytes_after(token, 1);
        }
    }
    return name;
}

static json_t *get_child(const json_t *parent, const char *name)
{
    uint64_t index = UINT32_MAX;
    bytes_to_number(bytes_of(name), 10, UINT32_MAX, &index);
    return json_is_array(parent) ? json_array_get(parent, (size_t)index) : json_object_get(parent, name);
}

json_t *json_get_pointer(const json_t *root, struct bytes pointer)
{
    while (root && pointer.size)
        root = get_child(root, json_pointer_next(&pointer).s);
    return (json_t *)root;
}

/* Takes over the reference. An index past the end appends. */
static bool put_child(json_t *parent, const char *name, json_t *child)
{
    if (!json_is_array(parent))
        return json_object_set_new_nocheck(parent, name, child) == 0;
    uint64_t index = 0;
    bool exists = bytes_to_number(bytes_of(name), 10, UINT32_MAX, &index) && index < json_array_size(parent);
    return (exists ? json_array_set_new(parent, (size_t)index, child)
                   : json_array_append_new(parent, child)) == 0;
}

static json_t *container_for(struct bytes pointer)
{
    return bytes_is(bytes_before(bytes_after(pointer, 1), '/'), "0") ? json_array() : json_object();
}

bool json_put(json_t **root, struct bytes pointer, json_t *value)
{
    if (pointer.size == 0 || bytes_is(pointer, "/")) {
        json_decref(*root);
        *root = value;
        return true;
    }
    if (!*root)
        *root = container_for(pointer);
    json_t *parent = *root;
    for (int depth = 0; parent && depth < MOST_POINTER_DEPTH; depth++) {
        struct text name = json_pointer_next(&pointer);
        if (pointer.size == 0)
            return put_child(parent, name.s, value);
        json_t *child = get_child(parent, name.s);
        if (!child && !put_child(parent, name.s, child = container_for(pointer)))
            break;
        parent = child;
    }
    json_decref(value);
    return false;
}
