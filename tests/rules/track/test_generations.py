"""Sessions that move between 5GS and EPS, or between networks."""

from base64 import b64encode
from collections import Counter

import pytest

from pcaps.generator import gtpc, pfcp
from pcaps.generator.gtpc import (
    PGW_CONTROL,
    PGW_USER,
    SGW_CONTROL,
    SGW_USER,
    EpcRoamer,
    bearer,
    bearer_qos,
    f_teid,
    ie,
)
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World


def plan(epc, qos=None):
    """What the H-SMF prepares for a move with N26."""
    encoded = lambda data: b64encode(data).decode()
    return {
        "epsPdnCnxInfo": {"pgwS8cFteid": encoded(f_teid(PGW_CONTROL, epc.gateway)), "linkedBearerId": 5},
        "epsBearerInfo": [
            {
                "ebi": 5,
                "pgwS8uFteid": encoded(f_teid(PGW_USER, epc.uplink_tunnel)),
                "bearerLevelQoS": encoded(qos or bearer_qos()),
            }
        ],
    }


def in_eps(world, number=1):
    epc = EpcRoamer(world, number)
    epc.uplink_tunnel, epc.downlink_tunnel = (world.home.upf, 0x5500 + number), (
        world.visited.address(31),
        0x6600 + number,
    )
    return epc


def take_over(epc, plmn=None, cause=None):
    serving = (
        ie(83, gtpc.plmn_octets(plmn or epc.world.visited.plmn))
        + ie(82, b"\x06")
        + f_teid(SGW_CONTROL, epc.serving)
    )
    epc.exchange(gtpc.MODIFY, serving + bearer(5, f_teid(SGW_USER, epc.downlink_tunnel)), cause=cause)


def fall_back(roamer, epc):
    world = roamer.world
    take_over(epc)
    if world.outbound:
        roamer.change_rules(
            pfcp.pdr(5, pfcp.ACCESS, pfcp.f_teid(epc.uplink_tunnel), far=2)
            + pfcp.far(1, pfcp.FORWARD, pfcp.ACCESS, epc.downlink_tunnel, update=True)
        )
    else:
        roamer.delete_rules()


def talk(roamer):
    qfi = None if isinstance(roamer, EpcRoamer) else 1
    roamer.uplink(2, qfi=qfi)
    roamer.downlink(1, qfi=qfi)
    roamer.world.wire.wait(20)
    roamer.world.n4.heartbeat()


def summary(audit, *fields):
    return [tuple(each[field] for field in fields) for each in audit.listing("sessions")]


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("on_n4", [False, True])
@pytest.mark.parametrize("planned_in", ["create", "update", "update by home"])
def test_eps_fallback(bench, outbound, on_n4, planned_in):
    world = World(outbound=outbound).start()
    epc = in_eps(world)
    roamer = Roamer(world, 1, on_n4=on_n4).create(response=plan(epc) if planned_in == "create" else None)
    if planned_in == "update":
        roamer.modify({"epsInterworkingInd": "WITH_N26"}, 200, plan(epc))
    elif planned_in == "update by home":
        roamer.modify({"epsInterworkingInd": "WITH_N26"}, 200, {"epsPdnCnxInfo": plan(epc)["epsPdnCnxInfo"]})
        roamer.home_modify({"epsBearerInfo": plan(epc)["epsBearerInfo"]})
    talk(roamer)
    fall_back(roamer, epc)
    talk(epc)
    talk(epc)
    epc.exchange(gtpc.DELETE, ie(73, b"\x05"))
    if outbound:
        roamer.delete_rules()
    audit = bench.audit(world)
    assert audit.faults == set()
    assert summary(audit, "subscriber", "state", "rat", "uplink_packets", "downlink_packets") == [
        (roamer.supi, "ended", "EUTRA", 6, 3)
    ]


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("on_n4", [False, True])
def test_to_eps_for_a_call_and_back_twice(bench, outbound, on_n4):
    world = World(outbound=outbound).start()
    epc = in_eps(world)
    roamer = Roamer(world, 1, on_n4=on_n4).create(response=plan(epc))
    for turn in (1, 2):
        talk(roamer)
        fall_back(roamer, epc)
        talk(epc)
        roamer.downlink_tunnel, roamer.path = (world.visited.upf, 0x700 + turn), f"{roamer.path}{turn}"
        roamer.on_n4 &= not outbound  # the home network's UPF keeps its session
        roamer.create(request={"requestType": "EXISTING_PDU_SESSION"}, response=plan(epc))
        roamer.on_n4 = on_n4
        if outbound:
            roamer.change_rules(pfcp.far(1, pfcp.FORWARD, pfcp.ACCESS, roamer.downlink_tunnel, update=True))
    talk(roamer)
    audit = bench.audit(world)
    assert audit.faults == set()
    assert summary(audit, "subscriber", "state", "rat", "uplink_packets", "downlink_packets") == [
        (roamer.supi, "live", "NR", 10, 5)
    ]


@pytest.mark.parametrize("is_tried_again", [False, True])
def test_a_refused_fallback_leaves_the_session_in_5gs(bench, world, is_tried_again):
    epc = in_eps(world)
    roamer = Roamer(world, 1).create(response=plan(epc))
    take_over(epc, cause=73)
    for _ in range(2):
        talk(roamer)
    assert summary(bench.audit(world), "state", "rat", "uplink_packets") == [("live", "NR", 4)]
    if is_tried_again:
        fall_back(roamer, epc)
        talk(epc)
    else:
        roamer.release()
    audit = bench.audit(world)
    assert audit.faults == {"gtpc.rejected"}
    assert summary(audit, "state", "uplink_packets") == [("live", 6) if is_tried_again else ("ended", 4)]


def test_a_session_that_begins_in_eps_moves_to_5gs(bench, world):
    epc = in_eps(world).connect()
    talk(epc)
    roamer = Roamer(world, 1).create(request={"requestType": "EXISTING_PDU_SESSION"})
    talk(roamer)
    roamer.release()
    audit = bench.audit(world)
    assert (audit.faults, summary(audit, "state", "rat", "uplink_packets")) == (set(), [("ended", "NR", 4)])


def test_the_qos_that_is_planned_for_eps_is_checked(bench, world):
    roamer = Roamer(world, 1).create(response=plan(in_eps(world), bearer_qos(arp=4)))
    assert bench.audit(world).only("qos.arp-priority")["subscriber"] == roamer.supi


def test_home_and_abroad_again(bench):
    """The home network's own priority is no fault while its subscriber is at home."""
    world = World(outbound=True).start()
    epc = EpcRoamer(world, 1).connect()
    epc.uplink(qfi=None)
    abroad = epc.serving, epc.downlink_tunnel
    raise_priority = lambda: epc.exchange(
        97, bearer(5, bearer_qos(arp=3)), bearer(5, epc.cause(None)), from_home=True
    )
    epc.serving, epc.downlink_tunnel = (world.home.address(41), 9), (world.home.address(42), 9)
    take_over(epc, world.home.plmn)
    raise_priority()
    talk(epc)
    assert bench.audit(world).faults == set()
    epc.serving, epc.downlink_tunnel = abroad
    take_over(epc)
    raise_priority()
    talk(epc)
    audit = bench.audit(world)
    assert audit.only("qos.arp-priority")["count"] == 1
    assert summary(audit, "state", "uplink_packets") == [("live", 5)]
    traffic = Counter()
    for each in audit.listing("kpi"):
        traffic[each["partner"]] += each["uplink_bytes"] or 0
    assert traffic["Borealis"] == 300


def test_new_bearers_are_matched_by_their_tunnels(bench, world):
    epc = EpcRoamer(world, 1).connect()
    uplinks = {qci: (world.home.upf, 0x900 + qci) for qci in (1, 5, 9)}
    asked = b"".join(
        bearer(0, f_teid(PGW_USER, tunnel), bearer_qos(qci, 14 if qci > 1 else 12, 64 * (qci == 1)))
        for qci, tunnel in uplinks.items()
    )
    answer = b"".join(
        bearer(
            ebi,
            ie(2, bytes([cause, 0])),
            f_teid(SGW_USER, (world.visited.upf, ebi)),
            f_teid(PGW_USER, uplinks[qci]),
        )
        for ebi, qci, cause in [(6, 9, 73), (7, 1, 16), (8, 5, 16)]
    )
    epc.exchange(gtpc.CREATE_BEARER, ie(73, b"\x05") + asked, answer, cause=17, from_home=True)
    epc.uplink_tunnel = uplinks[1]
    epc.uplink(3, qfi=None, dscp=46)
    audit = bench.audit(world)
    [session] = audit.listing("sessions")
    assert audit.faults == set()
    assert sorted((each["qfi"], each["5qi"], each["uplink"]["packets"]) for each in session["flows"]) == [
        (5, 9, 0),
        (7, 1, 3),
        (8, 5, 0),
    ]
