"""Triage and waivers."""

import pytest
from harness import query, rows, run
from pcaps.generator.roamer import Roamer, profile

WAIVER = {
    "rule": "qos.arp-priority",
    "partner": "borealis",
    "reason": "Agreed for a trial",
    "until": "2026-06-01",
}


@pytest.mark.parametrize(
    "change, is_waived",
    [
        ({}, True),
        ({"rule": "qos"}, True),
        ({"partner": None}, True),
        ({"until": "2026-05-31"}, False),
        ({"rule": "qos.5qi"}, False),
        ({"partner": "Corvus"}, False),
    ],
)
def test_a_waived_finding_is_kept_and_marked_and_fails_nothing(bench, world, change, is_waived):
    Roamer(world, 1).live(profile(arp=2))
    agreements = {"waivers": [{**WAIVER, **change}], **world.agreements()}
    agreements["partners"] += [{"name": "Corvus", "plmns": "999-55"}]
    inputs = bench.inputs(world, agreements=agreements)
    audit = bench.audit_files(*inputs, "--fail-on", "high", status=0 if is_waived else 1)
    assert audit.only("qos.arp-priority")["waiver"] == (WAIVER["reason"] if is_waived else None)
    assert len(audit.listing("findings", "--state", "waived")) == is_waived
    assert ("Waived: Agreed" in run("audit", *inputs, cwd=bench.folder).stdout) == is_waived


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"rule": "qos.arp-priorty"}, "the nearest is 'qos.arp-priority'"),
        ({"partner": "Nobody"}, "no partner in this file"),
        ({"until": "soon"}, "not a date"),
        ({"until": None}, "its end date"),
    ],
)
def test_a_wrong_waiver_is_refused(bench, world, change, cause):
    bench.inputs(world, agreements={**world.agreements(), "waivers": [{**WAIVER, **change}]})
    assert cause in run("agreement", "check", bench.folder / "agreements.yaml", status=2).stderr


def test_a_closed_finding_stays_closed_until_it_happens_again(bench, world):
    roamer = Roamer(world, 1).create(profile(arp=2))
    store = bench.audit(world).folder / "store.db"
    run("triage", "--db", store, "#1", "closed", "it's fixed'); --")
    again = lambda: rows("audit", *bench.inputs(world), "--db", store, cwd=bench.folder)[0]  # noqa: E731
    finding = again()
    assert (finding["state"], [each["text"] for each in finding["comments"]]) == (
        "closed",
        ["Marked closed", "it's fixed'); --"],
    )
    roamer.release()
    roamer.create(profile(arp=2))
    assert again()["state"] == "open"
    assert query(store, "SELECT is_open, findings FROM finding_tally WHERE findings") == [(1, 1)]
    assert "no finding 5" in run("triage", "--db", store, 5, "closed", status=2).stderr
