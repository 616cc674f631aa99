#include "tests/unit.h"

#include "base/address.h"
#include "base/clock.h"
#include "base/qos.h"
#include "base/subscriber.h"

static struct plmn plmn(const char *text)
{
    return plmn_parse(bytes_of(text));
}

TEST(reader_fails_past_the_end_and_stays_failed)
{
    struct reader reader = reader_of(bytes_of("\x01\x02\x03"));
    assert_int_equal(read_u16(&reader), 0x0102);
    assert_int_equal(read_u16(&reader), 0);
    assert_int_equal(read_u8(&reader), 0);
    assert_true(reader.failed);
    reader = reader_of(bytes_of("\x05xy"));
    assert_true(read_vector(&reader, 1).failed);
}

TEST(two_and_three_digit_mncs_are_different_networks)
{
    assert_false(plmn_matches(plmn("001-01"), plmn("001-001")));
    assert_true(plmn_matches(plmn("001/01"), plmn("00101")));
    assert_false(plmn_is_set(plmn("1-1")));
    struct plmn padded = plmn_from_name(bytes_of("5G:mnc001.mcc001.3gppnetwork.org"));
    assert_true(plmn_matches(padded, plmn("001-01")) && plmn_matches(padded, plmn("001-001")));
    struct reader octets = reader_of(bytes_of("\x99\xf9\x07\x13\x10\x14"));
    assert_string_equal(plmn_text(read_plmn(&octets)).s, "999-70");
    assert_string_equal(plmn_text(read_plmn(&octets)).s, "310-411");
}

TEST(a_suci_of_the_null_scheme_is_its_imsi)
{
    struct subscriber subscriber;
    assert_true(subscriber_parse(bytes_of("suci-0-999-70-0000-0-0-0000000123"), &subscriber));
    assert_string_equal(subscriber.text, "imsi-999700000000123");
    assert_true(subscriber_parse(bytes_of("suci-0-999-071-0-1-1-abcdef"), &subscriber));
    assert_true(subscriber_is_concealed(&subscriber));
    assert_string_equal(plmn_text(subscriber_home(&subscriber)).s, "999-071");
    assert_false(subscriber_parse(bytes_of("imsi-12x45678"), &subscriber));
}

TEST(bit_rates_are_exact_and_do_not_overflow)
{
    static const struct {
        const char *text;
        uint64_t value;
    } cases[] = {{"0.02 Gbps", 20000000}, {"156 Kbps", 156000}, {"50Mbps", 50000000},
                 {"50 Mbit/s", 50000000}, {"1.1 bps", 1},       {"99999999999999999999999 Tbps", UINT64_MAX}};
    uint64_t value = 0;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(bitrate_parse(bytes_of(cases[i].text), &value));
        assert_int_equal(value, cases[i].value);
    }
    assert_false(bitrate_parse(bytes_of("50"), &value) || bitrate_parse(bytes_of("50 MB/s"), &value) ||
                 bitrate_parse(bytes_of("1,5 Mbps"), &value));
}

TEST(a_dnn_loses_its_case_and_operator_identifier)
{
    assert_string_equal(dnn_normalise(bytes_of("Internet.mnc070.mcc999.gprs")).s, "internet");
    assert_string_equal(dnn_normalise(bytes_of("ims.5gc.mnc070.mcc999.3gppnetwork.org")).s, "ims");
    assert_string_equal(dnn_normalise(bytes_of("corp.mncorp.example")).s, "corp.mncorp.example");
}

TEST(prefixes_hold_just_their_addresses)
{
    struct prefix prefix;
    struct address inside, outside;
    assert_true(prefix_parse(bytes_of("198.51.100.64/26"), &prefix) &&
                address_parse(bytes_of("198.51.100.127"), &inside) &&
                address_parse(bytes_of("198.51.100.128"), &outside));
    assert_true(prefix_contains(&prefix, &inside));
    assert_false(prefix_contains(&prefix, &outside));
    assert_false(prefix_parse(bytes_of("198.51.100.0/33"), &prefix));
}

TEST(times_are_read_with_their_offset)
{
    nanos time = 0;
    assert_true(time_parse(bytes_of("2026-06-01T12:00:00.412+02:00"), &time));
    assert_string_equal(time_text(time).s, "2026-06-01T10:00:00.412000Z");
    assert_false(time_parse(bytes_of("2026-02-30"), &time));
}

TEST(printable_text_holds_nothing_that_a_terminal_obeys)
{
    struct buffer out = {0};
    text_append_printable(&out, bytes_of("\xc3\x89\x1b[2J\xc2\x9b\xff\xe2\x80\xae\n"));
    assert_string_equal(buffer_text(&out), "\xc3\x89\\x1b[2J\\u009b\\xff\\u202e\\x0a");
    buffer_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reader_fails_past_the_end_and_stays_failed),
        cmocka_unit_test(two_and_three_digit_mncs_are_different_networks),
        cmocka_unit_test(a_suci_of_the_null_scheme_is_its_imsi),
        cmocka_unit_test(bit_rates_are_exact_and_do_not_overflow),
        cmocka_unit_test(a_dnn_loses_its_case_and_operator_identifier),
        cmocka_unit_test(prefixes_hold_just_their_addresses),
        cmocka_unit_test(times_are_read_with_their_offset),
        cmocka_unit_test(printable_text_holds_nothing_that_a_terminal_obeys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
