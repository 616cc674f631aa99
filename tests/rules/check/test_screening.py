"""Who may send which operation, in each of the four protocols."""

import pytest
from border import DORADO, Border, blamed
from harness import rows

from pcaps.generator import gtpc
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer, ie, tbcd
from pcaps.generator.mobility import (
    HLR,
    S6A,
    SGSN,
    Association,
    avp,
    ber,
    diameter,
    error,
    invoke,
    m3ua,
    result,
    s6a_request,
    tcap,
)
from pcaps.generator.network import BOREALIS

OURS, THEIRS = "198.51.100.60", "203.0.113.60"
VISITOR, AT_HOME = "999700000000001", "001010000000001"
SLG, SLH, SH = 16777255, 16777291, 16777217


def over_map(operation, argument):
    def ask(world, imsi, answers=None):
        link = Association(world.wire, THEIRS, OURS, 3, 2905)
        link.send(0, m3ua(HLR, SGSN, tcap(invoke(operation, ber(0x30, argument(ber(0x80, tbcd(imsi))))), 1)))
        if answers is not None:
            link.send(1, m3ua(SGSN, HLR, tcap(result() if answers else error(49), None, 1)))

    return ask


def over_diameter(command, application=S6A, more=b""):
    def ask(world, imsi, answers=None):
        link = Association(world.wire, THEIRS, OURS)
        link.send(0, diameter(command, True, 1, s6a_request(world.partner, imsi) + more, application))
        if answers is not None:
            link.send(1, diameter(command, False, 1, avp(268, 2001 if answers else 5003), application))

    return ask


def over_gtp(kind, more=b"", roamer_class=EpcRoamer):
    def ask(world, imsi, answers=None):
        roamer = roamer_class(world, 1)
        identity = ie(1, tbcd(imsi)) if roamer_class is EpcRoamer else gtpc.v1_ie(2, tbcd(imsi))
        roamer.send(THEIRS, OURS, roamer.encode(kind, 0, identity + more))
        if answers is not None:
            roamer.send(OURS, THEIRS, roamer.encode(kind + 1, 0, roamer.cause(None if answers else 200)))

    return ask


def over_sbi(function, method, path, body=None):
    def ask(world, imsi, answers=None):
        link = world.ask(world.partner, function, method, path.format(f"imsi-{imsi}"), body)
        if answers is not None:
            link.respond(200 if answers else 403, {})

    return ask


INTERROGATE = over_map(71, lambda imsi: ber(0xA0, imsi) + ber(0xA1, ber(0x80)))
FETCH_CONTEXT = over_gtp(130)
ASK_UDM = over_sbi("udm", "GET", "/nudm-uecm/v1/{}/registrations/amf-3gpp-access")
INTERNAL = [
    (INTERROGATE, "map.not-allowed", "map/anyTimeInterrogation"),
    (over_diameter(306, SH), "diameter.not-allowed", "diameter/306"),
    (over_diameter(8388622, SLH), "diameter.not-allowed", "diameter/LCS-Routing-Info"),
    (over_diameter(8388620), "diameter.not-allowed", "diameter/8388620"),
    (FETCH_CONTEXT, "gtpc.not-allowed", "gtpv2/130"),
    (over_gtp(170), "gtpc.not-allowed", "gtpv2/Release Access Bearers"),
    (over_gtp(50, roamer_class=GprsRoamer), "gtpc.not-allowed", "gtpv1/50"),
    (ASK_UDM, "sbi.operation-not-allowed", "sbi/nudm-uecm"),
]


@pytest.mark.parametrize("answers, outcome", [(True, "accepted"), (False, "rejected"), (None, None)])
@pytest.mark.parametrize("ask, rule", [each[:2] for each in INTERNAL])
def test_an_internal_operation_and_whether_it_was_answered(bench, world, ask, rule, answers, outcome):
    ask(world, AT_HOME, answers)
    finding = bench.audit(world).only(rule)
    assert (finding["subscriber"], finding["partner"], finding["category"], finding["outcome"]) == (
        "imsi-" + AT_HOME,
        "Borealis",
        "1",
        outcome,
    )


@pytest.mark.parametrize("ask, name", [each[::2] for each in INTERNAL])
def test_an_agreement_can_allow_it(bench, world, ask, name):
    world.terms["operations"] = {"allow": [name]}
    ask(world, AT_HOME, True)
    assert not bench.audit(world).faults


def test_a_finding_says_what_an_answer_reveals(bench, world):
    INTERROGATE(world, AT_HOME)
    assert bench.audit(world).only("map.not-allowed")["summary"] == (
        "Borealis sent anyTimeInterrogation, which is not allowed between networks. "
        "An answer reveals the subscriber's location and serving node"
    )


@pytest.mark.parametrize("ask, faults", [(FETCH_CONTEXT, set()), (over_gtp(170), {"gtpc.not-allowed"})])
def test_an_agreed_handover_allows_only_the_transfer_of_contexts(bench, world, ask, faults):
    world.terms["inter_plmn_handover"] = True
    ask(world, AT_HOME, True)
    assert bench.audit(world).faults == faults


def test_a_message_of_s8_in_the_form_of_s11(bench, world):
    over_gtp(gtpc.MODIFY, gtpc.f_teid(10, (THEIRS, 1)))(world, AT_HOME)
    assert "S11" in bench.audit(world).only("gtpc.not-allowed")["summary"]


def provide_info(*requested):
    return over_map(70, lambda imsi: imsi + ber(0xA2, *map(ber, requested)))


LOCATE_AT_AMF = over_sbi("amf", "POST", "/namf-loc/v1/{}/provide-loc-info", {"req5gsLoc": True})
FROM_HOME = [
    (provide_info(0x81), "map.not-allowed"),
    (over_map(8, lambda imsi: imsi), "map.not-allowed"),
    (over_diameter(320), "diameter.not-allowed"),
    (over_diameter(8388620, SLG), "diameter.not-allowed"),
    (over_gtp(27, roamer_class=GprsRoamer), "gtpc.not-allowed"),
    (LOCATE_AT_AMF, "sbi.operation-not-allowed"),
]


@pytest.mark.parametrize("imsi", [VISITOR, AT_HOME])
@pytest.mark.parametrize("ask, rule", FROM_HOME)
def test_only_the_home_network_may_send_it(bench, world, ask, rule, imsi):
    ask(world, imsi, True)
    faults = [
        (each["rule"], each["category"]) for each in bench.audit(world).findings if each["severity"] != "info"
    ]
    assert faults == ([] if imsi == VISITOR else [(rule, "2")])


@pytest.mark.parametrize("location_services", [False, True, None])
@pytest.mark.parametrize(
    "ask, rule",
    [
        (provide_info(0x80), "map.not-allowed"),
        (provide_info(0x81), None),
        (over_diameter(319, more=avp(1490, 8)), "diameter.not-allowed"),
        (over_diameter(319, more=avp(1400, avp(3122, avp(3127, 2)))), "diameter.not-allowed"),
        (over_diameter(319, more=avp(1490, 1)), None),
        (over_diameter(8388620, SLG), "diameter.not-allowed"),
        (LOCATE_AT_AMF, "sbi.location-request"),
    ],
)
def test_a_location_request_in_any_form(bench, world, ask, rule, location_services):
    if location_services is not None:
        world.terms["location_services"] = location_services
    ask(world, VISITOR, True)
    assert bench.audit(world).faults == ({rule} if rule and location_services is False else set())


@pytest.mark.parametrize("location_services", [False, True, None])
@pytest.mark.parametrize("event", ["LOCATION_REPORT", "REACHABILITY_REPORT"])
def test_a_subscription_for_any_ue(bench, world, event, location_services):
    if location_services is not None:
        world.terms["location_services"] = location_services
    body = {"subscription": {"anyUE": True, "eventList": [{"type": event}]}}
    over_sbi("amf", "POST", "/namf-evts/v1/subscriptions", body)(world, VISITOR, True)
    is_fault = event == "LOCATION_REPORT" and not location_services
    assert bench.audit(world).faults == ({"sbi.location-request"} if is_fault else set())


@pytest.mark.parametrize(
    "user_ids, is_fault",
    [
        ([], False),
        (["99970"], False),
        (["9997001", "999"], False),
        (["00101"], True),
        (["99970", "0010100"], True),
    ],
)
def test_a_reset_names_only_the_senders_subscribers(bench, world, user_ids, is_fault):
    realm = b"epc.mnc070.mcc999.3gppnetwork.org"
    avps = (
        avp(264, b"hss." + realm) + avp(296, realm) + b"".join(avp(1444, each.encode()) for each in user_ids)
    )
    Association(world.wire, THEIRS, OURS).send(0, diameter(322, True, 1, avps, S6A))
    assert bench.audit(world).faults == ({"diameter.not-allowed"} if is_fault else set())


def test_location_services_allow_the_routing_query(bench, world):
    world.terms["location_services"] = True
    over_diameter(8388622, SLH)(world, AT_HOME, True)
    assert not bench.audit(world).faults


def test_an_agreement_can_forbid_a_usual_operation(bench, world):
    world.terms["operations"] = {"forbid": ["diameter/Delete-Subscriber-Data"]}
    over_diameter(320)(world, VISITOR)
    assert "the agreement forbids" in bench.audit(world).only("diameter.not-allowed")["summary"]


@pytest.mark.parametrize(
    "ask",
    [
        over_map(99, lambda imsi: imsi),
        over_diameter(999),
        over_diameter(999, 16777999),
        over_gtp(222),
        over_sbi("udm", "POST", "/nudm-uecm/v1/{}/something-new", {}),
    ],
)
def test_an_unknown_operation_is_said_to_be_unchecked(bench, world, ask):
    ask(world, AT_HOME)
    audit = bench.audit(world)
    assert (audit.faults, "coverage.unchecked" in audit.notices) == (set(), True)


@pytest.mark.parametrize(
    "component",
    [
        ber(0xA1, ber(2, b"\1"), ber(6, b"\4\0\x47"), ber(0x30)),
        ber(0xA1, ber(2, b"\1"), ber(2, b"\0\0\x47"), ber(0x30)),
        ber(0xA1, ber(2, b"\1"), ber(0x80, b"\5"), ber(2, b"\x47"), ber(0x30)),
        invoke(45, ber(0x30)) + invoke(71, ber(0x30), 2),
        b"\xa1\x86\0\0\0\0\0\x08" + invoke(71, ber(0x30))[2:],
    ],
    ids=["global code", "padded code", "linked id", "second component", "padded length"],
)
def test_ways_to_slip_past_a_firewall(bench, world, component):
    Association(world.wire, THEIRS, OURS, 3, 2905).send(0, m3ua(0, 0, tcap(component, 1)))
    bench.audit(world).only("map.not-allowed")


REALM = b"epc.mnc070.mcc999.3gppnetwork.org"


@pytest.mark.parametrize(
    "before, host, after, observed",
    [
        (avp(263, b"a;1"), b"HSS.site." + REALM.upper(), b"", None),
        (b"", b"hss." + REALM, avp(263, b"a;1"), "Session-Id"),
        (b"", b"hss." + REALM, avp(1, AT_HOME.encode()), "User-Name"),
        (b"", b"hss." + REALM, avp(296, REALM), "Origin-Realm"),
        (b"", b"hss.x" + REALM, b"", "hss.x" + REALM.decode()),
    ],
)
def test_the_form_of_a_diameter_request(bench, world, before, host, after, observed):
    body = before + avp(264, host) + avp(296, REALM) + avp(1, VISITOR.encode()) + after
    Association(world.wire, THEIRS, OURS).send(0, diameter(317, True, 1, body))
    assert [(each["rule"], each["observed"]) for each in bench.audit(world).findings] == [
        ("diameter.malformed", observed)
    ] * bool(observed)


def test_operations_inside_the_operators_network_are_not_screened(bench, world):
    Association(world.wire, OURS, "198.51.100.61").send(
        0, diameter(306, True, 1, s6a_request(world.operator, AT_HOME), SH)
    )
    Association(world.wire, OURS, "198.51.100.62", 3, 2905).send(
        0, m3ua(147, HLR, tcap(invoke(71, ber(0x30)), 1))
    )
    assert not bench.audit(world).findings


@pytest.mark.parametrize("imsi, faults", [(VISITOR, set()), (AT_HOME, {"map.not-allowed"})])
def test_a_request_from_an_unknown_title_behind_a_carrier(bench, world, imsi, faults):
    agreements = {**world.agreements(), "carriers": [{"name": "Transit", "networks": ["192.0.2.0/24"]}]}
    agreements["partners"][0]["via"] = ["Transit"]
    request = invoke(70, ber(0x30, ber(0x80, tbcd(imsi)), ber(0xA2, ber(0x80))))
    Association(world.wire, "192.0.2.60", OURS, 3, 2905).send(0, m3ua(HLR, SGSN, tcap(request, 1)))
    assert bench.audit(world, agreements=agreements).faults == faults


@pytest.mark.parametrize(
    "path, faults",
    [
        ("/nudm-sdm/v2/../../nudr-dr/v2/subscription-data/{}", {"sbi.api-not-allowed"}),
        ("/nudm-sdm/v2/{}/%2e%2e/../../../nudr-dr/v2/x", {"sbi.api-not-allowed"}),
        ("/nudm-sdm/v2/{}/./id-translation-result", {"sbi.operation-not-allowed"}),
        ("/site.a/nudm-sdm/v2/{}/am-data", set()),
    ],
)
def test_a_path_is_screened_as_its_server_resolves_it(bench, world, path, faults):
    over_sbi("udm", "GET", path)(world, AT_HOME)
    assert bench.audit(world).faults == faults


def test_a_number_in_an_sbi_path_names_the_subscriber(bench, world):
    over_sbi("udm", "GET", "/nudm-sdm/v2/msisdn-15551000001/id-translation-result")(world, AT_HOME, True)
    assert bench.audit(world).only("sbi.operation-not-allowed")["subscriber"] == "msisdn-15551000001"


@pytest.mark.parametrize(
    "sender, kind, faults", [(DORADO, 36, ["gtpc.not-allowed"]), (DORADO, 34, []), (BOREALIS, 36, [])]
)
def test_a_third_network_may_take_a_session_over_but_not_delete_it(bench, sender, kind, faults):
    border = Border()
    roamer = EpcRoamer(border.world(BOREALIS, outbound=True), 1).connect()
    roamer.serving = (sender.address(41), 77)
    roamer.exchange(kind, ie(73, b"\5"))
    assert blamed(bench.audit(border)) == [(rule, "Dorado", None) for rule in faults]


def test_an_agent_that_no_agreement_lists_does_not_turn_the_request_round(bench, world):
    request = diameter(316, True, 1, s6a_request(world.partner, VISITOR, world.partner.plmn))
    Association(world.wire, "100.99.1.1", OURS).send(0, request)
    assert bench.audit(world).only("diameter.not-allowed")["sender"] == "Borealis"


@pytest.mark.parametrize(
    "ask, technique",
    [
        (INTERROGATE, "FGT5012.008"),
        (over_sbi("udm", "GET", "/nudm-uecm/v1/{}/registrations/location"), "FGT5012.004"),
        (over_sbi("udm", "GET", "/nudm-sdm/v2/{}/id-translation-result"), "FGT5019.003"),
        (over_gtp(170), "FGT1199.501"),
    ],
)
def test_a_finding_has_the_fight_technique_of_its_operation(bench, world, ask, technique):
    ask(world, AT_HOME)
    assert [each["fight"] for each in bench.audit(world).findings] == [technique]


def test_a_rule_has_a_fight_technique_only_where_one_fits():
    techniques = {rule["id"]: rule["fight"] for rule in rows("rules")}
    assert (techniques["gtpu.gtp-in-gtp"], techniques["qos.dscp"]) == ("FGT1599.505", None)
