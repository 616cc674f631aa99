"""Damaged bytes at every layer cost at most their message. The sanitizers do the rest of the checking."""

from random import Random

import pytest
from pcaps.generator import mobility
from pcaps.generator.capture import TCP, UDP, ip, pcap, udp
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World


def sample(seed, has_tls):
    world = World(has_tls=has_tls, seed=seed).start()
    Roamer(world, seed).live()
    return world


def with_real_fault_after(world, packets):
    later = World(seed=99)
    later.wire.now = packets[-1][0] + 60 * 10**9
    Roamer(later.start(), 999).live(profile(arp=3))
    later.wire.key_log += world.wire.key_log
    return later, pcap(packets + later.wire.packets)


@pytest.mark.parametrize("has_tls", [False, True])
def test_every_packet_cut_at_every_offset(bench, has_tls):
    world = sample(1, has_tls)
    cuts = []
    for time, packet in world.wire.packets:
        for size in range(20, len(packet)):
            piece = packet[:2] + size.to_bytes(2, "big") + packet[4:size]
            is_udp = packet[9] == 17 and size >= 28
            piece = (
                piece[:24] + (size - 20).to_bytes(2, "big") + piece[26:]
                if is_udp
                else piece[:20] + size.to_bytes(2, "big")[: size - 20] + piece[22:]
            )
            cuts.append((time, piece))
    later, capture = with_real_fault_after(world, cuts)
    assert "imsi-999700000000999" in [
        each["subscriber"] for each in bench.audit(later, capture=capture).of("qos.arp-priority")
    ]


@pytest.mark.parametrize("seed", range(4))
def test_random_bytes_changed(bench, seed):
    random, packets, keys = Random(seed), [], []
    for turn in range(1, 90):
        world = sample(turn, turn % 4 == 0)
        keys += world.wire.key_log
        for time, packet in world.wire.packets:
            changed = bytearray(packet)
            for _ in range(random.choice([0, 0, 0, 1, 3])):
                changed[random.randrange(28, len(changed))] = random.choice(
                    [0, 1, 255, 34, random.randrange(256)]
                )
            packets.append((time + turn * 10**9, bytes(changed)))
    world.wire.key_log = keys
    later, capture = with_real_fault_after(world, packets)
    assert "imsi-999700000000999" in [
        each["subscriber"] for each in bench.audit(later, capture=capture).of("qos.arp-priority")
    ]


def older_generations():
    world, imsi = World(), "999700000000001"
    wire, ends = world.wire, (world.visited.address(60), world.home.address(60))
    roamer = EpcRoamer(world, 1).connect("ims")
    GprsRoamer(world, 2).activate()
    invite = b"INVITE sip:+1555010@a SIP/2.0\r\nf: <tel:+1555011>\r\nP-Asserted-Identity: <sip:b@c>\r\ni: 1\r\n\r\nc=IN IP4 10.0.0.1\r\nm=audio 9 a\r\na=rtpmap:9 AMR/8000"
    roamer.uplink(qfi=None, inner=ip(roamer.address, "10.0.0.1", UDP, udp(5060, 5060, invite)))
    roamer.uplink(
        qfi=None, inner=ip(roamer.address, "10.0.0.1", TCP, bytes(12) + b"\x50" + bytes(7) + invite)
    )
    wire.send(*ends, UDP, udp(5060, 5060, invite))
    wire.send(
        *ends,
        UDP,
        udp(
            53,
            53,
            b"\0\1\x80\0\0\1\0\1\0\0\0\0\x04sepp\x04gprs\0\0\x21\0\1\xc0\x0c\0\x21"
            + bytes(7)
            + b"\x08"
            + bytes(6)
            + b"\xc0\x0c",
        )
    )
    wire.send(
        *ends,
        UDP,
        udp(500, 500, bytes(16) + b"\x21\x20\x22\x20" + bytes(11) + b"\x14" + bytes(11) + b"\x08\1\0\0\3")
    )
    body = mobility.s6a_request(world.visited, imsi, "001-01") + mobility.subscription()
    operation = mobility.invoke(
        7,
        b"\x30\x80"
        + mobility.ber(0xB0, mobility.ber(0xA1, mobility.ber(0x30, mobility.ber(0x80, bytes(10)))))
        + bytes(2),
    )
    for data in mobility.diameter(319, True, 1, body), mobility.m3ua(6, 149, mobility.tcap(operation, 1)):
        mobility.send_chunks(wire, *ends, mobility.chunk(wire.frame, data))
    return world


def test_each_byte_of_the_older_protocols_changed(bench):
    world, packets = older_generations(), []
    for time, packet in world.wire.packets:
        for at in range(28, len(packet)):
            packets += [
                (time, packet[:at] + bytes([value]) + packet[at + 1 :]) for value in (0, 1, 0x80, 0xFF)
            ]
        packets.append((time, packet))
    later, capture = with_real_fault_after(world, packets)
    audit = bench.audit(later, capture=capture)
    assert "imsi-999700000000999" in [each["subscriber"] for each in audit.of("qos.arp-priority")]
    assert all(
        audit.stats["messages"][name] for name in ("gtpv1", "gtpv2", "diameter", "map", "sip", "dns", "ike")
    )
