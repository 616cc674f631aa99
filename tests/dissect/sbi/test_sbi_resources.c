#include "tests/dissect/sbi/exchange.h"

#include "base/hash.h"

/* Whether the request just read finds the resource, as the trackers look for it. */
static bool finds(struct handle name)
{
    LIST_EACH(each, got.content.refers_to)
        if (each->exact == name.exact || each->loose == name.loose)
            return true;
    return false;
}

static struct handle created(const char *headers, const char *body)
{
    ASK("POST", SESSIONS, "{}");
    const struct content *content = dissect(false, headers, body);
    assert_true(content->names.count > 0);
    return content->names.items[content->names.count - 1];
}

#define CREATED(location) created(":status 201\nlocation " location, "{}")

TEST(a_name_has_the_value_that_saved_sessions_hold)
{
    struct handle name = CREATED("https://SMF" DOMAIN ":443" SESSIONS "/7/");
    assert_int_equal(name.loose, hash_text(PROTOCOL_HTTP2, SESSIONS "/7"));
    assert_int_equal(name.exact, hash_text(name.loose, "smf" DOMAIN));
}

TEST(every_spelling_of_a_location_gives_the_same_name)
{
    uint64_t whole = CREATED("https://smf" DOMAIN SESSIONS "/7").exact;
    assert_int_equal(CREATED(SESSIONS "/7").exact, whole);
    assert_int_equal(CREATED("7").exact, whole);
    assert_int_equal(CREATED("%37").exact, whole);
    assert_int_equal(CREATED("pdu-sessions/7").exact, whole);
    assert_int_equal(CREATED("./pdu-sessions/7").exact, whole);
    assert_int_equal(CREATED("//smf" DOMAIN SESSIONS "/7").exact, whole);
    assert_int_equal(CREATED("smf" DOMAIN ":80" SESSIONS "/7").exact, whole);
    assert_int_not_equal(CREATED("8").exact, whole);
}

TEST(another_host_has_the_session_unless_it_names_its_own)
{
    struct handle name = CREATED("https://smf" DOMAIN SESSIONS "/7");
    ASK_AT("smf2", "POST", SESSIONS "/7/release", "{}");
    assert_true(finds(name));
    CREATED("https://smf2" DOMAIN SESSIONS "/8");
    ASK_AT("smf2", "POST", SESSIONS "/7/release", "{}");
    assert_false(finds(name));
    ASK("POST", SESSIONS "/7/release", "{}");
    assert_true(finds(name));
}

TEST(the_smfs_of_a_set_share_their_sessions)
{
    struct handle name = CREATED("https://smf" DOMAIN SESSIONS "/7");
    CREATED("https://smf2" DOMAIN SESSIONS "/8\n3gpp-sbi-binding bl=nf-set; nfset=set1.smfset");
    ASK_AT("smf2", "POST", SESSIONS "/7/modify", "{}");
    assert_true(finds(name));
}

TEST(an_inter_plmn_api_root_is_a_further_name)
{
    struct handle name = created(":status 201\nlocation http://10.0.0.1/inner" SESSIONS "/7",
                                 "{\"interPlmnApiRoot\":\"https://ext" DOMAIN "/outer/\"}");
    ASK_AT("ext", "POST", "/outer" SESSIONS "/7/modify", "{}");
    assert_int_equal(got.content.refers_to.items[1].exact, name.exact);
}

TEST(a_redirect_names_the_resources_new_place)
{
    ASK("POST", SESSIONS "/7/modify", "{}");
    uint64_t digest = got.digest;
    struct handle name = ANSWER("308\nlocation https://smf2" DOMAIN SESSIONS "/7/modify", "")->names.items[0];
    assert_true(got.result.is_redirect);
    ASK_AT("smf2", "POST", SESSIONS "/7/modify", "{}");
    assert_int_equal(got.content.refers_to.items[1].exact, name.exact);
    assert_int_equal(got.digest, digest);
    ANSWER("404", "");
    assert_false(got.result.is_redirect);
    assert_int_equal(got.result.refusal, REFUSAL_UNKNOWN_SESSION);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SBI_TEST(a_name_has_the_value_that_saved_sessions_hold),
                                       SBI_TEST(every_spelling_of_a_location_gives_the_same_name),
                                       SBI_TEST(another_host_has_the_session_unless_it_names_its_own),
                                       SBI_TEST(the_smfs_of_a_set_share_their_sessions),
                                       SBI_TEST(an_inter_plmn_api_root_is_a_further_name),
                                       SBI_TEST(a_redirect_names_the_resources_new_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
