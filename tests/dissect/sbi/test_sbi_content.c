#include "tests/dissect/sbi/exchange.h"

#include <openssl/evp.h>

#include "dissect/sbi/prins.h"
#include "dissect/sbi/route.h"

#define REGISTRATION "/nudm-uecm/v1/" UE "/registrations/amf-3gpp-access"

/* A row that an earlier one hides would never be used. */
TEST(every_row_is_reached_by_its_own_path)
{
    static const char *const methods[] = {"GET", "PUT", "POST", "PATCH", "DELETE"};
    for (const struct sbi_service *service = sbi_services; service < sbi_services + sbi_service_count;
         service++)
        for (const struct sbi_operation *row = service->operations;
             row < service->operations + service->operation_count; row++) {
            struct text path = text_printf("/%.*s/v1/%s", BYTES_ARG(service->root), row->pattern);
            bool is_reached = !row->pattern || row->if_true || bytes_is(service->root, "oauth2");
            for (size_t i = 0; i < COUNT_OF(methods); i++)
                is_reached |=
                    sbi_route_request(bytes_of(methods[i]), bytes_of(path.s), NULL).operation == row;
            if (!is_reached || (!service->may_cross && row->operation.category != CATEGORY_INTERNAL))
                fail_msg("%s", row->operation.name);
        }
}

TEST(the_method_tells_a_registration_from_the_rest)
{
    ASK("PUT", REGISTRATION, "{}");
    assert_int_equal(got.procedure, PROCEDURE_REGISTRATION);
    ASK("PATCH", REGISTRATION, JSON({"purgeFlag" : true}));
    assert_int_equal(got.procedure, PROCEDURE_DEREGISTRATION);
    assert_true(got.operation->needs_registration);
    ASK("PATCH", REGISTRATION, JSON({"purgeFlag" : false}));
    assert_int_equal(got.procedure, PROCEDURE_OTHER);
    ASK("GET", REGISTRATION, "");
    assert_int_equal(got.operation->category, CATEGORY_INTERNAL);
    assert_string_equal(got.subscriber.text, UE);
    ANSWER("200", "{}");
    assert_string_equal(got.name.s, "Nudm_UECM Get response");
    ASK("POST", "/nudm-uecm/v1/something-new", "{}");
    assert_null(got.operation);
}

TEST(location_requests_are_known_in_every_form)
{
    assert_true(
        ASK("POST", "/namf-evts/v1/subscriptions", JSON({
                "subscription" : {"eventList" : [ {"type" : "LOCATION_REPORT"} ], "supi" : "imsi-00101123"}
            }))
            ->asks_location);
    assert_string_equal(got.subscriber.text, "imsi-00101123");
    assert_true(ASK("PATCH", "/namf-evts/v1/subscriptions/1",
                    JSON([ {"op" : "add", "value" : {"type" : "PRESENCE_IN_AOI_REPORT"}} ]))
                    ->asks_location);
    assert_true(ASK("POST", "/nudm-ee/v1/msisdn-4915112345/ee-subscriptions",
                    JSON({"monitoringConfigurations" : {"1" : {"eventType" : "LOCATION_REPORTING"}}}))
                    ->asks_location);
    assert_string_equal(got.msisdn.s, "4915112345");
    assert_false(ASK("POST", "/namf-evts/v1/subscriptions",
                     JSON({"subscription" : {"eventList" : [ {"type" : "REACHABILITY_REPORT"} ]}}))
                     ->asks_location);
    ASK("GET", "/nudm-uecm/v1/" UE "/registrations/location", "");
    assert_true(got.operation->reveals & REVEALS_LOCATION);
    ASK("POST", "/ngmlc-loc/v1/provide-location", JSON({"supi" : "imsi-00101123"}));
    assert_int_equal(got.procedure, PROCEDURE_LOCATION);
}

TEST(missing_members_are_named_only_of_a_body_that_was_read)
{
    const struct content *content =
        ASK("PUT", REGISTRATION,
            JSON({"amfInstanceId" : "1", "guami" : {"encBlockIndex" : 0}, "ratType" : "NR"}));
    assert_int_equal(content->missing_members.count, 1);
    assert_string_equal(content->missing_members.items[0], "deregCallbackUri");
    assert_int_equal(ASK("PUT", REGISTRATION, "")->missing_members.count, 4);
    assert_int_equal(ASK("PUT", REGISTRATION, "{\"guami\"")->missing_members.count, 0);
    ASK("POST", SESSIONS, "{}");
    assert_int_equal(ANSWER("403", JSON({"cause" : "DNN_DENIED"}))->missing_members.count, 0);
}

TEST(a_malformed_member_hides_no_neighbour)
{
    const struct content *content =
        ASK("POST", SESSIONS, JSON({
                "hplmnSnssai" : 5,
                "sNssai" : {"sst" : "2", "sd" : ""},
                "selectedDnn" : 1,
                "dnn" : "ims.mnc070.mcc999.gprs",
                "servingNetwork" : {"mcc" : 262, "mnc" : 1},
                "vcnTunnelInfo" : {"gtpTeid" : "0x10", "ipv4Addr" : "1.2.3", "ipv6Addr" : "::1"}
            }));
    assert_string_equal(got.fault.s, "sst is \"2\"; it must be a number from 0 to 255");
    assert_string_equal(slice_text(content->slice).s, "2");
    assert_string_equal(plmn_text(content->dnn_operator).s, "999-70");
    assert_string_equal(plmn_text(content->claims.items[0].plmn).s, "262-01");
    assert_int_equal(content->tunnels.count, 1);
    content = ANSWER("201", "{\"x\":\"\xff\",\"qosFlowsSetupList\":[7,{\"qfi\":99,\"qosFlowProfile\":{"
                            "\"5qi\":[],\"arp\":{\"priorityLevel\":3.0}}},]}");
    assert_int_equal(content->flows.items[0].arp_priority, 3);
    assert_true(bytes_starts(bytes_of(got.fault.s), "the JSON does not parse"));
    assert_null(got_sbi.json);
}

TEST(a_fault_shows_no_secret)
{
    ASK("POST", SESSIONS, JSON({"servingNetwork" : {"kseaf" : "0123"}}));
    assert_string_equal(got.fault.s, "servingNetwork is an object; it must be a PLMN ID");
}

TEST(subscription_data_gives_slices_dnns_and_restrictions)
{
    ASK("GET", "/nudm-sdm/v2/" UE "?dataset-names=AM,SMF_SEL", "");
    const struct content *content = ANSWER(
        "200", JSON({
            "amData" : {
                "nssai" : {
                    "defaultSingleNssais" : [ {"sst" : 1} ],
                    "singleNssais" : [ {"sst" : 2, "sd" : "00000A"} ]
                },
                "ratRestrictions" : [ "WLAN", "NR_REDCAP" ],
                "odbPacketServices" : "ROAMER_ACCESS_HPLMN_AP"
            },
            "smfSelData" : {"subscribedSnssaiInfos" : {"2-00000a" : {"dnnInfos" : [ {"dnn" : "sos"} ]}}}
        }));
    assert_int_equal(content->subscription.slices.count, 2);
    assert_int_equal(content->subscription.restricted_rats, 1 << RAT_WLAN);
    assert_int_equal(content->subscription.barring, BARS_HOME_ROUTING);
    assert_string_equal(slice_text(content->subscribed_dnns.items[0].slice).s, "2-00000a");
    assert_true(content->subscription.lists_all_slices && content->subscription.lists_all_dnns);
    ANSWER("200", JSON({"nssai" : {"defaultSingleNssais" : [ {"sst" : 1} ]}, "sharedAmDataIds" : ["1"]}));
    assert_false(content->subscription.lists_all_slices);
    ANSWER("200", JSON({
               "subscribedSnssaiInfos" :
                   {"1" : {"dnnInfos" : [ {"dnn" : "ims"}, {"dnn" : {"encBlockIndex" : 0}} ]}}
           }));
    assert_false(content->subscription.lists_all_dnns);
}

TEST(qos_in_subscription_data_is_tied_to_its_dnn)
{
    ASK("GET", "/nudm-sdm/v2/" UE "/sm-data", "");
    const struct content *content =
        ANSWER("200", JSON([ {
                   "dnnConfigurations" : {
                       "internet" : {"ipv4FrameRouteList" : [ {"ipv4Mask" : "10.5.0.0/24"} ]},
                       "ims" : {
                           "pduSessionTypes" : {"defaultSessionType" : "IPV6"},
                           "5gQosProfile" : {"5qi" : 5},
                           "sessionAmbr" : {"uplink" : "1 Mbps"}
                       }
                   },
                   "singleNssai" : {"sst" : 3}
               } ]));
    assert_int_equal(content->flows.items[0].dnn_number, 2);
    assert_int_equal(content->ambrs.items[0].dnn_number, 2);
    assert_int_equal(content->subscribed_dnns.items[1].session_types, 1 << SESSION_TYPE_IPV6);
    assert_int_equal(content->subscribed_dnns.items[1].slice.sst, 3);
    assert_string_equal(prefix_text(&content->ue_routes.items[0]).s, "10.5.0.0/24");
    assert_false(content->subscription.lists_all_dnns);
}

/* The first F-TEID is a whole IE, and the second only its value. */
TEST(a_created_session_has_what_eps_will_use)
{
    ASK("POST", SESSIONS, "{}");
    const struct content *content =
        ANSWER("201", JSON({
                   "pduSessionType" : "IPV4V6",
                   "ueIpv4Address" : "0.0.0.0",
                   "epsPdnCnxInfo" : {"pgwS8cFteid" : "VwAJAIcAAAABwAACAQ==", "linkedBearerId" : 6},
                   "epsBearerInfo" : [ {
                       "ebi" : 6,
                       "pgwS8uFteid" : "hQAAAALAAAIC",
                       "bearerLevelQoS" : "UAAWAEwIAAAAAAAAAAAAAAAAAAAAAAAAAAA="
                   } ]
               }));
    assert_string_equal(address_text(&content->eps_control.address).s, "192.0.2.1");
    assert_int_equal(content->eps_tunnels.items[0].key.teid, 2);
    assert_int_equal(content->eps_tunnels.items[0].bearer, 6);
    assert_int_equal(content->eps_bearers.items[0].arp_priority, 3);
    assert_int_equal(content->eps_bearers.items[0].five_qi, 8);
    assert_true(content->eps_bearers.items[0].is_default && content->ue_address_by_dhcp);
}

static const struct prins_message *forwarded(const char *block)
{
    static char aad[1024], body[1100];
    EVP_EncodeBlock((uint8_t *)aad, (const uint8_t *)block, (int)strlen(block));
    snprintf(body, sizeof body, "{\"reformattedData\":{\"aad\":\"%s\"}}", aad);
    ASK("POST", "/n32f-forward/v1/n32f-process", body);
    return got_sbi.prins;
}

TEST(prins_names_what_may_never_be_in_the_clear)
{
    const struct prins_message *prins = forwarded(JSON({
        "requestLine" : {"path" : "/x"},
        "headers" : [ {"header" : "Authorization", "value" : "Bearer a"} ],
        "payload" : [
            {"iePath" : "/resStar", "value" : "00"}, {"iePath" : "/kseaf", "value" : "00"},
            {"iePath" : "/ueLocation/nrLocation/ncgi/nrCellId", "value" : "1"}
        ]
    }));
    static const enum prins_secret kinds[] = {PRINS_TOKEN, PRINS_VECTOR, PRINS_KEY, PRINS_LOCATION};
    assert_int_equal(prins->exposed.count, COUNT_OF(kinds));
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        assert_int_equal(prins->exposed.items[i].kind, kinds[i]);
    prins = forwarded(JSON({
        "requestLine" : {"path" : "/x"},
        "headers" : [ {"header" : "authorization", "value" : {"encBlockIndex" : 0}} ],
        "payload" : [
            {"iePath" : "/kseaf", "value" : {"encBlockIndex" : 1}}, {
                "iePath" : "/ueLocation/nrLocation/tai",
                "value" : {"plmnId" : {"mcc" : "001"}, "tac" : {"encBlockIndex" : 2}}
            }
        ]
    }));
    assert_int_equal(prins->exposed.count, 0);
    assert_int_equal(prins->seal, PRINS_NO_KEY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SBI_TEST(every_row_is_reached_by_its_own_path),
                                       SBI_TEST(the_method_tells_a_registration_from_the_rest),
                                       SBI_TEST(location_requests_are_known_in_every_form),
                                       SBI_TEST(missing_members_are_named_only_of_a_body_that_was_read),
                                       SBI_TEST(a_malformed_member_hides_no_neighbour),
                                       SBI_TEST(a_fault_shows_no_secret),
                                       SBI_TEST(subscription_data_gives_slices_dnns_and_restrictions),
                                       SBI_TEST(qos_in_subscription_data_is_tied_to_its_dnn),
                                       SBI_TEST(a_created_session_has_what_eps_will_use),
                                       SBI_TEST(prins_names_what_may_never_be_in_the_clear)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
