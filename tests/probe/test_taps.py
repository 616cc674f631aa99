"""Whatever a tap does to the packets, the findings stay."""

import struct
from random import Random

import pytest
from pcaps.generator import gtpu
from pcaps.generator.capture import TCP, UDP, ether_type, ethernet, fragments, ip, pcap, udp
from pcaps.generator.demo import demo
from pcaps.generator.network import Network
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

WORLD = demo()
PACKETS = WORLD.wire.packets
HEADLINES = {"tls.sni-missing", "qos.arp-priority", "n32.plmn-mismatch", "gtpu.unknown-teid"}


def mirrored(protocol, payload):
    return ethernet(ip("10.0.0.1", "10.0.0.2", protocol, payload))


def mpls(payload):
    return bytes(12) + b"\x88\x47" + b"\x00\x01\x00\x40" + b"\x00\x02\x01\x40" + payload


FRAMINGS = {
    "vlan": (1, lambda packet: ethernet(packet, b"\x81\x00\x00\x05")),
    "qinq": (1, lambda packet: ethernet(packet, b"\x88\xa8\x00\x05\x81\x00\x00\x06")),
    "trailer": (1, lambda packet: ethernet(packet) + b"\xde\xad\xbe\xef"),
    "mpls": (1, mpls),
    "pseudowire": (1, lambda packet: mpls(bytes(4) + ethernet(packet))),
    "loopback": (0, lambda packet: struct.pack("<I", 2) + packet),
    "raw": (101, lambda packet: packet),
    "sll": (113, lambda packet: bytes(14) + ether_type(packet) + packet),
    "sll2": (276, lambda packet: ether_type(packet) + bytes(18) + packet),
    "ip-in-ip": (1, lambda packet: mirrored(4, packet)),
    "gre": (1, lambda packet: mirrored(47, b"\x20\x00" + ether_type(packet) + bytes(4) + packet)),
    "gretap": (1, lambda packet: mirrored(47, b"\x00\x00\x65\x58" + ethernet(packet))),
    "erspan-2": (
        1,
        lambda packet: mirrored(47, b"\x10\x00\x88\xbe" + bytes(4) + b"\x10" + bytes(7) + ethernet(packet)),
    ),
    "erspan-3": (
        1,
        lambda packet: mirrored(
            47, b"\x10\x00\x22\xeb" + bytes(4) + b"\x20" + bytes(10) + b"\x01" + bytes(8) + ethernet(packet)
        ),
    ),
    "vxlan": (1, lambda packet: mirrored(UDP, udp(5000, 4789, b"\x08" + bytes(7) + ethernet(packet)))),
    "geneve": (
        1,
        lambda packet: mirrored(UDP, udp(5000, 6081, b"\x01\x00\x65\x58" + bytes(8) + ethernet(packet))),
    ),
}


@pytest.mark.parametrize("name", FRAMINGS)
def test_encapsulations(bench, name):
    audit = bench.audit(WORLD, capture=pcap(PACKETS, *FRAMINGS[name]))
    assert (audit.faults, audit.notices, audit.stats["g_pdus_matched"]) == (HEADLINES, set(), 56)


def test_an_unknown_link_type_is_a_notice(bench):
    audit = bench.audit(WORLD, capture=pcap(PACKETS, 147))
    assert audit.of("coverage.gap")[0]["count"] == len(PACKETS)


@pytest.mark.parametrize("stems", [("198.51.100.", "203.0.113."), ("2001:db8:a::", "2001:db8:b::")])
def test_fragments_in_any_order(bench, stems):
    world = World(
        Network("Aurora", ("001-01",), stems[0]), Network("Borealis", ("999-70",), stems[1])
    ).start()
    Roamer(world, 1).live(profile(arp=3))
    random, pieces = Random(1), []
    for index, (time, packet) in enumerate(world.wire.packets):
        cut = fragments(packet, 64, index)
        pieces += [(time, piece) for piece in random.sample(cut, len(cut))]
    audit = bench.audit(world, capture=pcap(pieces))
    assert audit.faults - {"gtpu.fragmented"} == {"qos.arp-priority"} and not audit.notices
    assert audit.stats["g_pdus_matched"] == 6


def test_the_taps_copies_are_counted_but_repeat_no_finding(bench):
    rerouted = [(time + 9000, packet[:8] + b"\x3f" + packet[9:]) for time, packet in PACKETS]
    audit = bench.audit(WORLD, capture=pcap(sorted(PACKETS + rerouted)))
    assert audit.of("gtpu.unknown-teid")[0]["count"] == 3
    assert (audit.stats["duplicates"], audit.stats["g_pdus"], audit.stats["g_pdu_copies"]) == (
        len(PACKETS),
        118,
        59,
    )
    assert audit.stats["messages"] == bench.audit(WORLD).stats["messages"]


def test_a_packet_sent_again_is_no_copy(bench, world):
    gtpu.send(world.wire, world.home.upf, world.visited.upf, gtpu.g_pdu(7, Roamer(world, 1).packet(False)))
    time, packet = world.wire.packets[-1]
    world.wire.packets += [
        (time + 10_000, packet[:4] + b"\x77\x77" + packet[6:]),
        (time + 200_000_000, packet),
    ]
    audit = bench.audit(world)
    assert (audit.only("gtpu.unknown-teid")["count"], audit.stats["duplicates"]) == (3, 0)


@pytest.mark.parametrize("skew", [-3_000_000, 3_000_000])
def test_one_file_for_each_direction_with_clocks_that_differ(bench, skew):
    """TCP is put in order whichever side is early; PFCP, where answers come before their requests."""
    settings = bench.inputs(WORLD)[1:]
    is_east = lambda packet: packet[12:16] < packet[16:20]  # noqa: E731
    (bench.folder / "east").write_bytes(
        pcap(
            sorted(
                (time + (skew if packet[9] == TCP else abs(skew)), packet)
                for time, packet in PACKETS
                if is_east(packet)
            )
        )
    )
    (bench.folder / "west").write_bytes(
        pcap((time, packet) for time, packet in PACKETS if not is_east(packet))
    )
    audit = bench.audit_files("east", "west", *settings)
    assert (audit.faults, audit.stats["g_pdus_matched"]) == (HEADLINES, 56)


def test_one_direction_alone_is_a_notice(bench):
    audit = bench.audit(WORLD, capture=pcap((time, packet) for time, packet in PACKETS if packet[12] == 198))
    assert "coverage.one-sided" in audit.notices
