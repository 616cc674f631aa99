"""What `watch` saves, and the traffic with which the next run goes on."""

import gzip
import runpy
import struct
import subprocess
import tempfile
from pathlib import Path

from fuzz.seed_files import record, save, whole_capture
from harness import ROOT, Bench, query, run
from pcaps.generator import gtpc
from pcaps.generator.capture import pcap
from pcaps.generator.prins import Prins
from pcaps.generator.roamer import SESSIONS, Roamer
from pcaps.generator.s6a_load import Border, Load
from pcaps.generator.world import World

SESSION, STATE, CAPTURE = range(3)


def sessions_of(store):
    packed = query(store, "SELECT resume FROM session_row WHERE resume IS NOT NULL")
    return [subprocess.run(["zstd", "-d"], input=each, capture_output=True).stdout for (each,) in packed]


def records_of(store):
    states = query(store, "SELECT kind, key, time_ns, value FROM state_row ORDER BY time_ns")
    return b"".join(
        record(STATE, 0, bytes([len(kind)]) + kind.encode() + struct.pack("!qq", key, time) + value)
        for kind, key, time, value in states
    )


def watch(folder, inputs):
    store = Path(tempfile.mkdtemp(dir=folder)) / "live.db"
    run("watch", "--replay", *inputs, "--db", store, cwd=folder)
    return store


def stop(folder, world):
    store = watch(folder, Bench(folder).inputs(world))
    world.wire.packets.clear()
    world.wire.wait(3)
    return store


def save_sessions(folder):
    tests = runpy.run_path(ROOT / "tests/rules/resume/test_resume.py")
    world, (on_n16, _, on_s8, on_gp) = tests["begin"]()
    store, older = stop(folder, world), folder / "format_2.db"
    older.write_bytes(gzip.decompress(tests["FORMAT_2"].read_bytes()))
    world.forwarding.clear()
    on_n16.uplink(qfi=2)
    on_n16.release()
    on_s8.exchange(gtpc.DELETE, gtpc.ie(73, b"\x05"))
    on_gp.downlink(1, qfi=None)
    for session in sessions_of(store) + sessions_of(older):
        save("saved-sessions", record(SESSION, 0, session) + record(CAPTURE, 0, whole_capture(world)))


def save_connections(folder):
    tests = runpy.run_path(ROOT / "tests/dissect/connection/test_places.py")
    for suite in tests["SUITES"]:
        world = tests["first_run"](suite)
        store = stop(folder, world)
        Roamer(world, 1).register()
        save("saved-state", records_of(store) + record(CAPTURE, 0, whole_capture(world)))


def save_prins_context(folder):
    world = World()
    prins = Prins(
        world,
        [
            {
                "apiSignature": SESSIONS,
                "apiMethod": "POST",
                "IeList": [{"ieLoc": "BODY", "ieType": "UEID", "reqIe": "/supi"}],
            }
        ],
    )
    store = stop(folder, world)
    prins.request("POST", SESSIONS, {"supi": "imsi-999700000000001"}, patches=[prins.patch()])
    save("saved-state", records_of(store) + record(CAPTURE, 0, whole_capture(world)))


def save_alarm(folder):
    usual = Load(subscribers=30)
    border = Border().run(70, usual).run(15, usual.but(failing=0.9))
    store = watch(folder, border.write(folder))
    later = border.run(20, usual.but(rate=1)).packets()
    save("saved-state", records_of(store) + record(CAPTURE, 0, pcap(later)))


def save_restarts():
    with tempfile.TemporaryDirectory() as folder:
        for each in save_sessions, save_connections, save_prins_context, save_alarm:
            each(Path(folder))
