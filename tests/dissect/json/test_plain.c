#include "tests/unit.h"

#include "dissect/json/plain.h"

static const char sample[] = "{\"a\":[1,-20,0,true,false,null,{}],\"b\":{\"5qi\":9,\"c\":\"x "
                             "y\"},\r\n\t\"\":[ ],\"d\":123456789012345678}";

TEST(plain_json_takes_the_short_cut)
{
    json_t *ours = json_parse_plain(bytes_of(sample)), *theirs = json_loads(sample, 0, NULL);
    assert_true(json_equal(ours, theirs));
    json_decref(ours);
    json_decref(theirs);
}

TEST(whatever_it_accepts_jansson_reads_the_same)
{
    static const char alphabet[] = "{}[]\",:\\ -019.eabtn\x80\x01";
    uint64_t seed = 1;
    int accepted = 0;
    for (int round = 0; round < 30000; round++) {
        char text[sizeof sample];
        memcpy(text, sample, sizeof text);
        for (uint32_t changes = 1 + next_random(&seed) % 2; changes; changes--)
            text[next_random(&seed) % (sizeof text - 1)] = alphabet[next_random(&seed) % sizeof alphabet];
        size_t size = round % 8 ? sizeof text - 1 : next_random(&seed) % sizeof text;
        json_t *ours = json_parse_plain((struct bytes){(const uint8_t *)text, size});
        json_t *theirs = json_loadb(text, size, JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, NULL);
        assert_true(!ours || json_equal(ours, theirs));
        accepted += ours != NULL;
        json_decref(ours);
        json_decref(theirs);
    }
    assert_true(accepted > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(plain_json_takes_the_short_cut),
                                       cmocka_unit_test(whatever_it_accepts_jansson_reads_the_same)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
