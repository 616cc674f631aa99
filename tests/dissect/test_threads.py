"""Two threads give what one gives. `scripts/test-threads` runs these under ThreadSanitizer."""

import pytest
from harness import DEMO_INPUTS, query, run, scenarios

from pcaps.generator.capture import fragments, pcap
from pcaps.generator.roamer import Roamer, profile

VIEWS = ["findings", "evidence", "messages", "sessions", "attempts", "traffic", "peers", "subscribers"]


def results(folder, arguments, threads, cwd=None):
    store, stats = folder / f"{threads}.db", folder / f"{threads}.json"
    done = run(
        "audit", *arguments, "--threads", threads, "--db", store, "--stats", stats, cwd=cwd, status=(0, 2)
    )
    return done.stdout, stats.read_text(), {view: query(store, f"SELECT * FROM {view}") for view in VIEWS}


@pytest.mark.parametrize(
    "folder, arguments",
    [pytest.param(None, DEMO_INPUTS, id="demo")]
    + [pytest.param(folder, expected["arguments"], id=folder.name) for folder, expected in scenarios()],
)
def test_a_scenario(tmp_path, folder, arguments):
    assert results(tmp_path, arguments, 2, folder) == results(tmp_path, arguments, 1, folder)


def test_enough_traffic_to_fill_the_queue_many_times(bench, world):
    roamers = []
    for number in range(1, 601):
        roamers.append(Roamer(world, number).attach().create(profile(arp=3 if number % 50 == 0 else 14)))
        for _ in range(20):
            world.random.choice(roamers).uplink(
                size=world.random.choice((100, 1400)), qfi=1 + (number == 333)
            )
        if number % 7 == 0:
            roamers.pop(0).release()
        if number % 200 == 0:
            world.handshake()
    packets = [
        (time, piece)
        for time, packet in world.wire.packets
        for piece in (fragments(packet, 800, time // 1000) if time % 97 == 0 else [packet])
    ]
    arguments = bench.inputs(world, capture=pcap(packets))
    one = results(bench.folder, arguments, 1, bench.folder)
    assert len(one[2]["findings"]) > 12 and results(bench.folder, arguments, 2, bench.folder) == one
