#include "tests/unit.h"

#include <glob.h>
#include <jansson.h>

#include "base/buffer.h"
#include "dissect/http/hpack.h"
#include "dissect/json/json.h"

struct expectation {
    const json_t *headers;
    size_t seen, unknown;
};

/* What is known must be right; nothing may be guessed. */
static void compare(void *context, struct header header)
{
    struct expectation *expectation = context;
    void *field = json_object_iter(json_array_get(expectation->headers, expectation->seen++));
    assert_non_null(field);
    assert_true(!header.name.data || bytes_is(header.name, json_object_iter_key(field)));
    assert_true(!header.value.data || bytes_equal(header.value, json_bytes(json_object_iter_value(field))));
    expectation->unknown += !header.name.data || !header.value.data;
}

/* Decodes a story from one of its blocks on, and returns how many fields were unknown. */
static size_t decode_from(const json_t *cases, size_t first)
{
    struct hpack hpack = {.is_table_unknown = first > 0};
    size_t unknown = 0;
    for (size_t i = first; i < json_array_size(cases); i++) {
        struct buffer wire = {0};
        for (struct bytes hex = json_text(json_array_get(cases, i), "wire"); hex.size;
             hex = bytes_after(hex, 2)) {
            uint64_t octet = 0;
            bytes_to_number(bytes_first(hex, 2), 16, UINT8_MAX, &octet);
            buffer_append(&wire, (struct bytes){&(uint8_t){(uint8_t)octet}, 1});
        }
        struct expectation expectation = {.headers = json_object_get(json_array_get(cases, i), "headers")};
        assert_true(hpack_decode(&hpack, buffer_bytes(&wire), compare, &expectation));
        assert_int_equal(expectation.seen, json_array_size(expectation.headers));
        unknown += expectation.unknown;
        buffer_free(&wire);
    }
    hpack_free(&hpack);
    return unknown;
}

TEST(every_story_decodes_from_its_start_and_from_the_middle)
{
    glob_t stories;
    size_t unknown = 0;
    if (glob(SHARED_DIR "/corpus/hpack/*.json", 0, NULL, &stories) != 0) {
        print_message("the shared corpus is not beside the checkout\n");
        skip();
    }
    for (size_t i = 0; i < stories.gl_pathc; i++) {
        json_t *story = json_load_file(stories.gl_pathv[i], 0, NULL),
               *cases = json_object_get(story, "cases");
        assert_true(json_array_size(cases) > 0);
        assert_int_equal(decode_from(cases, 0), 0);
        for (size_t first = 1; first < json_array_size(cases); first *= 2)
            unknown += decode_from(cases, first);
        json_decref(story);
    }
    assert_true(unknown > 0);
    globfree(&stories);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_story_decodes_from_its_start_and_from_the_middle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
