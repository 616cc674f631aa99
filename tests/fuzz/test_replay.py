"""The inputs on which a fuzzer once failed, and runs in which each allocation fails in turn."""

import json
import subprocess
from pathlib import Path

import pytest
from harness import DEMO, PROGRAM, ROOT
from pcaps.generator import mobility
from pcaps.generator.capture import Pcapng, ethernet, fragments
from pcaps.generator.gtpc import EpcRoamer, bearer_qos
from pcaps.generator.prins import Prins
from pcaps.generator.roamer import SESSIONS, Roamer, profile
from pcaps.generator.world import World

REPLAY = PROGRAM.parent / "tests/fuzz/replay"
FOUND = sorted((Path(__file__).parent / "found").glob("*/*"))

pytestmark = pytest.mark.skipif(not REPLAY.exists(), reason="needs the build target unit_tests")


def replay(*arguments):
    done = subprocess.run([REPLAY, *arguments], cwd=ROOT, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-5000:]
    return json.loads(done.stdout), [line for line in done.stderr.splitlines() if line.startswith("Without")]


@pytest.mark.parametrize("path", FOUND, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_input_that_once_failed(path):
    assert "faults" in replay(path.parent.name, path)[0]


def over_tls(world):
    world.start()
    Roamer(world, 1).create(profile(arp=3)).uplink(src="192.0.2.66")
    packets = world.wire.packets
    packets[-4:-1] = [
        (time, piece) for n, (time, packet) in enumerate(packets[-4:-1]) for piece in fragments(packet, 40, n)
    ]


def under_prins(world):
    world.has_tls = False
    prins, roamer = Prins(world, []), Roamer(world, 1)
    prins.request("POST", SESSIONS, roamer.create_request())
    prins.respond("HTTP/2 201 Created", roamer.create_response(profile(arp=3)))


def in_4g(world):
    EpcRoamer(world, 1).connect("ims", bearer_qos(5, 3))
    request = mobility.diameter(
        mobility.UPDATE_LOCATION, True, 1, mobility.s6a_request(world.visited, "999700000000001", "001-02")
    )
    pieces = mobility.chunk(1, request[:40], mobility.FIRST), mobility.chunk(2, request[40:], mobility.LAST)
    mobility.send_chunks(world.wire, world.visited.address(60), world.home.address(60), *pieces)


@pytest.mark.parametrize("happen", [over_tls, under_prins, in_4g])
def test_an_allocation_that_fails_loses_no_fault_in_silence(tmp_path, happen):
    world, capture = World(mss=500), Pcapng()
    happen(world)
    capture.interface(1)
    capture.secrets("".join(world.wire.key_log))
    for time, packet in world.wire.packets:
        capture.packet(time, ethernet(packet))
    (tmp_path / "capture").write_bytes(capture.data)
    result, silent = replay("--starve", "pipeline", tmp_path / "capture")
    assert (result["allocations"] > 30, result["faults"] > 0, silent) == (True, True, [])


def test_an_import_without_memory_is_refused():
    assert replay("--starve", "import", DEMO / "partners.csv")[0]["allocations"] > 10
