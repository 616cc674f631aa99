"""The store of a live run, under all that can go wrong with it. Most of these replay a capture, which takes the same
way through the program as an interface does."""

import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest
from harness import DEMO, DEMO_INPUTS, needs, query, rows, run
from live import Running, wait_for

from pcaps.generator.capture import pcap
from pcaps.generator.gtpc import DELETE, EpcRoamer, bearer_qos, ie
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

FILES = ["--keylog", "keys.log", "--agreements", "agreements.yaml"]
REPLAY = ["watch", "--replay", "capture.pcap", "--db", "live.db", "--format", "jsonl", *FILES]
live = needs("tcpreplay", "unshare", "nsenter", "ip")


def busy_world(count, seconds_apart, faulty_every=1, ends=True):
    world = World().start()
    for number in range(1, count + 1):
        roamer = Roamer(world, number).create(profile(arp=14 if number % faulty_every else 3))
        if ends:
            roamer.release()
        world.wire.wait(seconds_apart)
    return world


@pytest.mark.parametrize("seed", range(2))
def test_a_kill_at_any_moment_leaves_a_sound_store_with_all_that_was_printed(tmp_path, seed):
    """Fifty kills for each seed. Every fifth run goes on with the store that was left."""
    busy_world(400, 0.1).write(tmp_path)
    capture, chance, printed_in_all = (tmp_path / "capture.pcap").read_bytes(), random.Random(seed), 0
    for turn in range(50):
        for stale in tmp_path.glob("live.db*" if turn % 5 else "nothing"):
            stale.unlink()
        watch = Running(tmp_path, "watch", "--replay", "-", *REPLAY[3:], stdin=subprocess.PIPE)
        watch.process.stdin.write(capture[: chance.randrange(len(capture))])
        watch.process.stdin.flush()
        if turn % 5 and turn % 2:
            time.sleep(0.12)
        time.sleep(chance.uniform(0, 0.1))
        watch.process.kill()
        watch.process.communicate()
        assert query(tmp_path / "live.db", "PRAGMA integrity_check") == [("ok",)]
        printed = {(each["id"], each["subscriber"]) for each in watch.findings}
        assert not printed or printed <= set(
            query(tmp_path / "live.db", "SELECT id, subscriber FROM findings")
        )
        printed_in_all += len(printed)
    assert printed_in_all


@live
def test_a_full_disk_is_told_of_and_got_over(namespace, tmp_path):
    namespace.shell("mkdir disk; mount -t tmpfs -o size=4m none disk")
    watch = namespace.watch("-i", "tap0", "--db", "disk/live.db", "--metrics", "9464", *DEMO_INPUTS[1:])
    namespace.shell("timeout 1 sh -c 'while :; do cat /dev/zero >>disk/filler; sleep 0.05; done' || true")
    namespace.replay(DEMO / "demo.pcap")
    watch.says("disk is full; rows are held in memory")
    assert namespace.get("/healthz") == (503, "the store cannot be written\n")
    namespace.shell("rm disk/filler")
    watch.says("written again; so far 0 findings and 0 other rows were lost")
    wait_for(lambda: len(watch.faults) == 4)
    watch.stop()
    shutil.copy(namespace.path("disk/live.db"), tmp_path / "copy.db")
    assert query(
        tmp_path / "copy.db", "SELECT count(*), integrity_check FROM messages, pragma_integrity_check"
    ) == [(155, "ok")]


@live
@pytest.mark.parametrize("is_let_go", [True, False])
def test_a_locked_store_holds_up_no_alert_and_none_comes_twice(namespace, tmp_path, is_let_go):
    watch = namespace.watch("-i", "tap0", "--db", "live.db", "--metrics", "9464", *DEMO_INPUTS[1:])
    with closing(sqlite3.connect(tmp_path / "live.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        namespace.replay(DEMO / "demo.pcap")
        watch.says("locked")
        wait_for(lambda: namespace.metric("roamtap_packets_total") == 220)
        wait_for(lambda: len(watch.faults) == 4)
        assert {each["id"] for each in watch.findings} == {None}
        if not is_let_go:
            return watch.stop(status=2).says("gave up")
    watch.says("written again")
    assert (
        len(watch.stop().faults)
        == 4
        == len(rows("findings", "--db", tmp_path / "live.db", "--severity", "low"))
    )


def test_rows_that_find_no_room_are_counted_and_findings_go_first(tmp_path):
    world = World().start()
    for number in range(1, 41):
        Roamer(world, number).create(profile(arp=3), request={"filler": "x" * 2_000_000})
    world.write(tmp_path)
    capture = (tmp_path / "capture.pcap").read_bytes()
    watch = Running(tmp_path, "watch", "--replay", "-", *REPLAY[3:], stdin=subprocess.PIPE)
    watch.process.stdin.write(capture[:1_000_000])
    wait_for(
        lambda: (tmp_path / "live.db").exists() and query(tmp_path / "live.db", "SELECT 1 FROM message_row")
    )
    with closing(sqlite3.connect(tmp_path / "live.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        watch.process.stdin.write(capture[1_000_000:])
        watch.says("locked")
    watch.process.stdin.close()
    assert watch.wait().faults == ["qos.arp-priority"] * 40
    assert watch.finds("coverage.limit", "wait for the store")
    watch.says("so far 0 findings")


def test_the_wal_stays_bounded_while_a_reader_holds_on(tmp_path):
    busy_world(3000, 0.01, faulty_every=1000).write(tmp_path)
    run("audit", *DEMO_INPUTS, "--db", tmp_path / "live.db")
    with closing(sqlite3.connect(tmp_path / "live.db", isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM findings").fetchall()
        watch = Running(tmp_path, *REPLAY, "--max-size", "32M")
        watch.says("its WAL is full")
        assert (tmp_path / "live.db-wal").stat().st_size < 8 << 20
    assert watch.wait().faults == ["qos.arp-priority"] * 3
    assert "written again" in watch.err.read_text()


def test_old_rows_go_by_age_and_the_tallies_follow(tmp_path):
    busy_world(200, 3600, faulty_every=10).write(tmp_path)
    run(*REPLAY, "--max-age", "2d", cwd=tmp_path)
    store = tmp_path / "live.db"
    for view, time_column in [
        ("findings", "last_time_ns"),
        ("messages", "time_ns"),
        ("sessions", "last_time_ns"),
        ("attempts", "time_ns"),
        ("subscribers", "time_ns"),
    ]:
        [(hours,)] = query(store, f"SELECT (max({time_column}) - min({time_column})) / 3600e9 FROM {view}")
        assert 35 < hours < 49, view
    assert query(store, "SELECT sum(findings) FROM finding_tally") == query(
        store, "SELECT count(*) FROM findings"
    )
    assert query(store, "SELECT count(*) FROM evidence WHERE finding NOT IN (SELECT id FROM findings)") == [
        (0,)
    ]


def test_a_week_of_sessions_that_never_end_stays_within_the_limits(tmp_path):
    """bench/soak.py does the same with a million."""
    world = busy_world(5000, 7 * 86400 / 5000, faulty_every=500, ends=False)
    newest = Roamer(world, 5001).create()
    newest.uplink(3)
    world.write(tmp_path)
    run(*REPLAY, "--max-sessions", 500, "--max-size", "8M", cwd=tmp_path)
    store = tmp_path / "live.db"
    assert 4 << 20 < store.stat().st_size <= 8 << 20
    live_sessions = query(
        store, "SELECT subscriber, uplink_packets FROM sessions WHERE state = 'live' ORDER BY time_ns"
    )
    assert 490 < len(live_sessions) <= 500 and live_sessions[-1] == (newest.supi, 3)
    findings = rows("findings", "--db", store, "--rule", "qos")
    assert len(findings) == 10
    run("export", "--db", store, findings[0]["id"], "-o", tmp_path / "first.pcapng")
    assert b'"priorityLevel":3' in (tmp_path / "first.pcapng").read_bytes()
    assert (
        "limit of 500 sessions" in rows("findings", "--db", store, "--rule", "coverage.limit")[0]["summary"]
    )


@pytest.mark.parametrize("count, are_spared", [(400, True), (1500, False)])
def test_findings_go_early_only_if_they_take_a_quarter_of_the_store(tmp_path, count, are_spared):
    world = World()
    for number in range(1, count + 1):
        EpcRoamer(world, number).connect(qos=bearer_qos(arp=3)).exchange(DELETE, ie(73, b"\x05"))
    world.wire.wait(3600)
    for number in range(2001, 2151):
        Roamer(world, number).create(request={"filler": random.Random(number).randbytes(25000).hex()})
    world.write(tmp_path)
    said = run(*REPLAY, "--max-size", "8M", cwd=tmp_path).stderr
    [(stored,)] = query(tmp_path / "live.db", "SELECT count(*) FROM findings WHERE rule = 'qos.arp-priority'")
    assert (stored == count, "removed early" not in said) == (are_spared, are_spared)


def test_a_fault_that_comes_back_after_a_quiet_hour_is_a_new_finding(tmp_path, world):
    for wait in (60, 7200, 0):
        Roamer(world, 1).live(profile(arp=3))
        world.wire.wait(wait)
    world.write(tmp_path)
    run(*REPLAY, cwd=tmp_path)
    assert [each["count"] for each in rows("findings", "--db", tmp_path / "live.db")] == [2, 1]


def test_a_session_that_cannot_be_taken_up_again_is_ended(tmp_path):
    busy_world(5, 1, faulty_every=9, ends=False).write(tmp_path)
    run(*REPLAY, cwd=tmp_path)
    query(
        tmp_path / "live.db",
        "UPDATE session_row SET resume = substr(resume, 1, 80) WHERE subscriber LIKE '%5'",
    )
    (tmp_path / "capture.pcap").write_bytes(pcap([]))
    run(*REPLAY, "--max-sessions", 2, cwd=tmp_path)
    assert [each["state"] for each in rows("sessions", "--db", tmp_path / "live.db")] == [
        "ended",
        "ended",
        "live",
        "live",
        "ended",
    ]
