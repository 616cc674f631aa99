"""Clean traffic stays clean through a bad tap, and faults are still found.

LOSS_SEEDS=100 runs more seeds; with -s, the test of planted faults prints the figures of docs/detection.md."""

import os
from collections import Counter
from functools import cache
from random import Random

import pytest
from harness import query

from pcaps.generator import bad_tap
from pcaps.generator.bad_tap import is_from
from pcaps.generator.busy_border import FIRST_SIZE, BusyBorder
from pcaps.generator.capture import UDP, pcap

SEEDS = range(int(os.environ.get("LOSS_SEEDS", 4)))
border_of = cache(BusyBorder)


def is_user_plane(packet):
    return packet[9] == UDP and packet[22:24] == b"\x08\x68"


def towards(network):
    return lambda packet: is_from(network)(packet[4:]) and not is_from(network)(packet)


def everything(packets, random, world):
    packets = bad_tap.skew(bad_tap.start_late(packets, random), is_from(world.partner), -50)
    return bad_tap.lose(bad_tap.lose_bursts(bad_tap.reorder(packets, random), random), random, 0.01)


TAPS = {
    "perfect": lambda packets, random, world: packets,
    "0.1% loss": lambda packets, random, world: bad_tap.lose(packets, random, 0.001),
    "1% loss": lambda packets, random, world: bad_tap.lose(packets, random, 0.01),
    "5% loss": lambda packets, random, world: bad_tap.lose(packets, random, 0.05),
    "bursts": lambda packets, random, world: bad_tap.lose_bursts(packets, random),
    "reordering": lambda packets, random, world: bad_tap.reorder(packets, random),
    "50 ms skew": lambda packets, random, world: bad_tap.skew(
        packets, is_from(world.partner), random.choice([-50, 50])
    ),
    "2 s skew": lambda packets, random, world: bad_tap.skew(
        packets, is_from(world.partner), random.choice([-2000, 2000])
    ),
    "user plane skew": lambda packets, random, world: bad_tap.skew(
        packets, is_user_plane, random.choice([-500, 500])
    ),
    "only outgoing": lambda packets, random, world: bad_tap.one_direction(packets, is_from(world.partner)),
    "only incoming": lambda packets, random, world: bad_tap.one_direction(packets, towards(world.partner)),
    "late start": lambda packets, random, world: bad_tap.start_late(packets, random),
    "everything": everything,
}


def audit_through(bench, border, tap, seed):
    packets = TAPS[tap](border.world.wire.packets, Random(seed), border.world)
    return bench.audit(border.world, capture=pcap(packets))


@pytest.mark.parametrize("tap", TAPS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_bad_tap_accuses_no_one(bench, seed, tap):
    audit = audit_through(bench, border_of(seed), tap, seed)
    store = audit.folder / "store.db"
    assert [
        (each["rule"], each["summary"], each["evidence"])
        for each in audit.findings
        if each["severity"] != "info"
    ] == []
    assert query(store, "SELECT procedure, cause, time FROM attempts WHERE NOT succeeded") == []
    sessions = query(
        store,
        "SELECT subscriber, uplink_packets + downlink_packets, uplink_bytes + downlink_bytes FROM sessions WHERE subscriber IS NOT NULL",
    )
    assert [each for each in sessions if each[2] != each[1] * (FIRST_SIZE + int(each[0][-4:]))] == []
    if tap in ("perfect", "reordering", "50 ms skew"):
        assert audit.stats["g_pdus_matched"] >= audit.stats["g_pdus"] * (1 if tap == "perfect" else 0.95)
    elif tap in ("5% loss", "only outgoing", "only incoming"):
        assert audit.notices


def count_found(border, audit):
    """One finding stands for all the unknown TEIDs at a node, and each of those was sent three packets."""
    named = {(each["rule"], each["subscriber"]) for each in audit.findings}
    found = Counter(rule for rule, subject in border.planted if (rule, subject) in named)
    found["gtpu.unknown-teid"] = (sum(each["count"] for each in audit.of("gtpu.unknown-teid")) + 2) // 3
    return found


@pytest.mark.parametrize(
    "tap, least", [("perfect", 1), ("0.1% loss", 0.95), ("1% loss", 0.9), ("5% loss", 0.6)]
)
def test_planted_faults_are_still_found(bench, tap, least):
    planted, found = Counter(), Counter()
    for seed in SEEDS:
        border = border_of(seed, fault_share=0.5)
        planted.update(rule for rule, _ in border.planted)
        found.update(count_found(border, audit_through(bench, border, tap, seed)))
    print(
        f"\n{tap}: {found.total()} of {planted.total()};",
        ", ".join(f"{rule} {found[rule]}/{planted[rule]}" for rule in sorted(planted)),
    )
    assert found.total() >= least * planted.total() and found <= planted
