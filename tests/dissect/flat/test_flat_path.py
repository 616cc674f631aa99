"""The flat path gives what the general path gives, on any number of threads. FLAT_SEEDS=100 runs more seeds."""

import os
from functools import cache

import pytest
from harness import query

from pcaps.generator.capture import UDP, Pcapng, ethernet, ip, pcap, udp
from pcaps.generator.roamer import Roamer
from pcaps.generator.user_storm import UserStorm

SEEDS = range(int(os.environ.get("FLAT_SEEDS", 6)))
VIEWS = ["findings", "messages", "sessions", "attempts", "traffic"]
# The flat parse does not know the second kind of VLAN tag, which the general one reads like the first.
FLAT, GENERAL = b"\x81\0\0\7", b"\x91\0\0\7"
storm_of = cache(lambda seed: UserStorm(seed, 8000).world)


def results(bench, arguments, threads=1):
    """With the count of the G-PDUs that took the flat path."""
    audit = bench.audit_files(*arguments, "--threads", threads)
    views = {view: query(bench.folder / "store.db", f"SELECT * FROM {view}") for view in VIEWS}
    return audit.stats.pop("g_pdus_flat"), (audit.findings, audit.stats, views)


def as_pcapng(packets, tag):
    """Other blocks stand between the packets, and a second interface comes late."""
    capture = Pcapng()
    capture.interface(1)
    for number, (time, packet) in enumerate(packets):
        if number == 3000:
            capture.interface(1)
        if number % 1700 == 0:
            capture.block(0xBAD, bytes(40))
        capture.packet(time, ethernet(packet, tag), number > 3000 and number % 2)
    return bytes(capture.data)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_equals_the_general_path(bench, seed):
    world = storm_of(seed)

    def through(tag, threads=1):
        packets = world.wire.packets
        capture = (
            as_pcapng(packets, tag) if seed % 2 else pcap(packets, framing=lambda each: ethernet(each, tag))
        )
        return results(bench, bench.inputs(world, capture=capture), threads)

    none, general = through(GENERAL)
    count, flat = through(FLAT)
    assert flat == general
    assert none == 0 and count > 2000
    assert len({each["rule"] for each in flat[0] if each["rule"].startswith(("gtpu.", "qos."))}) >= 5
    assert through(FLAT, 2 + seed % 3) == (count, flat)


def test_it_takes_packets_that_the_snap_length_cut(bench):
    world = storm_of(0)
    whole = pcap(world.wire.packets, framing=lambda each: ethernet(each, FLAT))

    def through(tag):
        records = [
            pcap(
                [each],
                framing=lambda packet: ethernet(packet, tag),
                snap=128 if each[1][22:24] == b"\x08\x68" else 9999,
            )
            for each in world.wire.packets
        ]
        return results(
            bench, bench.inputs(world, capture=whole[:24] + b"".join(each[24:] for each in records))
        )

    count, flat = through(FLAT)
    assert count > 2000 and flat[1]["truncated"] > 1000 and flat == through(GENERAL)[1]


@pytest.mark.parametrize(
    "split", [lambda number, total: number % 2, lambda number, total: 2 * number // total]
)
def test_it_keeps_the_order_of_several_files(bench, split):
    world = storm_of(0)
    packets = world.wire.packets

    def through(tag, threads):
        for side in (0, 1):
            part = [each for number, each in enumerate(packets) if split(number, len(packets)) == side]
            (bench.folder / f"{side}.pcap").write_bytes(pcap(part, framing=lambda each: ethernet(each, tag)))
        return results(bench, ["0.pcap", "1.pcap", *bench.inputs(world)[1:]], threads)

    count, flat = through(FLAT, 4)
    assert count > 2000 and flat == through(GENERAL, 1)[1]


def test_records_inside_a_packet_do_not_mislead_the_workers(bench, world):
    """A worker must guess where a record begins, and here a user sends a capture of another roamer's packets."""
    sender, other = Roamer(world, 1).create(), Roamer(world, 2).create()
    other.uplink(9)
    bait = ip(sender.address, "192.0.2.80", UDP, udp(4000, 4000, pcap(world.wire.packets[-9:])[24:]))
    sender.uplink(3000, inner=bait)
    sessions = bench.audit(world, "--threads", 3).listing("sessions")
    assert sorted(each["uplink_packets"] for each in sessions) == [9, 3000]
