#include <ctype.h>

#include "dissect/json/json.h"
#include "ui/report/report.h"

#define STRANGER "another network"

/* The size of the name that the text begins with, as a whole word; 0 for none. */
static size_t name_size(struct bytes text, const json_t *names)
{
    size_t index, longest = 0;
    const json_t *each;
    json_array_foreach(names, index, each) {
        struct bytes name = json_bytes(each);
        if (name.size > longest && bytes_equal(bytes_first(text, name.size), name) &&
            (text.size == name.size || !isalnum(text.data[name.size])))
            longest = name.size;
    }
    return longest;
}

static void redact_string(json_t *string, struct bytes own, const json_t *others,
                          const struct pseudonyms *pseudonyms)
{
    struct buffer plain = {0}, hashed = {0};
    for (struct bytes rest = json_bytes(string); rest.size;) {
        bool begins_word = !plain.size || !isalnum(plain.data[plain.size - 1]);
        size_t size = begins_word ? name_size(rest, others) : 0;
        /* The partner's own name may hold another's, as "North Star" holds "Star". */
        bool is_own = own.size > size && bytes_equal(bytes_first(rest, own.size), own);
        buffer_append(&plain, is_own ? own : size ? bytes_of(STRANGER) : bytes_first(rest, 1));
        rest = bytes_after(rest, is_own ? own.size : size ? size : 1);
    }
    if (pseudonyms)
        pseudonyms_append(&hashed, pseudonyms, buffer_bytes(&plain));
    if (json_string_set(string, buffer_text(pseudonyms ? &hashed : &plain)) != 0)
        json_string_set(string, "");
    buffer_free(&plain);
    buffer_free(&hashed);
}

/* A stranger's address goes with its name. */
static void add_addresses(json_t *json, json_t *others)
{
    static const char *const members[][2] = {{"sender", "src"}, {"network", "address"}};
    size_t index;
    const char *key;
    json_t *value;
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        struct bytes name = json_text(json, members[i][0]), address = json_text(json, members[i][1]);
        if (name.size && address.size && name_size(name, others) == name.size &&
            name_size(address, others) < address.size)
            json_array_append_new(others, json_from_bytes(address));
    }
    json_array_foreach(json, index, value)
        add_addresses(value, others);
    json_object_foreach(json, key, value)
        add_addresses(value, others);
}

static void redact(json_t *json, struct bytes own, const json_t *others, const struct pseudonyms *pseudonyms)
{
    size_t index;
    const char *key;
    json_t *value;
    if (json_is_string(json))
        redact_string(json, own, others, pseudonyms);
    json_array_foreach(json, index, value)
        redact(value, own, others, pseudonyms);
    json_object_foreach(json, key, value)
        redact(value, own, others, pseudonyms);
}

void report_redact(json_t *report, json_t *others, const struct pseudonyms *pseudonyms)
{
    struct text own = text_of(json_text(report, "partner"));
    add_addresses(report, others);
    redact(report, bytes_of(own.s), others, pseudonyms);
}
