"""Whatever a tap does to the packets, the findings stay."""

import struct
from random import Random

import pytest
from harness import needs, tshark
from pcaps.generator import gtpu
from pcaps.generator.capture import TCP, UDP, Pcapng, ether_type, ethernet, fragments, ip, pcap, udp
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


def in_udp(port, payload):
    return mirrored(UDP, udp(50000, port, payload))


def pppoe(packet):
    return b"\x88\x64\x11\0\0\1" + struct.pack("!H", len(packet) + 2) + b"\0\x21" + packet


FRAMINGS = {
    "vn-tag": (1, lambda packet: ethernet(packet, b"\x89\x26" + bytes(4))),
    "e-tag": (1, lambda packet: ethernet(packet, b"\x89\x3f" + bytes(6))),
    "pbb": (1, lambda packet: bytes(12) + b"\x88\xa8\0\5\x88\xe7" + bytes(4) + ethernet(packet)),
    "pppoe": (1, lambda packet: bytes(12) + pppoe(packet)),
    "arista-64": (1, lambda packet: ethernet(packet, b"\xd2\x8b\0\1\0\x10" + bytes(8))),
    "arista-48": (1, lambda packet: ethernet(packet, b"\xd2\x8b\0\1\1\x20" + bytes(6))),
    "trustsec": (1, lambda packet: ethernet(packet, b"\x89\x09\1\1\0\1\0\0")),
    "macsec": (1, lambda packet: ethernet(packet, b"\x88\xe5\x20" + bytes(13)) + bytes(16)),
    "trill": (1, lambda packet: bytes(12) + b"\x22\xf3\0\x20\0\1\0\2" + ethernet(packet)),
    "snap": (1, lambda packet: ethernet(packet, struct.pack("!H", len(packet) + 8) + b"\xaa\xaa\3\0\0\0")),
    "ppp": (9, lambda packet: b"\xff\x03\0\x21" + packet),
    "hdlc": (104, lambda packet: b"\x0f\0" + ether_type(packet) + packet),
    "etherip": (1, lambda packet: mirrored(97, b"\x30\0" + ethernet(packet))),
    "tzsp": (1, lambda packet: in_udp(37008, b"\1\0\0\1\0\x29\2\0\x50\1" + ethernet(packet))),
    "mpls-in-udp": (1, lambda packet: in_udp(6635, mpls(packet)[14:])),
    "gre-in-udp": (1, lambda packet: in_udp(4754, b"\0\0" + ether_type(packet) + packet)),
    "vxlan-gpe": (1, lambda packet: in_udp(4790, b"\x0c\0\0\1" + bytes(4) + packet)),
    "nsh": (1, lambda packet: in_udp(4790, b"\x0c\0\0\4" + bytes(4) + b"\x0f\xc2\2\1" + bytes(4) + packet)),
    "vlan": (1, lambda packet: ethernet(packet, b"\x81\x00\x00\x05")),
    "qinq": (1, lambda packet: ethernet(packet, b"\x88\xa8\x00\x05\x81\x00\x00\x06")),
    "trailer": (1, lambda packet: ethernet(packet) + b"\xde\xad\xbe\xef"),
    "mpls": (1, mpls),
    "pseudowire": (1, lambda packet: mpls(bytes(4) + ethernet(packet))),
    **{
        f"pseudowire without a control word, to {first:02x}": (
            1,
            lambda packet, first=first: mpls(bytes([first]) + ethernet(packet)[1:]),
        )
        for first in (0x00, 0x10, 0x44, 0x6C)
    },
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


@needs("tshark")
def test_tshark_finds_the_same_packets_in_each(tmp_path):
    time, packet = next(each for each in PACKETS if each[1][9] == UDP)
    capture = Pcapng()
    for number, (link_type, framing) in enumerate(FRAMINGS.values()):
        capture.interface(link_type)
        capture.packet(time, framing(packet), number)
    (tmp_path / "all.pcapng").write_bytes(capture.data)
    found = {int(numbers[0]) for (numbers,) in tshark(tmp_path / "all.pcapng", "pfcp", "frame.number")}
    missed = [name for number, name in enumerate(FRAMINGS, 1) if number not in found]
    assert [name for name in missed if "pseudowire" not in name] == []  # tshark must be told of those


def test_wrappings_in_any_nesting(bench):
    random, on_ethernet = Random(3), [framing for link_type, framing in FRAMINGS.values() if link_type == 1]

    def wrapped(packet):
        for _ in range(random.randrange(4)):
            packet = ip("10.0.0.3", "10.0.0.4", 47, b"\0\0\x65\x58" + random.choice(on_ethernet)(packet))
        return random.choice(on_ethernet)(packet)

    audit = bench.audit(WORLD, capture=pcap(PACKETS, 1, wrapped))
    assert (audit.faults, audit.notices, audit.stats["g_pdus_matched"]) == (HEADLINES, set(), 56)


@pytest.mark.parametrize(
    "link_type, framing, says",
    [
        (147, ethernet, "link type 147"),
        (1, lambda packet: ethernet(packet, b"\x88\xb5" + bytes(4)), "EtherType 0x88b5"),
        (1, lambda packet: ethernet(packet, b"\x88\xe5\x0c" + bytes(5)), "MACsec"),
        (1, lambda packet: mirrored(47, b"\0\0\x82\x00" + packet), "EtherType 0x8200"),
        (1, lambda packet: in_udp(4790, b"\x0c\0\0\x63" + bytes(4) + packet), "VXLAN-GPE"),
        (1, lambda packet: in_udp(30030, bytes(8) + packet), "IP packets in a wrapping"),
        (1, lambda packet: ethernet(packet, b"\0\0\0\1"), "behind a link header"),
        (1, lambda packet: ethernet(packet, b"\x88\x99\4" + bytes(5)), "behind a link header"),
        (1, lambda packet: mirrored(50, Random(packet).randbytes(99)), "ESP"),
    ],
)
def test_an_unknown_wrapping_is_declared(bench, link_type, framing, says):
    audit = bench.audit(WORLD, capture=pcap(PACKETS, link_type, framing))
    (notice,) = audit.of("coverage.unread")
    assert says in notice["summary"] and notice["evidence"][0]["frame"] == 1
    assert notice["count"] == audit.stats["fates"]["unread"] == len(PACKETS)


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


@pytest.mark.parametrize("from_pipe", [False, True])
def test_a_packet_is_a_copy_only_if_all_of_it_is_the_same(bench, world, from_pipe):
    """IPv6 has no IP id, and with checksum offload these differ in a single byte."""

    def sent(at):
        return ip("2001:db8::1", "2001:db8::2", UDP, udp(7, 7, bytes(at) + b"x" + bytes(1200 - at)))

    packets = [(world.wire.now + 1000 * n, sent(at)) for n, at in enumerate([600, 1200, 100, 600, 1200, 900])]
    (bench.folder / "sent.pcap").write_bytes(pcap(packets))
    stats = bench.audit_files("-" if from_pipe else "sent.pcap", stdin=pcap(packets)).stats
    assert stats["duplicates"] == stats["fates"]["copy"] == 2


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
