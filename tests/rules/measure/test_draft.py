"""agreement learn."""

from dataclasses import replace
from fnmatch import fnmatch

import pytest
import yaml
from harness import CORPUS, needs_shared, rows, run, scenarios
from pcaps.generator.abroad import AUSTRALIA, FRANCE, GERMANY, Abroad
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer
from pcaps.generator.network import AURORA, Network
from pcaps.generator.roamer import Roamer, profile, voice
from pcaps.generator.world import World


def learn(bench, world, *arguments):
    run(
        "agreement",
        "learn",
        *bench.inputs(world, agreements=False),
        "-o",
        "learnt.yaml",
        *arguments,
        cwd=bench.folder
    )
    assert bench.audit(world, "--agreements", "learnt.yaml", agreements=False).findings == []
    return yaml.safe_load((bench.folder / "learnt.yaml").read_text())


@pytest.mark.parametrize("outbound", [False, True])
def test_the_operator_and_the_terms_are_learnt(bench, outbound):
    world = World(outbound=outbound).start()
    roamer = (
        Roamer(world, 1)
        .attach()
        .create(response={"sessionAmbr": {"uplink": "1234567 bps", "downlink": "1 Gbps"}})
    )
    roamer.add_flow(2, voice())
    roamer.uplink(2)
    Roamer(world, 2).create(profile(arp=11), {"dnn": "null"})
    draft = learn(bench, world)
    [partner] = draft["partners"]
    assert draft["operator"]["plmns"] == ["001-01"] and partner["plmns"] == ["999-70", "999-071"]
    assert (partner["roaming"], partner["dnns"]) == (
        "outbound" if outbound else "inbound",
        ["internet", "null"],
    )
    assert [(row["5qi"], row["arp_priority"]) for row in partner["qos"]] == [(9, 11), (1, 12)]


def test_several_partners_and_generations(bench, world):
    other = World(AURORA, Network("Corvus", ("999-55",), "192.0.2."), wire=world.wire, outbound=True)
    Roamer(world, 1).live()
    EpcRoamer(other, 2).connect()
    GprsRoamer(other, 3).activate()
    draft = learn(bench, world)
    assert [(each["plmns"][0], each["roaming"]) for each in draft["partners"]] == [
        ("999-70", "inbound"),
        ("999-55", "outbound"),
    ]


def test_the_operator_can_be_named_and_keys_are_asked_for(bench, world):
    Roamer(world, 1, on_n4=False).live()
    assert learn(bench, world, "--operator", "999-70")["partners"][0]["roaming"] == "outbound"
    assert "--keylog" in run("agreement", "learn", "capture.pcap", cwd=bench.folder, status=2).stderr


def test_an_address_that_serves_several_networks_is_a_carrier(bench):
    partners = FRANCE, replace(GERMANY, stem=FRANCE.stem), AUSTRALIA
    world = Abroad(*partners)
    for number, partner in enumerate(partners):
        world.arrive(partner, number)
    EpcRoamer(world, 7).connect()
    draft = learn(bench, world)
    assert draft["carriers"] == [{"name": "Carrier 1", "networks": [FRANCE.address(60)]}]
    assert [each.get("via") for each in draft["partners"]] == [["Carrier 1"], ["Carrier 1"], None]


def test_plmns_that_one_sender_names_together_are_one_network(bench):
    world = Abroad(FRANCE)
    world.arrive(FRANCE, 1, plmn="208-95")
    world.arrive(FRANCE, 2)
    assert [each["plmns"] for each in learn(bench, world, "--operator", "001-01")["partners"]] == [
        ["208-91", "208-95"]
    ]


@needs_shared
def test_no_capture_of_the_corpus_breaks_the_terms_learnt_from_it(tmp_path):
    of_terms, learnt, broken = ("peer.", "access.", "qos.", "subscriber.", "n32.security"), 0, {}
    for capture in sorted(CORPUS.glob("*.pcap*")):
        done = run("agreement", "learn", capture, status=(0, 2))
        if done.returncode == 0:
            learnt += 1
            (tmp_path / "learnt.yaml").write_text(done.stdout)
            found = rows("audit", capture, "--agreements", tmp_path / "learnt.yaml")
            broken.update(
                {
                    (capture.name, each["rule"]): each["summary"]
                    for each in found
                    if each["rule"].startswith(of_terms)
                }
            )
    assert broken == {} and learnt > 5


@needs_shared
def test_a_learnt_file_adds_no_finding_to_any_scenario_that_is_clean(tmp_path):
    learnt, added = 0, {}
    for folder, expected in scenarios():
        if [rule for rule in expected["must"] if not rule.startswith("coverage.")]:
            continue
        inputs = list(expected["arguments"])
        if "--agreements" in inputs:
            del inputs[inputs.index("--agreements") : inputs.index("--agreements") + 2]
        if run(
            "agreement", "learn", *inputs, "-o", tmp_path / "learnt.yaml", cwd=folder, status=(0, 2)
        ).returncode:
            continue
        without, given = (
            {each["rule"] for each in rows("audit", *inputs, *more, cwd=folder) if each["severity"] != "info"}
            for more in ([], ["--agreements", tmp_path / "learnt.yaml"])
        )
        learnt += 1
        new = [rule for rule in given - without if not any(fnmatch(rule, each) for each in expected["may"])]
        added.update({folder.name: new} if new else {})
    assert added == {} and learnt > 10
