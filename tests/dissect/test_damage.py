"""Damaged bytes at every layer cost at most their message. The sanitizers do the rest of the checking."""

from random import Random

import pytest
from pcaps.generator.capture import pcap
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
