#include "tests/unit.h"

#include <stdlib.h>

#include "tests/dissect/json/oracle.h"

static const char sample[] =
    "{\"a\":[1,-20,0,1.5e3,true,false,null,{},[[]]],\"arp\":{\"5qi\":9,\"c\":\"x y\\n\\/\\u00e9\"},"
    "\r\n\t\"\":[ ],\"qosFlowsAddModRequestList\":\"a text of more than sixteen "
    "bytes\",\"b\":123456789012345678}";

static struct arena arena;

static struct tape *parsed(struct bytes text)
{
    struct text fault;
    return tape_parse(&arena, &sbi_dictionary, text, &fault);
}

static void assert_written(const struct tape *tape, const char *expected)
{
    struct buffer text = {0};
    tape_append(&text, tape);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(changed_and_cut_text_reads_as_jansson_reads_it)
{
    static const char alphabet[] = "{}[]\",:\\ -019.eEabtnu+\x80\x01";
    uint64_t seed = 1;
    int scanned = 0;
    for (int round = 0; round < 20000; round++) {
        size_t size = round % 8 ? sizeof sample - 1 : 1 + next_random(&seed) % (sizeof sample - 1);
        uint8_t *text = memcpy(malloc(size), sample, size); /* so that a read past the end is seen */
        for (uint32_t changes = next_random(&seed) % 3; changes; changes--)
            text[next_random(&seed) % size] = (uint8_t)alphabet[next_random(&seed) % sizeof alphabet];
        bool is_scanned = false;
        if (!tape_agrees_with_jansson((struct bytes){text, size}, &is_scanned))
            fail_msg("%.*s", (int)size, (const char *)text);
        scanned += is_scanned;
        free(text);
    }
    assert_in_range(scanned, 5000, 15000);
}

TEST(hard_cases_are_left_to_jansson)
{
    static const char *const texts[] = {"{\"dnn\":1,\"dnn\":2}",
                                        "{\"x\":1,\"\\u0078\":2}",
                                        "{\"d\\u006en\":\"ims\"}",
                                        "\"caf\xc3\xa9\"",
                                        "[18446744073709551615]",
                                        "1e999",
                                        "\xef\xbb\xbf{}",
                                        "\"\\ud800\"",
                                        "{\"a\\u0000\":1}",
                                        "",
                                        "-",
                                        "[1,]",
                                        "{}x",
                                        "01"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        bool is_scanned = true;
        assert_true(tape_agrees_with_jansson(bytes_of(texts[i]), &is_scanned));
        assert_false(is_scanned);
    }
}

TEST(deep_and_wide_text_reads_as_jansson_reads_it)
{
    struct buffer text = {0};
    bool is_scanned = false;
    for (size_t depth = JSON_PARSER_MAX_DEPTH - 1; depth <= JSON_PARSER_MAX_DEPTH + 1; depth++)
        for (int has_leaf = 0; has_leaf < 2; has_leaf++, buffer_clear(&text)) {
            for (size_t i = 0; i < 2 * depth; i++)
                buffer_append_text(&text, i < depth ? "[" : i == depth && has_leaf ? "1]" : "]");
            assert_true(tape_agrees_with_jansson(buffer_bytes(&text), &is_scanned));
        }
    for (int i = 0; i < 2000; i++)
        buffer_printf(&text, "%c\"%d\":0", i ? ',' : '{', i);
    buffer_append_text(&text, "}");
    assert_true(tape_agrees_with_jansson(buffer_bytes(&text), &is_scanned));
    buffer_free(&text);
}

TEST(every_known_name_has_its_own_id)
{
    for (unsigned id = 1; id < MEMBER_COUNT; id++) {
        struct text text = text_printf("{\"%s\":1,\"%sx\":2}", member_name(id), member_name(id));
        const struct tape *tape = parsed(bytes_of(text.s));
        assert_int_equal(tape[1].member, id);
        assert_int_equal(tape[2].member, MEMBER_UNKNOWN);
    }
    arena_free(&arena);
}

TEST(a_mask_replaces_only_its_string)
{
    struct tape *tape =
        parsed(bytes_of("{ \"a\" : \"x\\\" y\", \"kseaf\": \"se\\\\cret\", \"b\": [\"\\/\"] }"));
    tape_mask(tape, &tape[2]);
    assert_written(tape, "{\"a\":\"x\\\" y\",\"kseaf\":\"***\",\"b\":[\"/\"]}");
    assert_true(bytes_is(tape_text(tape_at_pointer(tape, bytes_of("/kseaf"))), "***"));
    assert_true(bytes_is(tape_text(tape_at_pointer(tape, bytes_of("/b/0"))), "/"));
    assert_null(tape_at_pointer(tape, bytes_of("/b/1")));
    arena_free(&arena);
}

TEST(nearly_json_is_repaired)
{
    struct bytes text = bytes_of("{\"a\":\"\xff\t\\q\\ud800,]\",\"b\":[1, ],} and more");
    assert_null(parsed(text));
    assert_written(parsed(json_repair(&arena, text)), "{\"a\":\"???q?ud800,]\",\"b\":[1]}");
    assert_null(parsed(json_repair(&arena, bytes_of("{\"a\":[1}"))));
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(changed_and_cut_text_reads_as_jansson_reads_it),
                                       cmocka_unit_test(hard_cases_are_left_to_jansson),
                                       cmocka_unit_test(deep_and_wide_text_reads_as_jansson_reads_it),
                                       cmocka_unit_test(every_known_name_has_its_own_id),
                                       cmocka_unit_test(a_mask_replaces_only_its_string),
                                       cmocka_unit_test(nearly_json_is_repaired)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
