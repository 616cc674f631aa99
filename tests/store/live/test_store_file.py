"""Small and full disks, and a store that is taken away while `watch` writes it."""

import random
import shutil
import subprocess

import pytest
from harness import DEMO, DEMO_INPUTS, needs, query, rows, run
from live import Running, wait_for

from pcaps.generator.capture import pcap
from pcaps.generator.roamer import Roamer, profile

pytestmark = needs("tcpreplay", "unshare", "nsenter", "ip")
FILES = ["--keylog", "keys.log", "--agreements", "agreements.yaml", "--format", "jsonl"]
FILL = "timeout 1 sh -c 'while :; do cat /dev/zero >>disk/filler; sleep 0.05; done' || true"


def add_bulky_roamers(world, numbers):
    """Each takes some 50 KB of the store, and one in twenty has a fault."""
    for number in numbers:
        filler = {"filler": random.Random(number).randbytes(25000).hex()}
        Roamer(world, number).create(profile(arp=14 if number % 20 else 3), request=filler).release()


def stored_faults(namespace):
    shutil.copy(namespace.path("disk/live.db"), namespace.folder / "copy.db")
    assert query(namespace.folder / "copy.db", "PRAGMA integrity_check") == [("ok",)]
    return len(rows("findings", "--db", namespace.folder / "copy.db", "--rule", "qos"))


def start_on_disk(namespace, capture, **options):
    arguments = ["watch", "--replay", capture, "--db", "disk/live.db", *FILES]
    namespace.started.append(Running(namespace.folder, *arguments, prefix=namespace.enter, **options))
    return namespace.started[-1]


def test_it_keeps_within_a_disk_that_is_smaller_than_its_size_limit(namespace, tmp_path, world):
    namespace.shell("mkdir disk; mount -t tmpfs -o size=80m none disk; head -c 68M /dev/zero >disk/other")
    add_bulky_roamers(world, range(1, 401))
    world.write(tmp_path)
    for _ in range(2):
        watch = start_on_disk(namespace, "capture.pcap").wait()
        assert "held in memory" not in watch.err.read_text()
        assert stored_faults(namespace) == 20
    assert 6 << 20 < namespace.path("disk/live.db").stat().st_size < 11 << 20


def test_it_goes_on_in_the_room_that_it_has_when_another_program_fills_the_disk(namespace, tmp_path, world):
    namespace.shell("mkdir disk; mount -t tmpfs -o size=24m none disk")
    add_bulky_roamers(world, range(1, 201))
    first_part = len(pcap(world.wire.packets))
    add_bulky_roamers(world, range(201, 601))
    world.write(tmp_path)
    capture = (tmp_path / "capture.pcap").read_bytes()
    watch = start_on_disk(namespace, "-", stdin=subprocess.PIPE)
    watch.process.stdin.write(capture[:first_part])
    wait_for(lambda: sum(each.stat().st_size for each in namespace.path("disk").iterdir()) > 8 << 20)
    namespace.shell(FILL)
    watch.process.stdin.write(capture[first_part:])
    watch.process.stdin.close()
    watch.process.stdin = None
    assert len(watch.wait().faults) == stored_faults(namespace) == 30


@pytest.mark.parametrize("has_store", [False, True])
def test_it_starts_on_a_full_disk_alerts_meanwhile_and_stores_all_later(namespace, store, has_store):
    namespace.shell(
        f"mkdir disk; mount -t tmpfs -o size=8m none disk; {f'cp {store} disk/live.db;' * has_store} {FILL}"
    )
    watch = namespace.watch("-i", "tap0", "--db", "disk/live.db", "--metrics", "9464", *DEMO_INPUTS[1:])
    namespace.replay(DEMO / "demo.pcap")
    assert "disk/live.db" in watch.finds("alarm.store")[0]["summary"]
    early = watch.finds("qos.arp-priority")[0]
    assert namespace.get("/healthz") == (503, "the store cannot be written\n")
    namespace.shell("rm disk/filler")
    watch.says("written again")
    assert namespace.get("/healthz") == (200, "ok\n")
    assert watch.stop().faults.count("qos.arp-priority") == 1 == stored_faults(namespace)
    stored = rows("findings", "--db", namespace.folder / "copy.db", "--rule", "qos")[-1]
    assert early == {**stored, "id": None}


@pytest.mark.parametrize(
    "script, word",
    [
        ("rm live.db*", "deleted"),
        ("rm live.db", "deleted"),
        ("rm live.db-wal", "deleted"),
        ("mv live.db old.db", "deleted"),
        ("mv store.db live.db", "replaced"),
        ("cp store.db live.db", "replaced"),
    ],
)
def test_a_store_that_is_taken_away_is_told_of_and_made_anew(namespace, tmp_path, world, store, script, word):
    world.write(tmp_path)
    watch = namespace.watch("-i", "tap0", "--db", "live.db", "--metrics", "9464", *FILES)
    Roamer(world, 1).create(profile(arp=3))
    namespace.send_new(world)
    watch.finds("qos.arp-priority")
    namespace.shell(script)
    watch.says(f"the store was {word}")
    status, reasons = namespace.get("/healthz")
    assert status == 503 and reasons.startswith(f"the store was {word}\n")
    Roamer(world, 2).create(profile(7))
    namespace.send_new(world)
    later = watch.finds("qos.5qi")[0]
    assert watch.stop().faults == ["qos.5qi", "qos.arp-priority"]
    assert query(tmp_path / "live.db", "PRAGMA integrity_check") == [("ok",)]
    assert query(tmp_path / "live.db", "SELECT id FROM findings WHERE rule = 'qos.5qi'")[0][0] > 1
    assert later["id"] != watch.finds("qos.arp-priority")[0]["id"]
    if script.endswith(("old.db", "-wal")):
        kept = tmp_path / ("old.db" if "old" in script else "live.db")
        assert len(rows("findings", "--db", kept, "--rule", "qos.arp-priority")) == 1


def test_a_store_that_another_program_writes_and_vacuums_is_still_the_same(namespace, tmp_path):
    watch = namespace.watch("-i", "tap0", "--db", "live.db", *DEMO_INPUTS[1:])
    run("audit", *DEMO_INPUTS, "--db", tmp_path / "live.db")
    for sql in ("VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"):
        query(tmp_path / "live.db", sql)
    namespace.replay(DEMO / "demo.pcap")
    assert "the store was" not in watch.stop().err.read_text()
    assert len(rows("findings", "--db", tmp_path / "live.db", "--rule", "qos")) == 1
