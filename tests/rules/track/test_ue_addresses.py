"""Addresses that a UE has besides the one in its session's set-up."""

import struct

import pytest

from pcaps.generator import pfcp
from pcaps.generator.capture import UDP, ip, packed, udp
from pcaps.generator.gtpc import EpcRoamer
from pcaps.generator.roamer import SERVER, Roamer
from pcaps.generator.world import World

SERVER_6 = "2001:db8:ffff::80"
DHCP_DISCOVER = b"\x01\x01\x06\x00" + bytes(232) + b"\x63\x82\x53\x63\x35\x01\x01\xff"
SPOOFED = {"gtpu.ue-address"}


def send_from(roamer, address, qfi=1):
    server = SERVER_6 if ":" in address else SERVER
    roamer.uplink(2, qfi=qfi, inner=ip(address, server, UDP, udp(40000, 443, bytes(20))))


def dhcp_ack(address):
    body = (
        b"\x02\x01\x06\x00"
        + bytes(12)
        + packed(address)
        + bytes(216)
        + b"\x63\x82\x53\x63"
        + b"\x00\x35\x01\x05\xff"
    )
    return ip("10.0.0.1", "255.255.255.255", UDP, udp(67, 68, body))


def delegation(prefix, length):
    option = lambda code, value: struct.pack("!HH", code, len(value)) + value
    association = option(25, bytes(12) + option(26, bytes(8) + bytes([length]) + packed(prefix)))
    return ip("fe80::1", "fe80::2", UDP, udp(547, 546, b"\x07abc" + option(1, bytes(10)) + association))


def advertisement(prefix):
    return ip(
        "fe80::1", "ff02::1", 58, b"\x86" + bytes(15) + b"\x03\x04\x40\x40" + bytes(12) + packed(prefix)
    )


def connect_by_dhcp(world):
    roamer = EpcRoamer(world, 1)
    roamer.address = "0.0.0.0"
    return roamer.connect()


@pytest.mark.parametrize("on_s8", [False, True])
@pytest.mark.parametrize("source, faults", [("10.9.0.7", set()), ("10.9.0.8", SPOOFED)])
def test_an_address_by_dhcp(bench, world, on_s8, source, faults):
    qfi = None if on_s8 else 1
    roamer = (
        connect_by_dhcp(world) if on_s8 else Roamer(world, 1).create(response={"ueIpv4Address": "0.0.0.0"})
    )
    roamer.uplink(qfi=qfi, inner=ip("0.0.0.0", "255.255.255.255", UDP, udp(68, 67, DHCP_DISCOVER)))
    roamer.downlink(qfi=qfi, inner=dhcp_ack("10.9.0.7"))
    world.wire.wait(3)
    send_from(roamer, source, qfi)
    audit = bench.audit(world)
    assert audit.faults == faults
    assert [(each["ue_ipv4"], each["uplink_packets"]) for each in audit.listing("sessions")] == [
        ("10.9.0.7", 3)
    ]


def test_dhcp_from_the_internet_changes_no_address(bench, world):
    roamer = Roamer(world, 1).create()
    roamer.downlink(inner=dhcp_ack("10.9.0.7"))
    send_from(roamer, "10.9.0.7")
    assert bench.audit(world).faults == SPOOFED


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize(
    "given, source, faults",
    [
        (delegation("2001:db8:50::", 48), "2001:db8:50:ff00::9", set()),
        (delegation("2001:db8:50::", 60), "2001:db8:50:10::9", SPOOFED),
        (advertisement("2001:db8:2::"), "2001:db8:2::9", set()),
        (advertisement("2001:db8:2::"), "2001:db8:3::9", SPOOFED),
    ],
    ids=["delegated", "beside the delegated", "advertised", "beside the advertised"],
)
def test_prefixes_that_are_given_inside_the_tunnel(bench, outbound, given, source, faults):
    world = World(outbound=outbound).start()
    roamer = Roamer(world, 1).create(response={"pduSessionType": "IPV4V6", "ueIpv6Prefix": "2001:db8:1::/64"})
    roamer.downlink(inner=given)
    send_from(roamer, "2001:db8:1::9")
    send_from(roamer, source)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "kind, route, source, faults",
    [
        (153, "10.50.0.0/22 0.0.0.0 1", "10.50.3.9", set()),
        (153, "10.50.0.0/22 0.0.0.0 1", "10.50.4.9", SPOOFED),
        (153, "192.168.7.0 0.0.0.0 1", "192.168.7.9", set()),
        (155, "2001:db8:60::/56 :: 1", "2001:db8:60:ff::1", set()),
        (155, "2001:db8:60::/56 :: 1", "2001:db8:60:100::1", SPOOFED),
        (153, "unreadable", "10.50.4.9", set()),
    ],
)
def test_a_framed_route_that_is_added_later(bench, kind, route, source, faults):
    world = World(outbound=True).start()
    roamer = Roamer(world, 1).create()
    roamer.change_rules(
        pfcp.pdr(3, pfcp.CORE, pfcp.ue_address(roamer.address), pfcp.ie(kind, route.encode()))
    )
    send_from(roamer, source)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("is_answered, faults", [(True, set()), (False, SPOOFED)])
def test_the_visited_network_learns_a_route_from_its_use(bench, world, is_answered, faults):
    roamer = Roamer(world, 1).create()
    send_from(roamer, "10.50.0.7")
    roamer.downlink(is_answered, inner=ip(SERVER, "10.50.0.7", UDP, udp(443, 40000, bytes(20))))
    assert bench.audit(world).faults == faults


def test_the_address_of_another_roamer_is_not_the_ue_s(bench, world):
    victim, spoofer = Roamer(world, 1).create(), Roamer(world, 2).create()
    send_from(spoofer, victim.address)
    assert bench.audit(world).only("gtpu.ue-address")["subscriber"] == spoofer.supi


def test_packets_count_for_the_owner_that_has_their_address(bench, world):
    """The user plane's tap is a second behind, and the TEIDs are given out again at once."""
    roamers = [Roamer(world, number) for number in (1, 2, 3)]
    for roamer in roamers:
        roamer.uplink_tunnel, roamer.downlink_tunnel = roamers[0].uplink_tunnel, roamers[0].downlink_tunnel
        roamer.create()
        world.wire.wait(0.3)
        if roamer.number < 3:
            roamer.release()
    roamers[0].uplink(2)
    roamers[2].uplink(1)
    audit = bench.audit(world)
    assert (audit.faults, [each["uplink_packets"] for each in audit.listing("sessions")]) == (
        set(),
        [2, 0, 1],
    )
