"""G-PDUs and GTP-U's own messages, against what was signalled."""

import struct

import pytest

from pcaps.generator import gtpu
from pcaps.generator.capture import UDP, fragments, ip, udp
from pcaps.generator.roamer import SERVER, Roamer, profile


@pytest.fixture
def roamer(world):
    return Roamer(world, 1).create()


def send_up(roamer, data):
    gtpu.send(roamer.world.wire, roamer.downlink_tunnel[0], roamer.uplink_tunnel[0], data)


def send_down(roamer, data):
    gtpu.send(roamer.world.wire, roamer.uplink_tunnel[0], roamer.downlink_tunnel[0], data)


def datagram(src, dst, ports=(40000, 443), payload=b"payload"):
    return ip(src, dst, UDP, udp(*ports, payload), 1)


def with_length(data, change):
    return data[:2] + struct.pack("!H", len(data) - 8 + change) + data[4:]


@pytest.mark.parametrize("seconds, faults", [(1.5, set()), (2.5, {"gtpu.stale-teid"})])
def test_packets_after_the_release(bench, world, roamer, seconds, faults):
    roamer.release()
    world.wire.wait(seconds)
    roamer.downlink(3)
    assert bench.audit(world).faults == faults


def test_a_teid_given_out_again_is_a_new_tunnel(bench, world, roamer):
    roamer.release()
    world.wire.wait(5)
    heir = Roamer(world, 2)
    heir.downlink_tunnel = roamer.downlink_tunnel
    heir.create().downlink(3)
    audit = bench.audit(world)
    assert audit.faults == set()
    assert {each["subscriber"]: each["downlink_bytes"] for each in audit.listing("sessions")} == {
        roamer.supi: 0,
        heir.supi: 300,
    }


def test_a_qfi_that_the_session_lacks(bench, world, roamer):
    roamer.downlink(qfi=2)
    finding = bench.audit(world).only("gtpu.qfi")
    assert (finding["observed"], finding["expected"]) == ("2", "1")


def test_a_flow_s_first_packet_may_overtake_its_signalling(bench, world, roamer):
    roamer.downlink(qfi=2)
    roamer.add_flow(2, profile())
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_another_address_than_the_ue_s(bench, world, roamer, direction):
    ends = ("100.64.9.9", SERVER)
    getattr(roamer, direction)(inner=datagram(*(ends if direction == "uplink" else reversed(ends))))
    finding = bench.audit(world).only("gtpu.ue-address")
    assert (finding["observed"], finding["subscriber"]) == ("100.64.9.9", roamer.supi)


@pytest.mark.parametrize(
    "source, faults",
    [("2001:db8:1:2::77", set()), ("fe80::1", set()), ("2001:db8:1:3::77", {"gtpu.ue-address"})],
)
def test_a_dual_stack_ue_has_its_whole_prefix(bench, world, source, faults):
    roamer = Roamer(world, 1).create(
        response={"pduSessionType": "IPV4V6", "ueIpv6Prefix": "2001:db8:1:2::/64"}
    )
    roamer.uplink()
    roamer.uplink(inner=datagram(source, "2001:db8:ffff::1"))
    assert bench.audit(world).faults == faults


def test_dhcp_and_multicast_are_no_fault(bench, world, roamer):
    roamer.uplink(inner=datagram("0.0.0.0", "255.255.255.255", (68, 67)))
    roamer.downlink(inner=datagram(SERVER, "224.0.0.251"))
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize("kind", ["ETHERNET", "UNSTRUCTURED"])
def test_a_session_without_ip_is_counted_but_not_read(bench, world, kind):
    roamer = Roamer(world, 1).create(response={"pduSessionType": kind, "ueIpv4Address": None})
    looks_like_ip = datagram("100.64.9.9", world.home.smf)
    roamer.uplink(inner=looks_like_ip)
    roamer.uplink(inner=b"\x02" * 60)
    audit = bench.audit(world)
    assert audit.faults == set()
    assert audit.listing("sessions")[0]["uplink_bytes"] == len(looks_like_ip) + 60


@pytest.mark.parametrize("source, faults", [("203.0.113.31", set()), ("192.0.2.31", {"gtpu.wrong-peer"})])
def test_who_feeds_the_tunnel(bench, world, roamer, source, faults):
    roamer.downlink()
    roamer.downlink(src=source)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "payload, faults",
    [(gtpu.signalling(gtpu.ECHO_REQUEST), {"gtpu.gtp-in-gtp"}), (b"just a port number", set())],
)
def test_gtp_inside_the_tunnel(bench, world, roamer, payload, faults):
    roamer.uplink(inner=datagram(roamer.address, SERVER, (2152, 2152), payload))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "target, faults",
    [
        ("203.0.113.20", {"gtpu.inner-to-core"}),
        ("198.51.100.20", {"gtpu.inner-to-core"}),
        ("203.0.114.20", set()),
    ],
)
def test_a_roamer_addresses_a_core_network(bench, world, roamer, target, faults):
    roamer.uplink(inner=datagram(roamer.address, target))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: with_length(data, 50),
        lambda data: with_length(data, -50),
        lambda data: data[:12] + b"\x00" + data[13:],
        lambda data: data[:12] + b"\xff" + data[13:],
    ],
)
def test_a_bad_length_or_extension_chain(bench, world, roamer, damage):
    send_up(roamer, damage(gtpu.g_pdu(roamer.uplink_tunnel[1], roamer.packet(True), 1)))
    assert bench.audit(world).only("gtpu.malformed")["evidence"][0]["frame"] == world.wire.frame


@pytest.mark.parametrize(
    "quirk",
    [
        lambda data: data + bytes(28),
        lambda data: with_length(data, 8),
        lambda data: with_length(data, -4),
        lambda data: with_length(data[:11] + b"\x40\x01\x08\x68" + data[11:], 0),
    ],
    ids=["trailer", "counts-the-header", "omits-the-optionals", "two-extensions"],
)
def test_what_receivers_take_is_not_malformed(bench, world, roamer, quirk):
    send_up(roamer, quirk(gtpu.g_pdu(roamer.uplink_tunnel[1], roamer.packet(True), 1)))
    audit = bench.audit(world)
    assert audit.faults == set()
    assert audit.listing("sessions")[0]["uplink_bytes"] == 100


@pytest.mark.parametrize("mtu, faults", [(1500, {"gtpu.fragmented"}), (1600, set())])
def test_outer_fragments(bench, world, roamer, mtu, faults):
    roamer.downlink(size=1500)
    time, packet = world.wire.packets.pop()
    world.wire.packets += [(time, piece) for piece in fragments(packet, (mtu - 20) // 8 * 8, 1)]
    audit = bench.audit(world)
    assert audit.faults == faults
    assert audit.listing("sessions")[0]["downlink_bytes"] == 1500


@pytest.mark.parametrize("is_required, faults", [(True, {"gtpu.unprotected"}), (False, set())])
def test_clear_gtpu(bench, world, roamer, is_required, faults):
    world.terms["require_ipsec"] = is_required
    roamer.uplink(2)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize("is_released, faults", [(False, {"gtpu.error-indication"}), (True, set())])
def test_an_error_indication_is_attributed_by_its_ies(bench, world, roamer, is_released, faults):
    Roamer(world, 2).create()
    if is_released:
        roamer.release()
    roamer.uplink()
    send_down(roamer, gtpu.error_indication(roamer.uplink_tunnel))
    audit = bench.audit(world)
    assert audit.faults == faults
    assert all(each["subscriber"] == roamer.supi for each in audit.of("gtpu.error-indication"))


@pytest.mark.parametrize("unanswered, faults", [(3, {"gtpu.path-down"}), (2, set())])
def test_echoes_go_unanswered(bench, world, roamer, unanswered, faults):
    for sequence in range(unanswered + 1):
        send_up(roamer, gtpu.signalling(gtpu.ECHO_REQUEST, sequence=sequence))
        if sequence == 0:
            send_down(roamer, gtpu.signalling(gtpu.ECHO_RESPONSE, body=b"\x0e\x00"))
        world.wire.wait(60)
    world.n4.heartbeat()
    assert bench.audit(world).faults == faults


def test_a_scan_is_a_few_findings_and_hides_nothing(bench, world, roamer):
    probes = 100_000
    for teid in range(probes):
        send_down(roamer, gtpu.g_pdu(0x7000_0000 + teid, b"\x45"))
        if teid == probes // 2:
            roamer.downlink(qfi=9)
    audit = bench.audit(world)
    assert audit.faults == {"gtpu.unknown-teid", "gtpu.qfi"}
    assert len(audit.findings) < 30
    assert sum(each["count"] for each in audit.of("gtpu.unknown-teid")) == probes


@pytest.mark.parametrize(
    "prefix, inside, outside",
    [
        ("10.0.0.0/7", "11.255.255.255", "12.0.0.0"),
        ("192.0.2.128/25", "192.0.2.200", "192.0.2.127"),
        ("2a02:4000::/19", "2a02:5fff::1", "2a02:6000::1"),
        ("fc00::/7", "fd12:3456::1", "2001:db8::1"),
    ],
)
def test_the_core_is_known_by_a_prefix_of_any_length(bench, world, prefix, inside, outside):
    roamer = Roamer(world, 1).create(
        response={"pduSessionType": "IPV4V6", "ueIpv6Prefix": "2001:db8:1:2::/64"}
    )
    for target in (outside, outside, inside, outside):
        roamer.uplink(inner=datagram("2001:db8:1:2::7" if ":" in target else roamer.address, target))
    agreements = world.agreements()
    agreements["operator"]["networks"] = [*agreements["operator"]["networks"], prefix]
    finding = bench.audit(world, agreements=agreements).only("gtpu.inner-to-core")
    assert (finding["observed"], finding["count"]) == (inside, 1)
