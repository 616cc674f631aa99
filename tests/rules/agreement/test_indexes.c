#include "tests/unit.h"

#include "rules/agreement/agreement.h"

static struct agreements parsed(const char *text)
{
    struct agreements agreements;
    struct error error;
    if (!agreements_parse(&agreements, bytes_of(text), "test.yaml", &error))
        fail_msg("%s", error.message);
    return agreements;
}

static struct text names(const struct owners *owners)
{
    struct text text = {""};
    for (; owners; owners = owners->wider)
        for (size_t i = 0; i < owners->count; i++)
            text_list_add(&text, owners->items[i]->name);
    return text;
}

enum { PARTNERS = 12, PREFIXES_EACH = 8 };

static struct text random_address(uint64_t *seed)
{
    return text_printf("10.0.%u.%u", next_random(seed) % 4, next_random(seed) % 256);
}

static struct agreements with_random_prefixes(bool is_reversed)
{
    struct buffer file = {0};
    buffer_append_text(&file, "partners:\n");
    for (uint64_t i = 0; i < PARTNERS; i++) {
        uint64_t seed = is_reversed ? PARTNERS - 1 - i : i;
        buffer_printf(&file, "- name: %c\n  networks:\n", (char)('A' + seed));
        for (size_t j = 0; j < PREFIXES_EACH; j++) {
            struct text address = random_address(&seed);
            buffer_printf(&file, "  - %s/%u\n", address.s, 25 + next_random(&seed) % 8);
        }
    }
    struct agreements agreements = parsed(buffer_text(&file));
    buffer_free(&file);
    return agreements;
}

TEST(an_address_has_the_owners_that_a_plain_search_finds_whatever_the_order)
{
    struct agreements one = with_random_prefixes(false), other = with_random_prefixes(true);
    uint64_t seed = 99;
    for (size_t i = 0; i < 3000; i++) {
        struct address address;
        address_parse(bytes_of(random_address(&seed).s), &address);
        const struct owners *owners = agreements_by_address(&one, &address);
        assert_string_equal(names(owners).s, names(agreements_by_address(&other, &address)).s);
        LIST_EACH(partner, one.partners) {
            bool owns = prefixes_contain(partner->prefixes.items, partner->prefixes.count, &address);
            assert_int_equal(strstr(names(owners).s, partner->name) != NULL, owns);
            assert_int_equal(network_has_address(partner, &address), owns);
        }
        assert_true(!owners || !owners->wider || owners->prefix.length > owners->wider->prefix.length);
    }
    agreements_free(&one);
    agreements_free(&other);
}

TEST(titles_realms_plmns_and_imsis)
{
    struct agreements all =
        parsed("partners:\n"
               "- {name: B, plmns: 999-70, global_titles: ['1555', '15550'], realms: example.net}\n"
               "- {name: A, plmns: 999-701, global_titles: '15550', realms: epc.example.net}");
    assert_string_equal(names(agreements_by_title(&all, bytes_of("15550123"))).s, "A, B, B");
    assert_string_equal(names(agreements_by_title(&all, bytes_of("1555"))).s, "B");
    assert_null(agreements_by_title(&all, bytes_of("155")));
    assert_string_equal(names(agreements_by_realm(&all, bytes_of("mme1.EPC.example.net."))).s, "A");
    assert_string_equal(names(agreements_by_realm(&all, bytes_of("notepc.example.net"))).s, "B");
    assert_null(agreements_by_realm(&all, bytes_of("example.net.example.org")));
    assert_string_equal(agreements_by_imsi(&all, bytes_of("999701000000001"))->name, "A");
    assert_string_equal(agreements_by_imsi(&all, bytes_of("999702000000001"))->name, "B");
    assert_string_equal(agreements_by_plmn(&all, plmn_from_name(bytes_of("mnc070.mcc999")))->name, "B");
    assert_null(agreements_by_plmn(&all, plmn_parse(bytes_of("999-070"))));
    agreements_free(&all);
}

TEST(an_unknown_dnn_is_allowed_what_any_dnn_is)
{
    struct agreements all =
        parsed("partners: {name: A, plmns: 999-70, session_ambr: 5 Mbps, qos: {5qi: 9, arp_priority: 14},\n"
               " dnn_terms: {dnn: ims, session_ambr: 9 Mbps, qos: [{5qi: 5}, {5qi: 9, arp_priority: 7}]}}");
    const struct terms *general = &all.partners.items->terms, *any = terms_for_dnn(general, bytes_of(""));
    assert_ptr_equal(terms_for_dnn(general, bytes_of("internet")), general);
    assert_null(terms_for_5qi(general, 5));
    assert_non_null(terms_for_5qi(terms_for_dnn(general, bytes_of("IMS.mnc070.mcc999.gprs")), 5));
    assert_int_equal(any->qos.count, 2);
    assert_int_equal(terms_for_5qi(any, 9)->arp_highest, 7);
    assert_int_equal(any->session_ambr.uplink, 9000000);
    agreements_free(&all);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_address_has_the_owners_that_a_plain_search_finds_whatever_the_order),
        cmocka_unit_test(titles_realms_plmns_and_imsis),
        cmocka_unit_test(an_unknown_dnn_is_allowed_what_any_dnn_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
