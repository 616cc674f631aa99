import os
import signal
import subprocess

import pytest
from harness import DEMO_INPUTS, needs, query, rows, run, tshark
from pcaps.generator.network import AURORA, Network
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

pytestmark = needs("tmux")


@needs("tshark")
def test_from_the_overview_to_an_export_in_six_keys(terminal, tmp_path):
    terminal.start(*DEMO_INPUTS)
    terminal.expect(
        "[1 Overview]", "Borealis         0       3       1", "100.0", "What the probe cannot see"
    )
    for key, texts in [
        ("Enter", ["4 findings with partner:Borealis"]),
        ("Enter", ["Seen        3", "Expected    14-15", "NG.113 8.3.3", "What to do", "Enter ladder"]),
        ("Enter", ["SEPP", "UPF", "201, 0.4 ms", "^ high qos.arp-priority", '"priorityLevel": 3,  <<<']),
        ("f", ["Member with value: priorityLevel:3  <<<"]),
        ("e", ["File: finding-2.pcapng"]),
        ("Enter", ["Wrote 3 packets to finding-2.pcapng"]),
    ]:
        terminal.press(key)
        terminal.expect(*texts)
    assert tshark(
        tmp_path / "finding-2.pcapng", 'json.member_with_value == "priorityLevel:3"', "frame.number"
    ) == [[["1"]]]
    terminal.press("e", "Enter")
    terminal.expect("does not exist yet")
    terminal.press("Escape")
    terminal.expect("Enter fold")
    terminal.press("q")
    terminal.expect("exit 0")


def test_display_filters_nas_and_a_helper_that_dies(terminal, store):
    terminal.start(store)
    terminal.press("t", "100.64.0.123", "Enter", "/", "pfcp &&", "Enter")
    terminal.expect("imsi-999700000000123", "Unexpected end of filter")
    terminal.press("/", "nas_5gs.sm.message_type == 0xc1", "Enter")
    terminal.expect("with nas_5gs", "Create request", without=["Session Modification"])
    terminal.press("f")
    terminal.expect("HyperText Transfer Protocol 2")
    terminal.press("G")
    terminal.expect("PDU session establishment request (0xc1)")
    terminal.press("Escape")
    terminal.expect("with nas_5gs")
    helper = terminal.tmux("display-message", "-p", "#{pane_pid}").strip()
    for _ in ("roamtap", "roamtap-epan"):
        helper = subprocess.run(["pgrep", "-P", helper], capture_output=True, text=True).stdout.strip()
    os.kill(int(helper), signal.SIGKILL)
    terminal.press("f")
    terminal.expect("helper died")
    terminal.press("t", "999700000000121", "Enter", "f")
    terminal.expect("Header: :method: POST")


def test_the_message_pane_has_headers_json_and_bytes(terminal, store):
    terminal.start(store, size=(100, 70))
    terminal.press("2", "j", "Enter", "Enter", "Enter")
    terminal.expect(
        ":method: POST", '"mnc": "001"  <<<', "Bytes", "0010 ", without=['"pduSessionId": 1,  <<<']
    )


def test_filter_sort_and_the_other_lists(terminal, store):
    terminal.start(store, environment="LC_ALL=C.UTF-8 TZ=XYZ-2")
    for keys, texts in [
        (["2", "s"], ["4 findings, by time", ">high     gtpu.unknown-teid", "06-01 10:00:09"]),
        (["r", "u"], ["by time, reversed", ">medium", "06-01 12:00:09", "local"]),
        (["/", "rule:qos severity>=high imsi:99970*", "Enter"], ["1 finding with rule:qos"]),
        (["/", "C-u", "severity:grave", "Enter"], ["severity cannot be 'grave'"]),
        (["C-u", "Enter", "3"], ["8 subscribers", ">imsi-999700000000128"]),
        (["Tab", "/", "rule:qos", "Enter"], ["1 session with rule:qos", "9/3", "N9 uplink to 0x2000007b"]),
        (["5"], ["1 N32 peer", "established"]),
        (["?"], ["filter the list"]),
        (["q"], ["exit 0"]),
    ]:
        terminal.press(*keys)
        terminal.expect(*texts)


def test_the_mouse_picks_tabs_and_rows(terminal, store):
    terminal.start(store)
    terminal.expect("[1 Overview]")
    for column, line, text in [(20, 1, "[2 Findings]"), (5, 5, ">high     n32.plmn"), (5, 5, "Enter ladder")]:
        terminal.press("-l", "".join(f"\x1b[M{button}{chr(32 + column)}{chr(32 + line)}" for button in " #"))
        terminal.expect(text)


def test_triage_is_kept(terminal, store):
    terminal.start(store)
    terminal.press("2", "a", "c", "ticket 4711", "Enter", "j", "x", "k")
    terminal.expect("acked", "closed", ": ticket 4711")
    terminal.press("1")
    terminal.expect("Borealis         0       2       1")
    assert [each["state"] for each in rows("findings", "--db", store)] == [
        "open",
        "acknowledged",
        "closed",
        "open",
    ]


def test_a_list_longer_than_its_window_is_walked_whole(terminal, store):
    query(
        store,
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) "
        "INSERT INTO finding_row (time_ns, fingerprint, last_time_ns, rule, level, count, subscriber) "
        "SELECT 1000, i, 1000, 'qos.5qi', 1, 1, printf('imsi-%05d', i) FROM n",
    )
    terminal.start(store, size=(100, 104))
    terminal.press("2", *["Space"] * 90)
    terminal.expect("5004 findings", "Subscriber  imsi-04587")
    terminal.press(*["b"] * 89)
    terminal.expect("Subscriber  imsi-00048")
    terminal.press("G", "k")
    terminal.expect("Subscriber  imsi-04999")
    terminal.press("/", "imsi:*777", "Enter")
    terminal.expect("5 findings with")


@pytest.mark.parametrize("environment", ["LC_ALL=C.UTF-8", "LC_ALL=C TERM=vt100 NO_COLOR=1"])
def test_it_survives_a_tiny_terminal(terminal, store, environment):
    terminal.start(store, environment=environment)
    terminal.expect("Borealis")
    terminal.tmux("resize-window", "-x", "20", "-y", "5")
    terminal.press("2", "G")
    terminal.expect(">medium")
    terminal.press("g", "Enter", "j", "Enter")
    terminal.expect("imsi-99970000000012", ">|")
    terminal.press("Enter", "f")
    terminal.expect("j/k move")
    terminal.press("3", "4", "5", "?", "/", "1")
    terminal.tmux("resize-window", "-x", "120", "-y", "30")
    screen = terminal.expect("FAILURES", "#" if "vt100" in environment else "█")
    assert screen.replace("─", "").isascii() == ("vt100" in environment)
    terminal.press("q")
    terminal.expect("exit 0")


def test_it_shows_what_is_added_to_the_store_and_obeys_none_of_it(terminal, bench, store):
    terminal.start(store)
    terminal.press("2")
    terminal.expect("4 findings")
    world = World(AURORA, Network("É\x1b[2J", ("999-70",), "203.0.113."), seed=2).start()
    Roamer(world, 1).live(profile(arp=3))
    run("audit", *bench.inputs(world), "--db", store, cwd=bench.folder)
    terminal.expect("5 findings", "É\\x1b[2J")


@needs("tshark")
def test_marked_rows_are_triaged_exported_and_drawn_together(terminal, store, tmp_path):
    terminal.start(store, size=(80, 24))
    terminal.press("2", "m", "m", "a")
    terminal.expect("2 marked", "*high     qos", "2 findings are acknowledged")
    terminal.press("F2", "Enter")
    terminal.expect("Wrote 5 packets to findings.pcapng")
    assert len(tshark(tmp_path / "findings.pcapng", 'frame.comment contains "Finding "', "frame.number")) == 2
    terminal.press("F4")
    terminal.expect("imsi-999700000000123 and 1 more")
    terminal.press("G")
    terminal.expect("10:00:07")
    terminal.press("Escape")
    terminal.expect("2 marked")
    terminal.press("F5", "F1")
    terminal.expect("as in sngrep")
    terminal.press("F1")
    terminal.expect("4 findings", without=["marked"])
    assert len(rows("findings", "--db", store, "--state", "acknowledged")) == 2


def test_the_filter_resolves_names_and_warns_of_a_slip(terminal, store):
    terminal.start(store, size=(80, 24))
    terminal.press("2", "F7", "partner:99970 rule:qos rule:n32 since:10:00:05", "Enter")
    terminal.expect("1 finding with", "n32.plmn-mismatch")
    terminal.press("/", "C-u", "partner:borealys", "Enter")
    terminal.expect("0 findings", "the nearest is 'Borealis'")


def test_at_80_by_24_the_overview_says_when_a_partner_failed_and_a_filter_can_be_added_to(
    terminal, bench, world
):
    for number in range(1, 6):
        Roamer(world, number).register(
            status=403 if number == 3 else 201, answer={"cause": "ROAMING_NOT_ALLOWED"}
        )
        Roamer(world, number).create(profile(arp=3))
        world.wire.wait(60)
    bench.audit(world)
    terminal.start(bench.folder / "store.db", size=(80, 24))
    terminal.expect("Borealis failed most from 10:02 to 10:03: 1 of 3 requests")
    terminal.press("Enter", "/", "imsi:999700000000002", "Enter")
    terminal.expect("1 finding", "partner:Borealis imsi:999700000000002")
    terminal.press("Enter", "Enter")
    screen = terminal.expect("At 10:04:00 unknown: the probe cannot tell")
    assert screen.splitlines()[1].endswith("live, 5QI/ARP 9/3")
