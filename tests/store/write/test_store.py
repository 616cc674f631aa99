import gzip
import sqlite3
from contextlib import closing

import pytest
from harness import DEMO, DEMO_INPUTS, ROOT, query, rows, run
from pcaps.generator.capture import ethernet
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World


def views(path):
    return [
        name
        for name, in query(
            path, "SELECT name FROM sqlite_schema WHERE type = 'view' AND name NOT LIKE '%_row'"
        )
    ]


def test_it_is_in_wal_mode_with_a_version_and_not_open_to_all(store):
    assert query(store, "SELECT * FROM pragma_journal_mode, pragma_user_version, pragma_integrity_check") == [
        ("wal", 3, "ok")
    ]
    assert store.stat().st_mode & 0o007 == 0


def test_findings_gives_what_audit_gave(store):
    assert rows("findings", "--db", store) == rows("audit", *DEMO_INPUTS)


def test_the_same_capture_under_another_name_adds_nothing(store, tmp_path):
    counts = lambda: [
        query(store, f"SELECT count(*) FROM {view}")[0][0] for view in views(store)
    ]  # noqa: E731
    before, ids = counts(), [each["id"] for each in rows("findings", "--db", store)]
    (tmp_path / "again.gz").write_bytes(gzip.compress((DEMO / "demo.pcap").read_bytes()))
    assert [
        each["id"] for each in rows("audit", tmp_path / "again.gz", *DEMO_INPUTS[1:], "--db", store)
    ] == ids
    assert counts() == before and sum(before) > 200


def test_another_capture_is_added_and_only_its_findings_are_printed(store, bench):
    world = World(seed=2).start()
    Roamer(world, 9).live(profile(arp=2))
    assert [each["id"] for each in rows("audit", *bench.inputs(world), "--db", store, cwd=bench.folder)] == [
        5
    ]
    assert len(rows("findings", "--db", store)) == 5


def test_evidence_holds_the_packet_and_joins_its_message(bench, world):
    roamer = Roamer(world, 1).create(profile(arp=2))
    bench.audit(world)
    sql = "SELECT packet, json_extract(body, '$.qosFlowsSetupList[0].qosFlowProfile.arp.priorityLevel') FROM evidence JOIN messages USING (time_ns, frame) WHERE position = 1"
    assert query(bench.folder / "store.db", sql) == [
        (ethernet(world.wire.packets[roamer.created_frame - 1][1]), 2)
    ]


@pytest.mark.parametrize(
    "arguments, count",
    [
        (["--severity", "high"], 3),
        (["--rule", "qos"], 1),
        (["--rule", "*.sni-*"], 1),
        (["--partner", "boreALIS"], 4),
        (["--partner", "999-70"], 4),
        (["--partner", "%"], 0),
        (["--subscriber", "999700000000123"], 1),
        (["--subscriber", "imsi-99970*"], 2),
        (["--since", "2026-06-01T10:00:05Z"], 2),
        (["--until", "2026-06-01 12:00:05+02:00"], 2),
        (["--until", "2026-06-01"], 4),
        (["--partner", "x' OR 1 --"], 0),
    ],
)
def test_filters(store, arguments, count):
    assert len(rows("findings", "--db", store, *arguments)) == count


@pytest.mark.parametrize(
    "setup, cause",
    [
        ("CREATE TABLE t (x)", "another program's"),
        ("PRAGMA application_id = 1382896752; PRAGMA user_version = 99", "format 99"),
        (None, "not a roamtap store"),
    ],
)
def test_a_foreign_or_newer_file_is_left_untouched(tmp_path, setup, cause):
    path = tmp_path / "other.db"
    if setup:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(setup)
    else:
        path.write_text("a letter, not a database" * 20)
    before = path.read_bytes()
    assert cause in run("audit", *DEMO_INPUTS, "--db", path, status=2).stderr
    assert path.read_bytes() == before


def test_reading_makes_no_store(tmp_path):
    assert "No such file" in run("findings", "--db", tmp_path / "none.db", status=2).stderr
    assert not list(tmp_path.iterdir())


def test_every_column_of_every_view_is_documented(store):
    page = (ROOT / "docs/store.md").read_text()
    columns = [
        (view, name)
        for view in views(store)
        for name, in query(store, f"SELECT name FROM pragma_table_info('{view}')")
    ]
    assert [
        column for column in columns if f"`{column[1]}`" not in page or f"`{column[0]}`" not in page
    ] == []
