"""Each fixture is the demo, audited by a release that wrote that format."""

import gzip
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest
from harness import DEMO_INPUTS, PROGRAM, query, rows, run

FIXTURES = sorted((Path(__file__).parent / "fixtures").glob("format_*.db.gz"))


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_store_of_each_format_opens_whole(tmp_path, fixture):
    store = tmp_path / "old.db"
    store.write_bytes(gzip.decompress(fixture.read_bytes()))
    views = [name for name, in query(store, "SELECT name FROM sqlite_schema WHERE type = 'view'")]
    before = {view: query(store, f"SELECT * FROM {view}") for view in views}
    assert len(rows("findings", "--db", store)) == 4
    for view, old in before.items():
        width = len(old[0]) if old else None
        assert Counter(row[:width] for row in query(store, f"SELECT * FROM {view}")) == Counter(old), view
    assert "^ high qos.arp-priority" in run("trace", "--db", store, "999700000000123").stdout
    run("export", "--db", store, 2, "-o", tmp_path / "out.pcapng")
    assert b'"priorityLevel":3' in (tmp_path / "out.pcapng").read_bytes()
    assert [each["id"] for each in rows("audit", *DEMO_INPUTS, "--db", store)] == [1, 2, 3, 4]
    assert query(
        store, "SELECT sum(findings), integrity_check FROM finding_tally, pragma_integrity_check"
    ) == [(4, "ok")]


@pytest.fixture
def old_store(tmp_path):
    store = tmp_path / "old.db"
    store.write_bytes(gzip.decompress((FIXTURES[0].parent / "format_2.db.gz").read_bytes()))
    return store


def test_what_a_user_added_is_kept(old_store):
    query(old_store, "CREATE VIEW ours AS SELECT rule FROM findings JOIN finding_row USING (id, rule)")
    query(old_store, "INSERT INTO comment_row VALUES (2, 1, 'noc', 'ticket 4711')")
    assert rows("findings", "--db", old_store)[1]["comments"][0]["text"] == "ticket 4711"
    assert len(query(old_store, "SELECT * FROM ours")) == 4


def test_a_second_audit_replaces_that_of_an_earlier_release(old_store, tmp_path):
    without_keys = [DEMO_INPUTS[0], *DEMO_INPUTS[3:]]
    for store in (old_store, tmp_path / "new.db"):
        run("audit", *without_keys, "--db", store)
    for sql in ("SELECT rule FROM findings", "SELECT name FROM messages", "SELECT id FROM sessions"):
        assert sorted(query(old_store, sql)) == sorted(query(tmp_path / "new.db", sql))


def test_a_large_migration_says_so_and_survives_a_kill(old_store):
    query(
        old_store,
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000) "
        "INSERT INTO message_row (time_ns, fingerprint, name, body) SELECT i, i, 'Filler', hex(randomblob(100)) FROM n",
    )
    messages = "SELECT id, name, body, response_ms FROM messages ORDER BY id"
    before, wal = query(old_store, messages), Path(f"{old_store}-wal")
    with subprocess.Popen([PROGRAM, "findings", "--db", old_store], stderr=subprocess.DEVNULL) as migrating:
        while migrating.poll() is None and not (wal.exists() and wal.stat().st_size > 1 << 20):
            time.sleep(0.001)
        migrating.kill()
    assert query(old_store, messages) == before
    was_undone = query(old_store, "PRAGMA user_version") == [(2,)]
    assert ("converting" in run("findings", "--db", old_store).stderr) == was_undone
    assert query(old_store, messages) == before
    assert query(old_store, "SELECT * FROM pragma_user_version, pragma_integrity_check") == [(3, "ok")]


def test_a_change_of_the_schema_needs_a_new_format(store, tmp_path):
    newest = tmp_path / "newest.db"
    newest.write_bytes(gzip.decompress(FIXTURES[-1].read_bytes()))
    for sql in ("PRAGMA user_version", "SELECT name, sql FROM sqlite_schema ORDER BY name"):
        assert query(store, sql) == query(newest, sql)


def test_a_migrated_store_has_the_tables_and_views_of_a_new_one(old_store, store):
    run("findings", "--db", old_store)
    sql = "SELECT name, sql FROM sqlite_schema ORDER BY name"
    assert query(old_store, sql) == query(store, sql)
