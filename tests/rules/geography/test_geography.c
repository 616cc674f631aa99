#include "tests/unit.h"

#include "rules/geography/countries.h"
#include "rules/geography/distance.h"

static struct text owner(const char *plmn)
{
    return plmn_owner_text(plmn_parse(bytes_of(plmn)));
}

TEST(a_plmn_has_its_operator_and_its_country)
{
    assert_string_equal(owner("208-01").s, "Orange, France");
    assert_string_equal(owner("310-260").s, "T-Mobile, United States");
    assert_string_equal(owner("208-001").s, "France");
    assert_string_equal(owner("736-99").s, "Bolivia");
    assert_string_equal(owner("001-01").s, "");
    assert_string_equal(owner("no PLMN").s, "");
}

TEST(neighbours_are_no_distance_apart_even_if_their_cities_are)
{
    static const unsigned borders[][2] = {{208, 262}, {404, 410}, {460, 452}, {460, 412},
                                          {603, 610}, {730, 716}, {724, 340}, {250, 467},
                                          {310, 334}, {630, 659}, {214, 604}, {221, 276}};
    for (size_t i = 0; i < COUNT_OF(borders); i++) {
        assert_true(*mcc_countries(borders[i][0]) && *mcc_countries(borders[i][1]));
        assert_int_equal(mcc_least_distance(borders[i][0], borders[i][1]), 0);
    }
}

TEST(far_countries_are_at_most_their_true_distance_apart)
{
    assert_in_range(mcc_least_distance(208, 505), 9000, 11500); /* Corsica to the Cocos Islands */
    assert_in_range(mcc_least_distance(262, 724), 4000, 6500);
    assert_in_range(mcc_least_distance(440, 310), 0, 1100); /* Iwo To to the Northern Marianas */
}

TEST(ships_satellites_and_test_networks_have_no_place)
{
    assert_int_equal(mcc_least_distance(901, 505), 0);
    assert_int_equal(mcc_least_distance(505, 1), 0);
    assert_int_equal(mcc_least_distance(999, 505), 0);
}

TEST(every_country_has_a_name_and_a_place)
{
    for (uint16_t mcc = 0; mcc < 1000; mcc++) {
        if (!*mcc_countries(mcc))
            continue;
        assert_non_null(plmn_country_name((struct plmn){mcc, 1, PLMN_TWO_DIGITS}));
        assert_true(mcc_least_distance(mcc, 530) > 0 || mcc_least_distance(mcc, 270) > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plmn_has_its_operator_and_its_country),
        cmocka_unit_test(neighbours_are_no_distance_apart_even_if_their_cities_are),
        cmocka_unit_test(far_countries_are_at_most_their_true_distance_apart),
        cmocka_unit_test(ships_satellites_and_test_networks_have_no_place),
        cmocka_unit_test(every_country_has_a_name_and_a_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
