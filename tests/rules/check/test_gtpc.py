"""Sessions on S8 and Gp."""

import struct

import pytest

from pcaps.generator import gtpc
from pcaps.generator.capture import UDP, udp
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer, bearer, bearer_qos, f_teid, ie, v1_ie
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World


@pytest.mark.parametrize("outbound", [False, True])
def test_a_life_with_a_dedicated_bearer_and_changes_of_sgw(bench, outbound):
    world = World(outbound=outbound)
    roamer = EpcRoamer(world, 1).connect(
        "internet.mnc" + world.home.plmn[4:].zfill(3) + f".mcc{world.home.plmn[:3]}.gprs"
    )
    voice = EpcRoamer(world, 1)
    voice.uplink_tunnel, voice.downlink_tunnel = (world.home.upf, 71), (world.visited.upf, 72)
    up = f_teid(gtpc.PGW_USER, voice.uplink_tunnel)
    roamer.exchange(
        gtpc.CREATE_BEARER,
        bearer(0, up, bearer_qos(1, 12, 156)),
        bearer(6, f_teid(gtpc.SGW_USER, voice.downlink_tunnel), up),
        from_home=True,
    )
    for host in range(41, 51):
        roamer.serving, roamer.downlink_tunnel = (world.visited.address(host), host), (
            world.visited.upf,
            host,
        )
        roamer.exchange(
            gtpc.MODIFY,
            f_teid(gtpc.SGW_CONTROL, roamer.serving)
            + bearer(5, f_teid(gtpc.SGW_USER, roamer.downlink_tunnel)),
        )
    world.wire.wait(5)
    for each, dscp in ((roamer, 0), (voice, 46)):
        each.uplink(qfi=None, dscp=dscp)
        each.downlink(qfi=None, dscp=dscp)
    roamer.exchange(gtpc.DELETE_BEARER, ie(73, b"\x06", instance=1), from_home=True)
    world.wire.wait(5)
    roamer.uplink(qfi=None)
    voice.uplink(qfi=None, dscp=46)
    roamer.exchange(gtpc.DELETE, ie(73, b"\x05"))
    audit = bench.audit(world)
    assert audit.only("gtpu.stale-teid")["interface"] == "S8-U"
    [session] = audit.listing("sessions")
    assert (session["state"], session["seen_on"], session["rat"]) == ("ended", "S8", "EUTRA")
    assert [(flow["5qi"], flow["uplink"]["packets"]) for flow in session["flows"]] == [(9, 2), (1, 1)]


def test_a_piggybacked_request_is_read(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    first = gtpc.message(gtpc.MODIFY + 1, roamer.serving[1], 1, roamer.cause(None), piggybacks=True)
    second = gtpc.message(gtpc.CREATE_BEARER, roamer.serving[1], 2, bearer(0, bearer_qos(1, 2, 100)))
    roamer.send(roamer.gateway[0], roamer.serving[0], first + second)
    assert bench.audit(world).only("qos.arp-priority")["subscriber"] == roamer.supi


@pytest.mark.parametrize("counter, state", [(8, "ended"), (7, "live"), (6, "live")])
def test_a_restart_counter(bench, world, counter, state):
    roamer = EpcRoamer(world, 1).connect(answer=ie(3, b"\x07"))
    roamer.send(roamer.gateway[0], roamer.serving[0], gtpc.message(1, 0, 1, ie(3, bytes([counter]))))
    assert bench.audit(world).listing("sessions")[0]["state"] == state


def test_a_session_that_moves_to_4g_stays_one(bench, world):
    first = Roamer(world, 1, on_n4=False).create()
    first.uplink()
    second = EpcRoamer(world, 1)
    second.uplink_tunnel, second.downlink_tunnel = (world.home.upf, 71), (world.visited.upf, 72)
    second.connect()
    first.release()
    second.uplink(qfi=None)
    ims = EpcRoamer(world, 2)
    ims.imsi, ims.default_bearer = first.imsi, 6
    ims.connect("ims", bearer_qos(5))
    audit = bench.audit(world)
    assert audit.faults == set()
    listed = [
        (each["dnn"], each["seen_on"], each["state"], each["uplink_packets"])
        for each in audit.listing("sessions", "--subscriber", first.imsi)
    ]
    assert listed == [("internet", "N16, S8", "live", 2), ("ims", "S8", "live", 0)]


@pytest.mark.parametrize(
    "changes, faults",
    [
        ({}, set()),
        ({"plmn": "001-001"}, {"gtpc.plmn-mismatch"}),
        ({"apn": "internet.mnc099.mcc999.gprs"}, {"gtpc.apn"}),
        ({"apn": "inter_net"}, {"gtpc.apn", "access.dnn"}),
        ({"request": ie(127, b"\x02"), "answer": ie(127, b"\x03")}, {"gtpc.apn"}),
        ({"request": ie(127, b"\x02"), "answer": ie(127, b"\x02")}, set()),
        ({"cause": 78}, {"gtpc.rejected"}),
        ({"qos": bearer_qos(arp=3)}, {"qos.arp-priority"}),
        ({"answer": ie(72, struct.pack("!II", 50_001, 1))}, {"qos.ambr"}),
    ],
)
def test_a_session_on_s8(bench, world, changes, faults):
    EpcRoamer(world, 1).connect(**changes)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "member, value, rule",
    [("imsi", "999990000000001", "gtpc.plmn-mismatch"), ("address", "203.0.113.99", "gtpc.ue-address")],
)
def test_a_foreign_imsi_or_a_backbone_address(bench, world, member, value, rule):
    roamer = EpcRoamer(world, 1)
    setattr(roamer, member, value)
    roamer.connect()
    assert value in bench.audit(world).only(rule)["observed"]


@pytest.mark.parametrize(
    "changes, faults",
    [
        ({}, set()),
        ({"has_rai": False}, {"gtpc.missing-location"}),
        ({"has_rai": False, "request": v1_ie(152, b"\x01" + gtpc.plmn_octets("001-01") + bytes(4))}, set()),
        ({"answer_from": "203.0.113.41"}, {"gtpc.response-source"}),
        ({"granted_rate": 0x81}, {"gtpc.qos-upgrade"}),
        ({"granted_rate": 0x81, "request": v1_ie(148, b"\x40")}, set()),
        ({"granted_rate": 0x7F}, set()),
        ({"request": v1_ie(182, b"\x01")}, {"gtpc.direct-tunnel"}),
        ({"request": v1_ie(182, b"\x02")}, set()),
        ({"arp": 2}, {"qos.arp-priority"}),
    ],
)
def test_a_context_on_gp(bench, world, changes, faults):
    roamer = GprsRoamer(world, 1).activate(**changes)
    roamer.uplink(qfi=None)
    roamer.exchange(gtpc.DELETE_PDP, v1_ie(20, b"\x05"))
    audit = bench.audit(world)
    assert audit.faults == faults
    assert [(each["state"], each["uplink_packets"]) for each in audit.listing("sessions")] == [("ended", 1)]


def test_a_secondary_context_belongs_to_its_primary(bench, world):
    roamer = GprsRoamer(world, 1).activate()
    second = GprsRoamer(world, 1)
    second.uplink_tunnel, second.downlink_tunnel = (world.home.upf, 71), (world.visited.upf, 72)
    rai, profile = v1_ie(3, gtpc.plmn_octets("001-01") + bytes(3)), v1_ie(135, gtpc.r99_profile())
    request = rai + roamer.ends(
        roamer.serving, second.downlink_tunnel, v1_ie(20, b"\x06") + v1_ie(20, b"\x05")
    )
    roamer.exchange(
        gtpc.CREATE_PDP, request + profile, roamer.ends(roamer.gateway, second.uplink_tunnel, b"") + profile
    )
    second.uplink(qfi=None)
    roamer.exchange(gtpc.DELETE_PDP, v1_ie(20, b"\x06"))
    world.wire.wait(5)
    roamer.uplink(qfi=None)
    audit = bench.audit(world)
    assert audit.faults == set()
    assert [(each["state"], each["uplink_packets"]) for each in audit.listing("sessions")] == [("live", 2)]


@pytest.mark.parametrize("source, faults", [("203.0.113.40", {"gtpc.version-0"}), ("198.51.100.41", set())])
def test_version_0(bench, world, source, faults):
    world.wire.send(source, "198.51.100.40", UDP, udp(3386, 3386, b"\x1e\x01" + bytes(18)))
    assert bench.audit(world).faults == faults


def test_a_new_sgsn_takes_the_context_over(bench, world):
    roamer = GprsRoamer(world, 1).activate()
    roamer.serving, roamer.downlink_tunnel = (world.visited.address(41), 0x77), (
        world.visited.address(31),
        0x78,
    )
    rai, profile = v1_ie(3, gtpc.plmn_octets("001-01") + bytes(3)), v1_ie(135, gtpc.r99_profile())
    request = rai + roamer.ends(roamer.serving, roamer.downlink_tunnel, v1_ie(20, b"\x05")) + profile
    roamer.exchange(18, request, roamer.ends(roamer.gateway, roamer.uplink_tunnel, b"") + profile)
    world.wire.wait(5)
    roamer.downlink(qfi=None)
    roamer.uplink(qfi=None)
    audit = bench.audit(world, "--assume-complete")
    assert audit.faults == set()
    assert [(each["uplink_packets"], each["downlink_packets"]) for each in audit.listing("sessions")] == [
        (1, 1)
    ]


def test_a_request_with_the_number_of_an_unanswered_deletion(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    roamer.sequence += 1
    for bearer in b"\x05", b"\x06":
        roamer.send(
            roamer.serving[0],
            roamer.gateway[0],
            roamer.encode(gtpc.DELETE, roamer.gateway[1], ie(73, bearer)),
        )
    assert [each["state"] for each in bench.audit(world).listing("sessions")] == ["ended"]


def test_a_message_of_s11_names_the_subscriber_whose_teid_it_goes_to(bench, world):
    roamer = EpcRoamer(world, 1).connect()
    roamer.send(roamer.gateway[0], roamer.serving[0], gtpc.message(170, roamer.serving[1], 9, b""))
    assert bench.audit(world).only("gtpc.not-allowed")["subscriber"] == roamer.supi
