/* The helpers that were written for speed, beside the plain way to do the same. */
#include "tests/unit.h"

#include <arpa/inet.h>

#include "base/address.h"
#include "base/arena.h"
#include "base/plmn.h"

static struct text random_text(uint64_t *seed, const char *sample, const char *alphabet)
{
    struct text text = text_of(bytes_of(sample));
    for (uint32_t changes = next_random(seed) % 3; changes; changes--)
        text.s[next_random(seed) % strlen(sample)] = alphabet[next_random(seed) % (strlen(alphabet) + 1)];
    return text;
}

TEST(ipv4_text_reads_as_inet_pton_reads_it)
{
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        struct text text = random_text(&seed, "192.0.25.255", "0126.. a");
        struct address ours = {{0}};
        uint8_t theirs[4];
        bool is_address = inet_pton(AF_INET, text.s, theirs) == 1;
        assert_int_equal(address_parse(bytes_of(text.s), &ours), is_address);
        assert_true(!is_address || memcmp(ours.bytes + 12, theirs, sizeof theirs) == 0);
        assert_string_equal(address_text(&ours).s, is_address ? text.s : "");
    }
}

TEST(a_capital_is_found_at_any_place)
{
    for (size_t at = 0; at < 19; at++)
        for (int c = 0; c <= UINT8_MAX; c++) {
            uint8_t text[19];
            memset(text, c % 2 ? 0xff : 'z', sizeof text);
            text[at] = (uint8_t)c;
            assert_int_equal(bytes_has_capitals((struct bytes){text, sizeof text}), c >= 'A' && c <= 'Z');
        }
}

TEST(a_plmn_is_found_anywhere_in_a_name)
{
    static const char *const names[][2] = {{"mnc001.mcc262", "262-01"},
                                           {"a.b.5gc.MNC410.MCC310.org", "310-410"},
                                           {"5G:mnc070.mcc999.x", "999-70"},
                                           {"mnc001.mcc26", ""},
                                           {"nc001.mcc262", ""},
                                           {"mnc0a1.mcc262", ""},
                                           {"......", ""},
                                           {"", ""}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_string_equal(plmn_text(plmn_from_name(bytes_of(names[i][0]))).s, names[i][1]);
}

TEST(what_an_arena_gives_never_overlaps)
{
    struct arena arena = {0};
    uint64_t seed = 2;
    for (int round = 0; round < 50; round++, arena_reset(&arena)) {
        struct bytes taken[40];
        size_t count = 1 + next_random(&seed) % COUNT_OF(taken);
        for (size_t i = 0; i < count; i++) {
            size_t size = i % 5 ? next_random(&seed) % (i % 8 ? 3000 : 40000) : 0;
            uint8_t *memory = arena_take(&arena, size);
            assert_true(memory && (uintptr_t)memory % alignof(max_align_t) == 0);
            taken[i] = (struct bytes){memset(memory, (int)i, size), size};
        }
        for (size_t i = 0; i < count; i++)
            assert_true(!taken[i].size || (taken[i].data[0] == i && taken[i].data[taken[i].size - 1] == i));
    }
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ipv4_text_reads_as_inet_pton_reads_it),
                                       cmocka_unit_test(a_capital_is_found_at_any_place),
                                       cmocka_unit_test(a_plmn_is_found_anywhere_in_a_name),
                                       cmocka_unit_test(what_an_arena_gives_never_overlaps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
