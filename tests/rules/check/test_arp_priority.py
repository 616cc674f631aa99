import pytest
from pcaps.generator.capture import Tcp
from pcaps.generator.http2 import Http2
from pcaps.generator.network import plmn_id
from pcaps.generator.roamer import SESSIONS, Roamer, profile, voice
from pcaps.generator.world import World

RULE = "qos.arp-priority"


@pytest.mark.parametrize("outbound", [False, True])
def test_a_finding_says_who_what_and_where(bench, outbound):
    world = World(outbound=outbound).start()
    roamer = Roamer(world, 123).live(profile(arp=13))
    finding = bench.audit(world).only(RULE)
    assert finding["evidence"][0]["frame"] == roamer.created_frame
    expected = {
        "severity": "high",
        "count": 1,
        "interface": "N32-f",
        "partner": "Borealis",
        "plmn": "999-70",
        "subscriber": roamer.supi,
        "src": world.home.sepp,
        "dst": world.visited.sepp,
        "sender": world.home.name,
        "observed": "13",
        "expected": "14-15",
        "outcome": "accepted",
        "reference": "GSMA NG.113 8.3.3",
        "summary": "ARP priority 13 on 5QI 9; the agreement allows 14 to 15",
    }
    assert {key: finding[key] for key in expected} == expected


@pytest.mark.parametrize("arp", [14, 15])
def test_the_agreed_priority_or_a_lower_one_is_clean(bench, world, arp):
    Roamer(world, 1).live(profile(arp=arp))
    assert bench.audit(world).findings == []


def test_in_a_subscription_and_a_session_it_is_one_finding_for_each_subscriber(bench, world):
    for number in (1, 2):
        roamer = Roamer(world, number)
        roamer.fetch(
            "sm-data",
            [
                {
                    "singleNssai": {"sst": 1},
                    "dnnConfigurations": {"internet": {"5gQosProfile": profile(arp=3)}},
                }
            ],
        )
        roamer.create(profile(arp=3))
    assert [(each["subscriber"][-1], each["count"]) for each in bench.audit(world).findings] == [
        ("1", 2),
        ("2", 2),
    ]


def test_in_a_later_flow(bench, world):
    roamer = Roamer(world, 1).create()
    roamer.add_flow(2, voice(arp=12))
    roamer.add_flow(3, voice(arp=11))
    finding = bench.audit(world).only(RULE)
    assert (finding["subscriber"], finding["observed"], finding["expected"]) == (roamer.supi, "11", "12-15")


def test_other_priority_levels_are_no_arp(bench, world):
    Roamer(world, 1).create(
        {**profile(), "nonDynamic5Qi": {"priorityLevel": 2}}, request={"vplmnQos": profile(arp=1)}
    )
    assert bench.audit(world).findings == []


@pytest.mark.parametrize("arp, faults", [(8, {RULE}), (9, set())])
def test_without_agreements_levels_1_to_8_are_reported(bench, world, arp, faults):
    Roamer(world, 1).live(profile(arp=arp))
    audit = bench.audit(world, agreements=False)
    assert (audit.faults, audit.notices) == (faults, {"coverage.no-agreements"})


def test_a_row_can_allow_levels_1_to_8(bench, world):
    world.terms["qos"] = [{"5qi": 9, "arp_priority": 8}]
    Roamer(world, 1).live(profile(arp=8))
    assert bench.audit(world).findings == []


def through_proxies(world, request, response, target):
    hops = [
        Http2(Tcp(world.wire, f"10.0.0.{n}", f"10.0.0.{n + 1}", (40000, 7777)), None, f"10.0.0.{n + 1}:7777")
        for n in (1, 2, 3)
    ]
    for hop in hops:
        hop.request("POST", SESSIONS, request, {"3gpp-sbi-target-apiroot": "http://" + target.host("smf")})
    for hop in reversed(hops):
        hop.respond(201, response)


@pytest.mark.parametrize("agreements", [True, False])
def test_on_the_clear_side_it_counts_once_however_many_hops(bench, agreements):
    world = World()
    roamer = Roamer(world, 1)
    through_proxies(world, roamer.create_request(), roamer.create_response(profile(arp=3)), world.home)
    audit = bench.audit(world, agreements=agreements)
    finding = audit.only(RULE)
    assert (finding["count"], len(finding["evidence"]), finding["interface"], audit.stats["sessions"]) == (
        1,
        3,
        "SBI",
        1,
    )


@pytest.mark.parametrize("agreements", [True, False])
def test_a_cores_own_subscribers_are_not_checked(bench, agreements):
    world = World()
    roamer = Roamer(world, 1)
    request = {
        **roamer.create_request(),
        "supi": "imsi-" + world.operator.imsi(1),
        "servingNetwork": plmn_id(world.operator.plmn),
    }
    through_proxies(world, request, roamer.create_response(profile(arp=1)), world.operator)
    assert bench.audit(world, agreements=agreements).faults == set()
