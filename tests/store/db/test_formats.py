"""Each fixture is the demo, audited by a release that wrote that format."""

import gzip
from pathlib import Path

import pytest
from harness import DEMO_INPUTS, query, rows, run

FIXTURES = sorted((Path(__file__).parent / "fixtures").glob("format_*.db.gz"))


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_store_of_each_format_opens_whole(tmp_path, fixture):
    store = tmp_path / "old.db"
    store.write_bytes(gzip.decompress(fixture.read_bytes()))
    views = [name for name, in query(store, "SELECT name FROM sqlite_schema WHERE type = 'view'")]
    before = {view: query(store, f"SELECT * FROM {view} ORDER BY 1, 2, 3") for view in views}
    assert len(rows("findings", "--db", store)) == 4
    for view, old in before.items():
        assert [row[: len(old[0])] for row in query(store, f"SELECT * FROM {view} ORDER BY 1, 2, 3")] == old
    assert "^ high qos.arp-priority" in run("trace", "--db", store, "999700000000123").stdout
    run("export", "--db", store, 2, "-o", tmp_path / "out.pcapng")
    assert b'"priorityLevel":3' in (tmp_path / "out.pcapng").read_bytes()
    assert [each["id"] for each in rows("audit", *DEMO_INPUTS, "--db", store)] == [1, 2, 3, 4]
    assert query(
        store, "SELECT sum(findings), integrity_check FROM finding_tally, pragma_integrity_check"
    ) == [(4, "ok")]
