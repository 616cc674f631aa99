"""The peer.*, sbi.* and access.* rules, and how requests are routed."""

import pytest
from pcaps.generator.jose import bearer
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS, plmn_id
from pcaps.generator.roamer import SESSIONS, Roamer, profile, tunnel_info
from pcaps.generator.world import World

SUPI = "imsi-999700000000001"


def fires(rule, is_fault):
    return {rule} if is_fault else set()


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("agreed", ["inbound", "outbound"])
def test_the_direction(bench, outbound, agreed):
    world = World(outbound=outbound).start()
    world.terms["roaming"] = agreed
    Roamer(world, 1).live()
    assert bench.audit(world).faults == fires("peer.no-agreement", outbound != (agreed == "outbound"))


@pytest.mark.parametrize("is_emergency", [False, True])
def test_a_plmn_without_agreement(bench, is_emergency):
    world = World(partner=CIRRUS)
    Roamer(world, 1).register({"emergencyRegistrationInd": is_emergency})
    audit = bench.audit(
        world, agreements={**world.agreements(), "partners": [{"name": "Borealis", "plmns": ["999-70"]}]}
    )
    assert [(each["rule"], each["plmn"]) for each in audit.findings] == [("peer.no-agreement", "999-99")] * (
        not is_emergency
    )


@pytest.mark.parametrize("address, is_fault", [("198.18.7.7", True), (BOREALIS.address(99), False)])
def test_a_partners_addresses(bench, address, is_fault):
    world = World(outbound=True)
    world.handshake(link=world.connect_n32c((address, AURORA.sepp)))
    assert bench.audit(world).faults == fires("peer.address", is_fault)
    world = World().start()
    Roamer(world, 1).create(
        response={"hcnTunnelInfo": {**tunnel_info((address, 5)), "ipv6Addr": "2001:db8::1"}}
    )
    assert bench.audit(world).faults == fires("peer.address", is_fault)


@pytest.mark.parametrize(
    "path, headers, is_fault",
    [
        (f"/nudr-dr/v2/subscription-data/{SUPI}/authentication-data", {}, True),
        (f"/prefix/nudm-ueau/v1/{SUPI}/security-information", {"3gpp-sbi-callback": "x"}, True),
        ("/nnrf-nfm/v1/nf-instances/1", {}, True),
        ("/nnef-pfdmanagement/v1/applications", {}, True),
        ("/%6Eudr-dr/v2/x", {}, True),
        ("/nnrf-nfm/v1/subscriptions", {}, False),
        (f"/nudm-sdm/v2/{SUPI}/am-data/sor-ack", {}, False),
        ("/npcf-ue-policy-control/v1/policies", {}, False),
        ("/namf-callback/v1/x", {}, False),
        ("/nchf-spendinglimitcontrol/v1/subscriptions", {}, False),
    ],
)
def test_which_services_may_cross(bench, world, path, headers, is_fault):
    world.terms["extra_services"] = ["nchf-spendinglimitcontrol"]
    world.ask(AURORA, "nf", "POST", path, {}, headers).respond(204)
    assert bench.audit(world).faults == fires("sbi.api-not-allowed", is_fault)


def test_a_callback_is_known_by_its_learnt_uri(bench, world):
    path = "/npcf-am-policy-control/v1/17"
    Roamer(world, 1).register({"deregCallbackUri": f"https://{AURORA.host('amf')}{path}"})
    world.ask(BOREALIS, "amf", "POST", path, {"deregReason": "UE_INITIAL_REGISTRATION"}).respond(204)
    assert bench.audit(world).findings == []
    assert [each["subscriber"] for each in bench.http(world)[-2:]] == [SUPI, SUPI]


@pytest.mark.parametrize(
    "host, is_fault",
    [
        ("udm.example.net", True),
        ("10.0.0.9", True),
        (CIRRUS.host("udm"), True),
        (BOREALIS.host("udm") + ".example.net", True),
        (BOREALIS.host("UDM1.cluster") + ":8443", False),
        ("udm-5gc-mnc070-mcc999-3gppnetwork-org." + AURORA.host("sepp"), False),
        (BOREALIS.host("udm") + "." + AURORA.host("sepp1"), False),
        ("0x273bc89." + AURORA.host("sepp"), False),
    ],
)
def test_the_targets_name(bench, world, host, is_fault):
    Roamer(world, 1).register(headers={"3gpp-sbi-target-apiroot": "https://" + host})
    assert bench.audit(world).faults == fires("sbi.authority", is_fault)


@pytest.mark.parametrize(
    "identity, is_fault",
    [
        ("imsi-999990000000001", True),
        ("suci-0-999-99-0-1-1-abcd", True),
        ("imsi-999071000000001", False),
        ("nai-user@example.net", False),
    ],
)
def test_whose_subscriber(bench, world, identity, is_fault):
    Roamer(world, 1).authenticate(identity)
    assert bench.audit(world).faults == fires("sbi.foreign-subscriber", is_fault)


def test_a_suci_is_joined_to_its_supi(bench, world):
    path = Roamer(world, 1).authenticate("suci-0-999-70-0-1-1-abcdef", serving="001-02")
    world.ask(AURORA, "ausf", "PUT", path, {"resStar": "00"}).respond(
        200, {"authResult": "AUTHENTICATION_SUCCESS", "supi": SUPI, "kseaf": "11"}
    )
    assert bench.audit(world).only("n32.plmn-mismatch")["subscriber"] == SUPI
    assert [each["subscriber"] for each in bench.http(world)[-2:]] == ["suci-0-999-70-0-1-1-abcdef", SUPI]


@pytest.mark.parametrize(
    "headers, observed",
    [
        ({}, "none"),
        (bearer(exp=1_780_300_000), "expired"),
        (bearer(scope="nudm-sdm"), "nudm-sdm"),
        (bearer(aud="AUSF"), "AUSF"),
        (bearer(producerPlmnId=plmn_id("999-99")), "999-99"),
        (
            bearer(
                scope="nudm-sdm nudm-uecm:amf-registration:write",
                aud=["an-instance"],
                producerPlmnId=plmn_id("999-70"),
            ),
            None,
        ),
        ({"authorization": "Bearer opaque"}, None),
    ],
)
def test_tokens(bench, world, headers, observed):
    world.terms["require_token"] = True
    roamer = Roamer(world, 1)
    roamer.discover()
    roamer.register(headers=headers)
    assert [(each["rule"], each["observed"]) for each in bench.audit(world).findings] == [
        ("sbi.token", observed)
    ] * bool(observed)


@pytest.mark.parametrize("allowed", [False, True])
def test_location_requests(bench, world, allowed):
    world.terms["location_services"] = allowed
    world.ask(
        BOREALIS,
        "amf",
        "POST",
        f"/namf-loc/v1/{SUPI}/provide-pos-info",
        {"lcsClientType": "VALUE_ADDED_SERVICES"},
    ).respond(200, {})
    assert bench.audit(world).faults == fires("sbi.location-request", not allowed)


@pytest.mark.parametrize(
    "body, words",
    [
        (b'{"supi": ', "does not parse"),
        (b'{"dnn":"ims","\\u0064nn":"internet"}', "twice"),
        (b'{"pduSessionId":256}', "pduSessionId is 256"),
        (b'{"servingNetwork":{"mcc":1,"mnc":1}}', "a PLMN ID"),
        (b'{"vcnTunnelInfo":{"gtpTeid":"xyz"}}', "eight hex digits"),
        (b'{"dnn":"internet","chargingId":18446744073709551615,"pei":null,"x":"\\u00e9\\u0000"}', None),
    ],
)
def test_malformed_bodies_and_the_message_after_them(bench, world, body, words):
    world.ask(AURORA, "smf", "POST", SESSIONS, body, {"content-type": "application/json"}).respond(400)
    Roamer(world, 1).create(profile(arp=3))
    audit = bench.audit(world)
    assert audit.faults == {"qos.arp-priority", "sbi.malformed" if words else "sbi.missing-member"}
    assert not words or words in audit.of("sbi.malformed")[0]["summary"]


def test_an_arp_out_of_its_range_is_malformed(bench, world):
    Roamer(world, 1).create(profile(arp=0))
    assert bench.audit(world).only("sbi.malformed")


@pytest.mark.parametrize(
    "changes, faults",
    [
        ({"ratType": "UTRA"}, {"access.rat"}),
        ({"ratType": "NR_REDCAP"}, set()),
        ({"dnn": "corporate"}, {"access.dnn"}),
        ({"dnn": "IMS.mnc070.mcc999.gprs"}, set()),
        ({"sNssai": {"sst": 1, "sd": "000001"}}, {"access.slice"}),
        ({"sNssai": {"sst": 7}, "hplmnSnssai": {"sst": 1, "sd": "FFFFFF"}}, set()),
        ({"dnn": "sos"}, {"access.emergency-dnn"}),
        ({"requestType": "INITIAL_EMERGENCY_REQUEST"}, {"access.emergency-dnn"}),
    ],
)
def test_access(bench, world, changes, faults):
    Roamer(world, 1).create(request=changes)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "dnn, allowed, is_fault", [("ims", True, True), ("ims", False, False), ("internet", True, False)]
)
def test_local_breakout(bench, world, dnn, allowed, is_fault):
    Roamer(world, 1).fetch(
        "smf-select-data",
        {"subscribedSnssaiInfos": {"1": {"dnnInfos": [{"dnn": dnn, "lboRoamingAllowed": allowed}]}}},
    )
    assert bench.audit(world).faults == fires("access.lbo", is_fault)


@pytest.mark.parametrize(
    "data, is_fault",
    [
        ({"nssai": {"singleNssais": [{"sst": 1}]}}, True),
        ({"nssai": {"defaultSingleNssais": []}}, True),
        ({"gpsis": []}, False),
    ],
)
def test_the_default_slice(bench, world, data, is_fault):
    Roamer(world, 1).fetch("am-data", data)
    assert bench.audit(world).faults == fires("access.no-default-slice", is_fault)


def test_n32_over_http_1(bench, world):
    _, tls = world.open_tls(AURORA)
    host = BOREALIS.host("udm")
    tls.send(0, f"GET /nudm-sdm/v2/{SUPI}/am-data HTTP/1.1\r\nHost: {host}\r\n\r\n".encode())
    tls.send(1, b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")
    assert bench.audit(world).only("sbi.http-version")["count"] == 1


@pytest.mark.parametrize("left_out, is_fault", [("servingNetwork", True), ("ratType", False)])
def test_a_required_member(bench, world, left_out, is_fault):
    body = Roamer(world, 1).create_request()
    del body[left_out]
    world.ask(AURORA, "smf", "POST", SESSIONS, body).respond(403, {"error": {"cause": "DNN_DENIED"}})
    audit = bench.audit(world)
    assert [each["observed"] for each in audit.of("sbi.missing-member")] == [left_out] * is_fault


@pytest.mark.parametrize("allowed, is_fault", [("sbi/nudm-ueau", False), ("sbi/nudr-dr", True)])
def test_a_service_that_the_agreement_allows(bench, world, allowed, is_fault):
    world.terms["operations"] = {"allow": [allowed]}
    world.ask(AURORA, "udm", "POST", f"/nudm-ueau/v1/{SUPI}/auth-events").respond(204)
    assert bench.audit(world).faults == fires("sbi.api-not-allowed", is_fault)


def test_a_partner_cannot_make_a_callback_of_a_path_that_reveals_data(bench):
    world = World(outbound=True).start()
    path = f"/nudr-dr/v2/subscription-data/imsi-{AURORA.imsi(2)}/authentication-data"
    Roamer(world, 1).register({"deregCallbackUri": f"https://{AURORA.host('udr')}{path}"})
    world.ask(BOREALIS, "udr", "GET", path).respond(200, {})
    assert bench.audit(world).only("sbi.operation-not-allowed")["outcome"] == "accepted"


def test_a_supi_that_is_no_string_does_not_hide_the_dnn(bench, world):
    Roamer(world, 1).create(request={"supi": 5, "dnn": "private"})
    assert bench.audit(world).faults == {"sbi.malformed", "access.dnn"}
