import csv
import io
import os
import pty
import subprocess
import time

import pytest
from harness import DEMO, DEMO_INPUTS, PROGRAM, rows, run
from pcaps.generator.capture import pcap
from pcaps.generator.gtpc import EpcRoamer
from pcaps.generator.network import AURORA, Network
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World


@pytest.mark.parametrize("severity, status", [("critical", 0), ("high", 1), ("low", 1)])
def test_fail_on(severity, status):
    run("audit", *DEMO_INPUTS, "--fail-on", severity, status=status)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["audt"], "the nearest is 'audit'"),
        (["audit"], "usage: roamtap audit CAPTURE..."),
        (["audit", "x", "--keylogs", "k"], "the nearest is --keylog"),
        (["audit", "x", "--format", "xml"], "'xml' is not text, jsonl or csv"),
        (["audit", "x", "--sepp", "sepp1"], "is not an IP address"),
        (["audit", "x", "--db"], "needs a value"),
        (["audit", "nowhere.pcap"], "nowhere.pcap: No such file"),
        (["findings"], "--db FILE"),
        (["rules", "qos.arp-prio"], "the nearest is 'qos.arp-priority'"),
        (
            ["audit", DEMO / "demo.pcap", "--keylog", DEMO / "agreements.yaml"],
            "agreements.yaml:2: not a line of an SSLKEYLOGFILE",
        ),
        (["tui", DEMO / "demo.pcap"], "needs a terminal"),
    ],
)
def test_usage_errors_say_what_to_do(arguments, message):
    done = run(*arguments, status=2)
    assert message in done.stderr and not done.stdout


def test_with_a_machine_format_all_else_goes_to_standard_error():
    done = run("audit", *DEMO_INPUTS, "--format", "csv")
    assert [row["rule"] for row in csv.DictReader(io.StringIO(done.stdout))] == [
        each["rule"] for each in rows("audit", *DEMO_INPUTS)
    ]
    assert "56 of 59 matched" in done.stderr


def test_the_summary_says_what_could_not_be_checked():
    out = run("audit", DEMO / "demo.pcap").stdout
    assert (
        "coverage.encrypted" in out[out.index("Not checked") :]
        and "--keylog" in out
        and "--agreements" in out
    )


def test_a_rule_is_explained():
    assert "GSMA NG.113 8.3.3" in run("rules", "qos.arp-priority").stdout


def test_a_message_has_the_fields_of_the_contract():
    request, response = [each for each in rows("messages", *DEMO_INPUTS) if "Create" in each["name"]][:2]
    assert (request["method"], request["path"], request["body"]["dnn"], request["headers"][":scheme"]) == (
        "POST",
        "/nsmf-pdusession/v1/pdu-sessions",
        "internet",
        "https",
    )
    assert (response["status"], response["stream"], response["subscriber"], response["interface"]) == (
        201,
        request["stream"],
        "imsi-999700000000121",
        "N32-f",
    )
    assert (
        {"time", "file", "frame", "protocol", "src", "dst"} <= set(response)
        and "status" not in request
        and "path" not in response
    )


def test_text_stays_text(bench):
    world = World(AURORA, Network('=cmd|"x"\x1b[2J', ("999-70",), "203.0.113.")).start()
    Roamer(world, 1).live(profile(arp=3))
    world.ask(world.visited, "udm", "GET", "/nudm-sdm/v2/\x1b]0;title\x07\x9b")
    inputs = bench.inputs(world)
    outputs = {
        (command, form): run(command, *inputs, "--format", form, cwd=bench.folder).stdout
        for command in ("audit", "messages")
        for form in ("text", "jsonl", "csv")
    }
    assert not [key for key, out in outputs.items() if set(out) & {"\x1b", "\x07", "\x9b"}]
    assert next(csv.DictReader(io.StringIO(outputs["audit", "csv"])))["partner"] == '\'=cmd|"x"\\x1b[2J'


def test_invalid_utf8_and_sql_from_the_wire_stay_text(bench, world):
    name = b"\xff\xc0'); DROP TABLE finding_row;--"
    EpcRoamer(world, 1).connect(apn="a" * len(name))
    capture = pcap((time, packet.replace(b"a" * len(name), name)) for time, packet in world.wire.packets)
    observed = bench.audit(world, capture=capture).of("access.dnn")[0]["observed"]
    assert observed.startswith("\ufffd\ufffd'); drop table")
    for command in ["findings"], ["sessions", "--format", "csv"], ["report", "--partner", "borealis"]:
        assert "\ufffd" in run(*command, "--db", bench.folder / "store.db").stdout  # and it decoded as UTF-8


def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        assert (
            subprocess.run([PROGRAM, "audit", *DEMO_INPUTS], stdout=full, stderr=subprocess.PIPE).returncode
            == 2
        )


def test_progress_shows_on_a_terminal(world):
    Roamer(world, 1).create().uplink(3000)
    screen, terminal = pty.openpty()
    data = pcap(world.wire.packets)
    with subprocess.Popen(
        [PROGRAM, "audit", "-"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=terminal
    ) as process:
        process.stdin.write(data[:200_000])  # more than a pipe holds, so the program has begun to read
        time.sleep(0.2)
        process.communicate(data[200_000:])
    os.close(terminal)
    assert b" packets" in os.read(screen, 4096)
    os.close(screen)
