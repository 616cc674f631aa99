"""Filters find what people name, and say so when nothing has that name."""

import pytest
from harness import rows, run
from pcaps.generator.roamer import Roamer, profile


@pytest.fixture
def faults(bench, world):
    for number in (1, 2, 3):
        Roamer(world, number).attach().create(profile(arp=3), request={"gpsi": f"msisdn-44770090020{number}"})
    agreements = world.agreements()
    agreements["partners"][0]["plmns"] = ["999-70", "999-071"]
    return [
        "findings",
        "--db",
        bench.audit(world, agreements=agreements).folder / "store.db",
        "--rule",
        "qos",
    ]


@pytest.mark.parametrize(
    "arguments, roamers",
    [
        (["--partner", "99970"], "123"),
        (["--partner", "999-071"], "123"),
        (["--partner", "999071"], "123"),
        (["--subscriber", "+447700900202"], "2"),
        (["--subscriber", "100.64.0.3"], "3"),
        (["--subscriber", "447700900201", "--subscriber", "999700000000003"], "13"),
        (["--since", "09:00", "--until", "2026-06-02"], "123"),
        (["--rule", "access", "--subscriber", "*2"], "2"),
    ],
)
def test_a_filter_finds_them_without_a_warning(faults, arguments, roamers):
    assert "".join(each["subscriber"][-1] for each in rows(*faults, *arguments)) == roamers
    assert run(*faults, *arguments).stderr == ""


@pytest.mark.parametrize(
    "arguments, warning",
    [
        (["--partner", "Borealys"], "no partner 'Borealys'; the nearest is 'Borealis'"),
        (["--partner", "999-71"], "no partner '999-71'; the nearest is '999-"),
        (["--subscriber", "99970000000002"], "the nearest is 'imsi-999700000000002'"),
        (["--rule", "qos.arp-priorty"], "the nearest is 'qos.arp-priority'"),
        (["--rule", "tsl"], "the nearest is 'tls'"),
        (["--subscriber", "+44 7700 900999"], "no subscriber '+44 7700 900999'; try the full IMSI"),
        (["--partner", "aurora"], "'aurora' is your own network"),
        (["--since", "2026-06-02"], "nothing about that time; it covers 2026-06-01 10:00:00 UTC to"),
        (["--until", "09:00"], "nothing about that time"),
        (["--carrier", "Transit"], "no carrier 'Transit'"),
    ],
)
def test_an_unknown_name_gets_a_warning(faults, arguments, warning):
    assert warning in run(*faults, *arguments).stderr
