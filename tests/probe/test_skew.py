"""The two directions are captured by taps whose clocks differ."""

import pytest
from harness import query
from pcaps.generator.capture import pcap
from pcaps.generator.gtpc import EpcRoamer
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

ROAMERS = 30


def busy_world(live):
    world = World().start()
    for number in range(1, ROAMERS + 1):
        live(world, number)
        world.wire.wait(0.7)
    return world


def live_on_n32(world, number):
    Roamer(world, number).live(profile(arp=3) if number in (1, ROAMERS) else None)


def is_eastward(packet):
    return packet[12:16] < packet[16:20]


def audit_skewed(bench, world, seconds, is_merged):
    settings = bench.inputs(world)[1:]
    east = [
        (time + round(seconds * 1e9), packet) for time, packet in world.wire.packets if is_eastward(packet)
    ]
    west = [each for each in world.wire.packets if not is_eastward(each[1])]
    files = {"both": sorted(east + west)} if is_merged else {"east": east, "west": west}
    for name, packets in files.items():
        (bench.folder / name).write_bytes(pcap(packets))
    return bench.audit_files(*files, *settings)


@pytest.mark.parametrize("is_merged", [False, True])
@pytest.mark.parametrize("seconds", [-4, -2, -0.05, 0.05, 0.7, 2, 4])
def test_all_of_n32_is_read(bench, seconds, is_merged):
    world = busy_world(live_on_n32)
    expected = bench.audit(world).stats
    audit = audit_skewed(bench, world, seconds, is_merged)
    assert (audit.stats["messages"], audit.stats["tcp_gaps"]) == (expected["messages"], 0)
    assert audit.stats["clock_corrections"] > expected["clock_corrections"] == 0
    assert audit.faults == {"qos.arp-priority"} and len(audit.of("qos.arp-priority")) == 2


@pytest.mark.parametrize("seconds", [0.05, 2])
def test_datagrams_get_their_order_and_their_response_times_back(bench, seconds):
    audit = audit_skewed(
        bench, busy_world(lambda world, number: EpcRoamer(world, number).connect()), seconds, True
    )
    times = query(
        bench.folder / "store.db",
        "SELECT response_ms FROM attempts WHERE subscriber IS NOT NULL ORDER BY time",
    )
    assert not audit.faults and all(time is not None and 0 <= time < 10 for (time,) in times[-ROAMERS // 2 :])
    assert len(times) >= ROAMERS // 2
