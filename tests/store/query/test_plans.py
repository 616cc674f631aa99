"""A query about one finding or subscriber must not read every message of a large store."""

import re
import sqlite3
from contextlib import closing

import pytest
from harness import ROOT


@pytest.mark.parametrize("name", ["trace.sql", "trace_evidence.sql"])
def test_it_finds_its_messages_by_an_index(store, name):
    sql = (ROOT / "store/query" / name).read_text()
    with closing(sqlite3.connect(store)) as db:
        steps = [
            row[3]
            for row in db.execute("EXPLAIN QUERY PLAN " + sql, dict.fromkeys(re.findall(r":(\w+)", sql)))
        ]
    assert any(step.startswith("SEARCH m USING") for step in steps)
    assert [step for step in steps if re.match(r"SCAN (m|message_\w+)\b|MATERIALIZE message", step)] == []
