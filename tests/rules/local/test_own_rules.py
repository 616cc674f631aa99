"""Users' own rules."""

import json
import signal

import pytest
import yaml
from harness import DEMO_INPUTS, ROOT, needs, query, rows, run
from jsonschema import Draft202012Validator

from pcaps.generator.abroad import FRANCE, GERMANY, ROAMING_NOT_ALLOWED, Abroad
from pcaps.generator.mobility import UPDATE_LOCATION
from pcaps.generator.roamer import Roamer

EXAMPLES = ROOT / "packaging/examples/rules.yaml"
REFUSALS = {"match": {"role": "response", "cause": "?*"}}
TEN_IN_A_MINUTE = {"by": ["partner"], "distinct": "subscriber", "count": 10, "within": "1m"}


def write_rule(folder, **rule):
    rule = {"id": "local.mine", "severity": "low", "summary": "Look at this", **rule}
    (folder / "rules.yaml").write_text(yaml.dump({"rules": [rule]}))


def found(bench, world, **rule):
    write_rule(bench.folder, **rule)
    return bench.audit(world, "--rules", "rules.yaml").of("local.mine")


def refuse(world, partner, numbers, pause=1):
    for number in numbers:
        world.s6a(partner, UPDATE_LOCATION, number, ROAMING_NOT_ALLOWED)
        world.wire.wait(pause)


def test_a_match_is_a_finding_for_its_subscriber(bench, world):
    Roamer(world, 1).create(request={"sNssai": {"sst": 2}})
    Roamer(world, 2).create()
    [finding] = found(bench, world, match={"body": {"/sNssai/sst": 2}})
    assert [finding[key] for key in ("severity", "summary", "subscriber", "partner", "outcome")] == [
        "low",
        "Look at this",
        "imsi-999700000000001",
        "Borealis",
        "accepted",
    ]


@pytest.mark.parametrize(
    "match, fires",
    [
        ({"method": "post", "path": "/nsmf-*/v?/pdu-sessions"}, True),
        ({"method": "POST", "path": "/nsmf-*/v?"}, False),
        ({"method": ["GET", "PUT"]}, False),
        ({"subscriber": "999700000000001"}, True),
        ({"subscriber": "99970*2"}, False),
        ({"src": "203.0.113.0/25", "status": ">=201"}, True),
        ({"src": "203.0.113.128/25"}, False),
        ({"status": ">201"}, False),
        ({"status": "2??", "cause": None}, True),
        ({"cause": "*"}, False),
        ({"headers": {"3GPP-Sbi-Originating-Network-Id": "001-01"}}, True),
        ({"role": "request", "dnn": "internet", "headers": {"x-trace": None}}, True),
        ({"headers": {"x-trace": "*"}}, False),
        ({"body": {"/qosFlowsSetupList/*/qosFlowProfile/arp/priorityLevel": "<15"}}, True),
        ({"body": {"/qosFlowsSetupList/0/qosFlowProfile/5qi": 9}}, True),
        ({"body": {"/qosFlowsSetupList/*/qosFlowProfile/5qi": 5}}, False),
        ({"body": {"/sNssai": "*"}}, True),
    ],
)
def test_what_a_key_matches(bench, world, match, fires):
    Roamer(world, 1).create()
    assert bool(found(bench, world, match={"procedure": "session creation", **match})) == fires


def test_each_column_has_the_value_that_the_messages_view_shows(tmp_path):
    columns = (
        "file frame protocol interface src dst name subscriber partner role src_port dst_port detail stream"
    )
    columns += (
        " method status plmn src_function src_network dst_function dst_network procedure time cause carrier"
    )
    run("audit", *DEMO_INPUTS, "--db", tmp_path / "a.db")
    messages = query(tmp_path / "a.db", f"SELECT {', '.join(columns.split())} FROM messages LIMIT 250")
    rules = [
        {
            "id": f"local.m{number}",
            "summary": "-",
            "match": {
                key: value for key, value in zip(columns.split(), message) if value or key != "subscriber"
            },
        }
        for number, message in enumerate(messages)
    ]
    (tmp_path / "rules.yaml").write_text(json.dumps({"rules": rules}))
    fired = {each["rule"] for each in rows("audit", *DEMO_INPUTS, "--rules", tmp_path / "rules.yaml")}
    assert len(rules) > 40 and [rule for rule in rules if rule["id"] not in fired] == []


def test_unless_needs_all_of_its_keys(bench):
    world = Abroad(FRANCE, GERMANY)
    refuse(world, FRANCE, [1, 2])
    refuse(world, GERMANY, [3])
    findings = found(bench, world, **REFUSALS, unless={"partner": ["Borealis"], "subscriber": "*1"})
    assert [each["subscriber"][-1] for each in findings] == ["2", "3"]


def test_a_group_gives_one_finding_while_it_stays_above_the_count(bench):
    world = Abroad(FRANCE, GERMANY)
    refuse(world, FRANCE, range(200))
    refuse(world, GERMANY, [*range(9)] * 3)
    world.wire.wait(300)
    refuse(world, FRANCE, range(10))
    findings = found(bench, world, **REFUSALS, threshold=TEN_IN_A_MINUTE)
    assert [
        (each["partner"], each["subscriber"], each["count"], len(each["subscribers"])) for each in findings
    ] == [("Borealis", None, 200, 200), ("Borealis", None, 10, 10)]


@pytest.mark.parametrize("pause, fires", [(6.5, True), (6.8, False)])
def test_the_span_moves_with_the_packets(bench, pause, fires):
    world = Abroad(FRANCE)
    world.wire.wait(40)
    refuse(world, FRANCE, range(30), pause)
    assert len(found(bench, world, **REFUSALS, threshold=TEN_IN_A_MINUTE)) == fires


def test_a_group_of_several_partners_is_blamed_on_none(bench):
    world = Abroad(FRANCE, GERMANY)
    refuse(world, FRANCE, [1, 1])
    refuse(world, GERMANY, [1])
    [finding] = found(bench, world, **REFUSALS, threshold={"by": "subscriber", "count": 3, "within": "1m"})
    assert (finding["partner"], finding["subscriber"], finding["count"]) == (None, "imsi-001010000000001", 3)


def test_a_waiver_and_fail_on_know_the_rule(bench, world):
    Roamer(world, 1).create()
    write_rule(bench.folder, severity="critical", match={"dnn": "internet"})
    options = "--rules", "rules.yaml", "--fail-on", "critical"
    run("audit", *bench.inputs(world), *options, cwd=bench.folder, status=1)
    waived = {
        **world.agreements(),
        "waivers": [{"rule": "local.mine", "reason": "Known", "until": "2100-01-01"}],
    }
    run("audit", *bench.inputs(world, agreements=waived), *options, cwd=bench.folder)
    assert "--rules" in run("rules", "local.own-rule").stdout


def test_the_examples_fit_their_schema_and_are_quiet_but_for_the_watch_list(bench):
    schema = json.loads((ROOT / "packaging/schema/rules.schema.json").read_text())
    Draft202012Validator(schema).validate(yaml.safe_load(EXAMPLES.read_text()))
    world = Abroad(FRANCE)
    for number in 1, 9999999983:
        world.arrive(FRANCE, number)
    assert (
        bench.audit(world, "--rules", EXAMPLES).only("local.watch-list")["subscriber"]
        == "imsi-001019999999983"
    )


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("local.sim-box", "sim-box", "rules.yaml:23:9: id: 'sim-box' is not an id such as local."),
        ("local.sim-box", "local.refusals", "rules.yaml:23:9: two rules have the id local.refusals"),
        ("severity: high", "severity: major", "rules.yaml:5:15: severity: 'major' is not critical"),
        (
            "      role:",
            "      rolle:",
            "rules.yaml:9:7: match: there is no column 'rolle'; the nearest is 'role'",
        ),
        (
            "role: request",
            "role: requests",
            "rules.yaml:9:13: role: 'requests' is not a known value; the nearest is 'request'",
        ),
        ("role: request", "role:", "rules.yaml:9:12: role: '' is not a value"),
        ("role: request", "subscriber: '1*'", "rules.yaml:9:19: 'subscriber' is there twice"),
        ('">2000"', "slow", "rules.yaml:32:42: response_ms: 'slow' is not a number"),
        ("/sNssai/sst", "sNssai.sst", "rules.yaml:38:49: body: 'sNssai.sst' is not a JSON Pointer"),
        ('"?*"', "*x", "rules.yaml:14:79: not valid YAML: no anchor '&x'"),
        (", within: 5m", "", "rules.yaml:15:16: a threshold needs count and within"),
        ("within: 5m", "within: 5", "rules.yaml:15:73: within: '5' is not a time"),
        ("by: [partner]", "by: [subscriber]", "rules.yaml:15:16: subscriber is under both by and distinct"),
        ("watch-list.txt}", "missing.txt}", "rules.yaml:8:26: file: missing.txt: No such file"),
        ("watch-list.txt}", "phones.txt}", "phones.txt:2: '+447700900205' is not an IMSI"),
    ],
)
def test_a_slip_is_named_with_its_line(tmp_path, old, new, message):
    (tmp_path / "rules.yaml").write_text(EXAMPLES.read_text().replace(old, new, 1))
    (tmp_path / "watch-list.txt").write_text("")
    (tmp_path / "phones.txt").write_text("001010000000001\r\n+447700900205\r\n")
    done = run("audit", *DEMO_INPUTS, "--rules", "rules.yaml", "--db", "a.db", cwd=tmp_path, status=2)
    assert message in done.stderr and not (tmp_path / "a.db").exists()


@needs("tcpreplay", "unshare", "nsenter", "ip")
def test_sighup_reads_the_rules_again_and_keeps_them_after_a_slip(namespace):
    def reload(words, **rule):
        write_rule(namespace.folder, **rule)
        watch.process.send_signal(signal.SIGHUP)
        watch.says(words)

    world = Abroad(FRANCE)
    write_rule(namespace.folder, match={"protocol": "map"})
    watch = namespace.watch("-i", "tap0", "--rules", "rules.yaml")
    reload("read again", summary="Second", **REFUSALS)
    reload("the rules stay as they were", match={"protocol": "diamter"})
    refuse(world, FRANCE, [1])
    namespace.send_new(world)
    assert [each["subscriber"] for each in watch.finds("local.mine", "Second")] == ["imsi-001010000000001"]
    watch.stop()
