#include "tests/unit.h"

#include "base/table.h"

struct entry {
    uint32_t key;
};

static void note_drop(void *context, void *entry)
{
    *(uint32_t *)context = ((struct entry *)entry)->key;
}

TEST(the_least_recently_touched_is_evicted_and_expired)
{
    uint64_t evictions = 0;
    uint32_t dropped = 0;
    struct table table;
    table_init(&table, (struct table_spec){TABLE_OF(struct entry), .limit = 2, .evictions = &evictions,
                                           .lifetime = 10, .on_drop = note_drop, .context = &dropped});
    const uint32_t keys[] = {1, 2, 1, 3};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        table_obtain(&table, &keys[i], (nanos)i);
    assert_int_equal(dropped, 2);
    assert_int_equal(evictions, 1);
    table_expire(&table, 12);
    assert_int_equal(dropped, 1);
    assert_int_equal(table.count, 1);
    table_clear(&table);
    assert_int_equal(dropped, 3);
}

TEST(random_use_agrees_with_an_array)
{
    bool is_there[500] = {false};
    uint64_t seed = 1;
    struct table table;
    table_init(&table, (struct table_spec){TABLE_OF(struct entry), .limit = SIZE_MAX});
    for (int turn = 0; turn < 20000; turn++) {
        uint32_t key = next_random(&seed) % COUNT_OF(is_there);
        struct entry *entry = table_find(&table, &key);
        assert_int_equal(entry != NULL, is_there[key]);
        if (entry)
            table_remove(&table, entry);
        else
            table_add(&table, &key, turn);
        is_there[key] = !is_there[key];
    }
    table_clear(&table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_least_recently_touched_is_evicted_and_expired),
                                       cmocka_unit_test(random_use_agrees_with_an_array)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
