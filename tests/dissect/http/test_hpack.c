#include "tests/unit.h"

#include <glob.h>
#include <jansson.h>

#include "dissect/json/json.h"
#include "tests/dissect/http/oracle.h"

struct expectation {
    const json_t *headers;
    size_t seen, unknown;
};

/* What is known must be right; nothing may be guessed. */
static void compare(void *context, const struct header *header)
{
    struct expectation *expectation = context;
    void *field = json_object_iter(json_array_get(expectation->headers, expectation->seen++));
    assert_non_null(field);
    assert_true(!header->name.data || bytes_is(header->name, json_object_iter_key(field)));
    assert_true(!header->value.data || bytes_equal(header->value, json_bytes(json_object_iter_value(field))));
    expectation->unknown += !header->name.data || !header->value.data;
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

/* Few names and values, so that the table is used; and any byte among them, so that every code is. */
static size_t random_block(nghttp2_hd_deflater *deflater, uint64_t *seed, uint8_t *block, size_t room)
{
    static const char *const names[] = {":method", "location", "x", "3gpp-sbi-target-apiroot", "cookie"};
    uint8_t values[6][120];
    nghttp2_nv fields[COUNT_OF(values)];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        uint64_t value_seed = next_random(seed) % 400;
        size_t size = next_random(&value_seed) % sizeof values[i];
        for (size_t at = 0; at < size; at++)
            values[i][at] = (uint8_t)(at % 16 ? 'a' + at % 5 : next_random(&value_seed));
        const char *name = names[next_random(seed) % COUNT_OF(names)];
        fields[i] = (nghttp2_nv){(uint8_t *)name, values[i], strlen(name), size, NGHTTP2_NV_FLAG_NONE};
    }
    if (next_random(seed) % 20 == 0)
        nghttp2_hd_deflate_change_table_size(deflater, next_random(seed) % 4097);
    return (size_t)nghttp2_hd_deflate_hd(deflater, block, room, fields, COUNT_OF(fields));
}

TEST(sound_and_damaged_blocks_read_as_nghttp2_reads_them)
{
    uint64_t seed = 7;
    int refused = 0;
    for (int connection = 0; connection < 200; connection++) {
        nghttp2_hd_deflater *deflater;
        nghttp2_hd_inflater *inflater;
        struct hpack hpack = {0};
        assert_int_equal(nghttp2_hd_deflate_new(&deflater, 4096) | nghttp2_hd_inflate_new(&inflater), 0);
        for (int left = 30; left; left--) {
            uint8_t block[4096];
            struct bytes coded = {block, random_block(deflater, &seed, block, sizeof block)};
            if (left == 1) /* past any new table size, of which this decoder takes more */
                block[6 + next_random(&seed) % (coded.size - 6)] ^= (uint8_t)(1 << next_random(&seed) % 8);
            struct buffer ours = {0}, theirs = {0};
            bool is_sound = nghttp2_lists(inflater, coded, &theirs);
            assert_int_equal(hpack_decode(&hpack, coded, list_header, &ours), is_sound);
            assert_true(!is_sound || bytes_equal(buffer_bytes(&ours), buffer_bytes(&theirs)));
            refused += !is_sound;
            buffer_free(&ours);
            buffer_free(&theirs);
        }
        hpack_free(&hpack);
        nghttp2_hd_deflate_del(deflater);
        nghttp2_hd_inflate_del(inflater);
    }
    assert_in_range(refused, 10, 190);
}

TEST(a_saved_table_keeps_its_indexes_and_loses_its_tokens)
{
    static const char added[] = "\x40\x01"
                                "a"
                                "\x01"
                                "1"
                                "\x57\x08"
                                "Bearer x"
                                "\x40\x01"
                                "b"
                                "\x01"
                                "2";
    struct hpack before = {0}, after = {0};
    struct buffer saved = {0}, list = {0};
    assert_true(hpack_decode(&before, bytes_of(added), list_header, &list));
    hpack_save(&before, &saved);
    assert_false(bytes_contains(buffer_bytes(&saved), "Bearer"));
    for (size_t size = 0; size <= saved.size; size++) {
        struct reader reader = reader_of(bytes_first(buffer_bytes(&saved), size));
        assert_int_equal(hpack_restore(&after, &reader), size == saved.size);
    }
    buffer_clear(&list);
    assert_true(hpack_decode(&after, bytes_of("\xc0\xbf\xbe"), list_header, &list));
    assert_string_equal(buffer_text(&list), "a=1;authorization=?;b=2;");
    hpack_free(&before);
    hpack_free(&after);
    buffer_free(&saved);
    buffer_free(&list);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_story_decodes_from_its_start_and_from_the_middle),
        cmocka_unit_test(sound_and_damaged_blocks_read_as_nghttp2_reads_them),
        cmocka_unit_test(a_saved_table_keeps_its_indexes_and_loses_its_tokens)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
