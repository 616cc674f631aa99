"""The docs that come from the project's tables, and the shared cases."""

import re
import subprocess

import pytest
from harness import DEMO_INPUTS, PROGRAM, ROOT, SHARED, needs_shared, rows, run


def test_the_rule_reference_is_the_catalogue():
    assert (ROOT / "docs/rules.md").read_text() == run("rules", "--format", "markdown").stdout


def test_every_rule_is_named_by_a_test():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [rule["id"] for rule in rows("rules") if f'"{rule["id"]}"' not in tests] == []


def test_the_limits_page_has_every_limit():
    page = (ROOT / "docs/limits.md").read_text()
    table = "".join(path.read_text() for path in (ROOT / "base/limits").glob("*.def"))
    subjects = re.findall(r'LIMIT\(\w+, "([^"]+)", [1-9]', table)
    assert subjects and [subject for subject in subjects if subject not in page] == []


def test_the_demo_has_the_four_headline_faults():
    found = [(each["rule"], each["subscriber"]) for each in rows("audit", *DEMO_INPUTS)]
    assert found == [
        ("tls.sni-missing", None),
        ("qos.arp-priority", "imsi-999700000000123"),
        ("n32.plmn-mismatch", "imsi-999700000000125"),
        ("gtpu.unknown-teid", None),
    ]


@needs_shared
@pytest.mark.parametrize("group", ["real", "core", "taps", "n32", "session"])
def test_the_shared_scenarios(group):
    done = subprocess.run(
        [SHARED / "scenarios/check", "--program", PROGRAM, group], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@needs_shared
@pytest.mark.parametrize("group", ["reading", "tracking", "open5gs", "border", "screening", "answers"])
def test_the_shared_field_cases(group):
    done = subprocess.run(
        [SHARED / "field/check", "--program", PROGRAM, group], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
