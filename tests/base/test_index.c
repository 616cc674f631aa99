#include "base/index.h"
#include "base/shared_values.h"
#include "base/small_memory.h"
#include "tests/unit.h"

static bool has(const struct index *index, uint64_t hash, const void *object)
{
    INDEX_EACH(slot, index, hash)
        if (slot->object == object)
            return true;
    return false;
}

/* Every seventh hash is one of a few, of which one is the greatest. */
static uint64_t hash_of(uint64_t number)
{
    return number % 7 == 0 && number < 20000 ? UINT64_MAX - (number % 5 << 61) : number * 0x9e3779b97f4a7c15U;
}

TEST(an_index_keeps_its_objects_through_growth_and_removal)
{
    enum { OBJECTS = 300000 };
    static bool is_in[OBJECTS];
    struct index index = {0};
    uint64_t seed = 1;
    assert_false(has(&index, 0, is_in));
    for (int step = 0; step < 2 * OBJECTS; step++) {
        size_t number = step < OBJECTS ? (size_t)step : next_random(&seed) % OBJECTS;
        if (is_in[number])
            index_remove(&index, hash_of(number), &is_in[number]);
        else
            assert_true(index_add(&index, hash_of(number), &is_in[number]));
        is_in[number] = !is_in[number];
    }
    for (size_t number = 0; number < OBJECTS; number++)
        assert_int_equal(has(&index, hash_of(number), &is_in[number]), is_in[number]);
    assert_true(index.slot_count < OBJECTS * 14 / 10);
    index_free(&index);
}

TEST(a_small_block_keeps_its_bytes_as_it_grows_past_the_pools)
{
    struct small_memory memory = {0};
    uint8_t *block = NULL;
    size_t size = 0;
    for (; size < MOST_SMALL + 100; size++) {
        block = small_resize(&memory, block, size, size + 1);
        assert_int_equal(block[size], 0);
        block[size] = (uint8_t)size;
    }
    for (size_t i = 0; i < size; i++)
        assert_int_equal(block[i], (uint8_t)i);
    assert_null(small_resize(&memory, block, size, 0));
    small_memory_free(&memory);
}

TEST(a_shared_value_lasts_while_anyone_has_it)
{
    struct shared_values values = {0};
    const char *first = shared_value_take(&values, bytes_of("ims")),
               *other = shared_value_take(&values, bytes_of("imsi"));
    assert_ptr_equal(shared_value_take(&values, bytes_of("ims")), first);
    shared_value_give(&values, first);
    assert_string_equal(first, "ims");
    assert_string_equal(other, "imsi");
    shared_value_give(&values, first);
    shared_value_give(&values, other);
    assert_int_equal(values.index.count, 0);
    index_free(&values.index);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_index_keeps_its_objects_through_growth_and_removal),
        cmocka_unit_test(a_small_block_keeps_its_bytes_as_it_grows_past_the_pools),
        cmocka_unit_test(a_shared_value_lasts_while_anyone_has_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
