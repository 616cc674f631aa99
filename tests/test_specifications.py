"""docs/specifications.md against the catalogue."""

import re

from harness import ROOT, rows

NAMED = set(re.findall(r"`([a-z0-9]+\.[a-z0-9-]+)`", (ROOT / "docs/specifications.md").read_text()))


def test_it_names_only_rules_that_exist():
    assert NAMED <= {rule["id"] for rule in rows("rules")}


def test_it_names_every_rule_that_cites_one_of_its_specifications():
    cites = re.compile(r"NG\.113|IR\.33|IR\.65|UPF guide|TS 24\.502")
    assert {rule["id"] for rule in rows("rules") if cites.search(rule["reference"] or "")} <= NAMED
