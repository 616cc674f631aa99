"""`watch` on veth pairs."""

import json
import os
import re
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest
from harness import DEMO, DEMO_INPUTS, ROOT, needs, query, rows, run, scenarios
from live import Running, wait_for

from pcaps.generator import gtpu
from pcaps.generator.capture import ethernet, fragments, packed, pcap
from pcaps.generator.roamer import Roamer, profile

pytestmark = needs("tcpreplay", "unshare", "nsenter", "ip")
FILES = ["--keylog", "keys.log", "--agreements", "agreements.yaml"]
DEMO_FAULTS = ["gtpu.unknown-teid", "n32.plmn-mismatch", "qos.arp-priority", "tls.sni-missing"]


def essence(findings):
    """A token that was good when it was captured has expired by the time it is sent again."""
    findings = [each for each in findings if (each["rule"], each["observed"]) != ("sbi.token", "expired")]
    fields = ("rule", "severity", "count", "subscriber", "partner", "src", "dst", "observed", "outcome")
    return sorted(json.dumps([each[field] for field in fields]) for each in findings)


def seconds_of_ethernet_pcap(path):
    """None for a file that tcpreplay cannot send as it is."""
    data, at, times = path.read_bytes(), 24, []
    if data[:4] != b"\xd4\xc3\xb2\xa1" or data[20:24] != b"\1\0\0\0":
        return None
    while at + 16 <= len(data):
        seconds, micros, size, length = struct.unpack_from("<IIII", data, at)
        if size != length:
            return None
        times.append(seconds + micros / 1e6)
        at += 16 + size
    return max(times) - min(times) if at == len(data) else None


def replayable():
    """Rules go by packet time, so a capture is sent at its own pace. Set ROAMTAP_REPLAY_SECONDS for longer ones."""
    for folder, expected in scenarios():
        names = [each for each in expected["arguments"] if ".pcap" in each or (folder / each).is_dir()]
        path = folder / expected["arguments"][0]
        seconds = seconds_of_ethernet_pcap(path) if len(names) == 1 and path.is_file() else None
        if seconds is not None and seconds <= float(os.environ.get("ROAMTAP_REPLAY_SECONDS", 0.5)):
            arguments = [
                folder / each if (folder / each).exists() else each for each in expected["arguments"]
            ]
            yield pytest.param(arguments, id=folder.name)


def stray_packet(world, roamer):
    gtpu.send(world.wire, world.home.upf, world.visited.upf, gtpu.g_pdu(0x0BADF00D, roamer.packet(False)))


@pytest.mark.parametrize("arguments", [pytest.param(DEMO_INPUTS, id="demo"), *replayable()])
def test_watch_finds_what_audit_finds_and_sends_nothing(namespace, tmp_path, arguments):
    watch = namespace.watch("-i", "tap0", "--db", "live.db", *arguments[1:])
    namespace.replay(arguments[0], "--pps=5000" if arguments is DEMO_INPUTS else "")
    watch.stop()
    stored = rows("findings", "--db", tmp_path / "live.db")
    assert essence(stored) == essence(rows("audit", *arguments))
    assert sorted(each["id"] for each in watch.findings) == sorted(each["id"] for each in stored)
    assert json.loads(namespace.shell("ip -j -s link show tap0"))[0]["stats64"]["tx"]["packets"] == 0


def test_the_two_directions_come_on_two_interfaces_tagged_and_in_fragments(namespace, tmp_path, world):
    roamer = Roamer(world, 1).attach().create(profile(arp=3))
    roamer.uplink(5, size=1200)
    world.write(tmp_path)
    pieces = [
        (time, piece) for time, packet in world.wire.packets for piece in fragments(packet, 400, time // 1000)
    ]
    tagged = lambda packet: ethernet(packet, b"\x88\xa8\0\5\x81\0\0\7")
    (tmp_path / "capture.pcap").write_bytes(pcap(pieces, framing=tagged))
    watch = namespace.watch("-i", "tap0", "tap1", "--db", "live.db", "--stats", "stats.json", *FILES)
    sides = {
        side: [
            (time, each) for time, each in pieces if (each[12:15] == packed(world.visited.upf)[:3]) == side
        ]
        for side in (True, False)
    }
    sides = {
        side: [(pieces.index(each) * 10**6, each[1]) for each in packets] for side, packets in sides.items()
    }
    for side, packets in sides.items():
        (tmp_path / f"{side}.pcap").write_bytes(pcap(packets, framing=tagged))
    namespace.shell("tcpreplay --quiet --dualfile -i wire0 -I wire1 True.pcap False.pcap")
    assert watch.stop().faults == ["gtpu.fragmented", "qos.arp-priority"]
    assert json.loads((tmp_path / "stats.json").read_text())["g_pdus_matched"] == 5
    assert query(tmp_path / "live.db", "SELECT DISTINCT file FROM messages ORDER BY 1") == [
        ("tap0",),
        ("tap1",),
    ]


def test_findings_and_sessions_are_in_the_store_while_it_runs(namespace, tmp_path):
    watch = namespace.watch("-i", "tap0", "--db", "live.db", "--fail-on", "high", *DEMO_INPUTS[1:])
    namespace.replay(DEMO / "demo.pcap")
    wait_for(lambda: watch.faults == DEMO_FAULTS)
    wait_for(lambda: query(tmp_path / "live.db", "SELECT count(*) FROM sessions, peers") == [(8,)])
    assert (
        (tmp_path / "live.db").stat().st_mode & 0o137
        == (tmp_path / "live.db-wal").stat().st_mode & 0o137
        == 0
    )
    for task in Path(f"/proc/{watch.process.pid}/task").iterdir():
        status = dict(
            line.split(":\t") for line in (task / "status").read_text().splitlines() if ":\t" in line
        )
        assert (int(status["CapPrm"], 16), int(status["CapEff"], 16), status["NoNewPrivs"]) == (0, 0, "1")
    watch.stop(status=1)
    run("audit", *DEMO_INPUTS, "--db", tmp_path / "audit.db")
    volume = "SELECT sum(uplink_bytes), sum(downlink_bytes) FROM traffic"
    assert query(tmp_path / "live.db", volume) == query(tmp_path / "audit.db", volume)


def test_a_filter_picks_the_packets_and_no_store_is_left_without_db(namespace, tmp_path):
    (tmp_path / "scratch").mkdir()
    watch = namespace.watch(
        "-i",
        "tap0",
        "--filter",
        "tcp",
        *DEMO_INPUTS[1:],
        env={**os.environ, "TMPDIR": str(tmp_path / "scratch")},
    )
    namespace.replay(DEMO / "demo.pcap")
    assert watch.stop().faults == DEMO_FAULTS[1:]
    assert list((tmp_path / "scratch").iterdir()) == []


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["-i", "tap9"], "tap9: there is no such interface"),
        (["-i", "tap0", "--filter", "port port"], "the filter 'port port'"),
        (["-i", "tap0", "--user", "nobody-at-all"], "there is no user"),
        (["-i", "tap0", "--metrics", "192.0.2.1:9464"], "cannot listen"),
        (["-i", "tap0", "--metrics", "here:there"], "is not a host and port"),
        (["-i", "tap0", "--syslog", "ftp://x"], "is not udp://"),
        (["-i", "tap0", "--webhook", "file:///x"], "not a URL that begins with http"),
        (["-i", "tap0", "--max-size", "1k"], "is not a size"),
        ([], "name the interfaces"),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(namespace, tmp_path, arguments, words):
    Running(tmp_path, "watch", *arguments, prefix=namespace.enter).wait(status=2).says(words)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_sessions_survive_a_restart_and_the_blind_interval_is_told(namespace, tmp_path, world, how):
    arguments = ["-i", "tap0", "--db", "live.db", "--stats", "stats.json", *FILES]
    world.write(tmp_path)
    first = namespace.watch(*arguments)
    kept, released = Roamer(world, 1).attach().create(), Roamer(world, 2).create()
    kept.uplink(3)
    namespace.send_new(world)
    wait_for(
        lambda: query(
            tmp_path / "live.db",
            "SELECT count(*), sum(uplink_packets) FROM sessions, setting WHERE name = 'watched_until'",
        )
        == [(2, 3)]
    )
    first.process.send_signal(how)
    first.process.wait()
    second = namespace.watch(*arguments)
    kept.uplink(2)
    kept.uplink(src="192.0.2.66")
    kept.downlink(src="192.0.2.66")
    stray_packet(world, kept)
    released.release()
    namespace.send_new(world)
    assert "goes on with 2 sessions" in second.finds("coverage.gap", "was not running from")[0]["summary"]
    assert second.stop().faults == ["gtpu.wrong-peer"] * 2
    assert second.finds("gtpu.wrong-peer")[0]["subscriber"] == kept.supi and second.finds(
        "coverage.tunnel-unseen"
    )
    sessions = rows("sessions", "--db", tmp_path / "live.db")
    assert [(each["partner"], each["state"], each["uplink_packets"]) for each in sessions] == [
        ("Borealis", "live", 6),
        ("Borealis", "ended", 0),
    ]


def test_sighup_reads_the_agreements_again_and_keeps_the_old_if_they_are_wrong(namespace, tmp_path, world):
    world.write(tmp_path)
    write_terms(tmp_path, world)
    watch = namespace.watch("-i", "tap0", "--keylog", "keys.log", "--agreements", "terms.yaml")
    early = Roamer(world, 1).create()
    namespace.send_new(world)
    (tmp_path / "terms.yaml").write_text("partners: [{nam: x}]")
    watch.process.send_signal(signal.SIGHUP)
    watch.says("the agreements stay as they were")
    Roamer(world, 2).create(profile(arp=12))
    namespace.send_new(world)
    assert watch.finds("qos.arp-priority")[0]["partner"] == "Borealis"
    world.terms["qos"] = [{"5qi": 9, "arp_priority": 12}]
    write_terms(tmp_path, world, "Renamed")
    watch.process.send_signal(signal.SIGHUP)
    watch.says("read again")
    Roamer(world, 3).create(profile(arp=12))
    early.add_flow(2, profile(5))
    namespace.send_new(world)
    assert watch.stop().faults == ["qos.5qi", "qos.arp-priority"]
    assert watch.finds("qos.5qi")[0]["partner"] == "Renamed"


def test_sighup_reads_the_users_rules_again_and_keeps_the_old_if_they_are_wrong(namespace, tmp_path, world):
    def write_rule(name, key="protocol"):
        rule = {"id": f"local.{name}", "severity": "low", "summary": name, "match": {key: "pfcp"}}
        (tmp_path / "rules.yaml").write_text(json.dumps({"rules": [rule]}))

    write_rule("first")
    watch = namespace.watch("-i", "tap0", "--rules", "rules.yaml")
    for number, key, words, rule in [
        (1, "protokol", "stay as they were", "first"),
        (2, "protocol", "1 rule", "next"),
    ]:
        write_rule("next", key)
        watch.process.send_signal(signal.SIGHUP)
        watch.says(words)
        Roamer(world, number).create()
        namespace.send_new(world)
        watch.finds(f"local.{rule}")
    watch.stop()


def test_a_partner_without_plmns_keeps_its_sessions_across_a_reload(namespace, tmp_path, world):
    agreements = world.agreements()
    del agreements["partners"][0]["plmns"]
    world.write(tmp_path)
    (tmp_path / "terms.yaml").write_text(json.dumps(agreements))
    watch = namespace.watch("-i", "tap0", "--keylog", "keys.log", "--agreements", "terms.yaml")
    early = Roamer(world, 1).create(profile(arp=3))
    namespace.send_new(world)
    watch.finds("qos.arp-priority")
    watch.process.send_signal(signal.SIGHUP)
    watch.says("read again")
    early.add_flow(2, profile(7))
    namespace.send_new(world)
    assert watch.finds("qos.5qi")[0]["partner"] == "Borealis"


def write_terms(folder, world, name="Borealis"):
    agreements = world.agreements()
    agreements["partners"][0]["name"] = name
    (folder / "terms.yaml").write_text(json.dumps(agreements))


def test_health_fails_when_a_connection_that_was_being_read_no_longer_is(namespace, tmp_path, world):
    arguments = ["-i", "tap0", "--db", "live.db", "--metrics", "9464", "--agreements", "agreements.yaml"]
    world.write(tmp_path)
    first = namespace.watch(*arguments, "--keylog", "keys.log")
    Roamer(world, 1).create(profile(arp=3))
    namespace.send_new(world)
    first.finds("qos.arp-priority")
    assert namespace.get("/healthz") == (200, "ok\n")
    first.stop()
    namespace.watch(*arguments)
    Roamer(world, 2).create()
    namespace.send_new(world)
    wait_for(lambda: namespace.get("/healthz")[0] == 503, 20)
    assert "1 of the N32 connections that were being read" in namespace.get("/healthz")[1]


def test_a_key_log_that_is_rotated_is_followed(namespace, tmp_path, world):
    world.write(tmp_path)
    watch = namespace.watch("-i", "tap0", *FILES)
    (tmp_path / "keys.log").rename(tmp_path / "keys.log.1")
    Roamer(world, 1).create(profile(arp=3))
    namespace.send_new(world)
    watch.finds("qos.arp-priority")
    watch.stop()


@pytest.mark.parametrize("is_made_anew", [False, True])
def test_an_interface_goes_down_and_comes_back(namespace, is_made_anew):
    watch = namespace.watch("-i", "tap0", "-i", "tap1", "--metrics", "9464", *DEMO_INPUTS[1:])
    assert namespace.get("/healthz") == (200, "ok\n")
    namespace.shell("ip link delete tap0" if is_made_anew else "ip link set tap0 down")
    watch.finds("coverage.gap", "tap0 is down")
    assert namespace.get("/healthz") == (503, "tap0 is down\n")
    namespace.add_link(0) if is_made_anew else namespace.shell("ip link set tap0 up")
    watch.finds("coverage.gap", "tap0 is up again")
    namespace.replay(DEMO / "demo.pcap")
    assert watch.stop().faults == DEMO_FAULTS


def test_drops_are_counted_and_hold_back_the_unknown_teid(namespace, tmp_path, world):
    roamer = Roamer(world, 1).create()
    world.write(tmp_path)
    watch = namespace.watch("-i", "tap0", "--buffer", "2M", "--assume-complete", "--metrics", "9464", *FILES)
    namespace.send_new(world)
    watch.process.send_signal(signal.SIGSTOP)
    roamer.uplink(5000, size=1400)
    namespace.send_new(world, "--topspeed")
    watch.process.send_signal(signal.SIGCONT)
    watch.finds("coverage.gap", "dropped")
    assert namespace.metric('roamtap_interface_lost_total{interface="tap0",cause="kernel"}') > 1000
    stray_packet(world, roamer)
    namespace.send_new(world)
    assert watch.stop().faults == [] and watch.finds("coverage.tunnel-unseen")


def test_under_overload_the_user_plane_is_shed_and_the_signalling_is_not(namespace, tmp_path, world):
    """The engine is held up by an agreements file that is a pipe."""
    roamer = Roamer(world, 1).create()
    world.write(tmp_path)
    write_terms(tmp_path, world)
    watch = namespace.watch(
        "-i",
        "tap0",
        "--buffer",
        "8M",
        "--keylog",
        "keys.log",
        "--agreements",
        "terms.yaml",
        "--stats",
        "stats.json",
    )
    (tmp_path / "terms.yaml").unlink()
    os.mkfifo(tmp_path / "terms.yaml")
    watch.process.send_signal(signal.SIGHUP)
    with open(tmp_path / "terms.yaml", "w") as pipe:
        roamer.uplink(19000, size=1400)
        Roamer(world, 2).create(profile(arp=3))
        namespace.send_new(world, "--pps=8000")
        pipe.write(json.dumps(world.agreements()))
    assert watch.stop().faults == ["qos.arp-priority"] and watch.finds("coverage.gap", "because of overload")
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["shed"] > 0 and stats["shed"] + stats["g_pdus"] + stats["dropped"] == 19000


def test_systemd_is_told_and_the_options_come_from_a_file(namespace, tmp_path):
    (tmp_path / "watch.yaml").write_text(
        f"interface: [tap0]\nformat: csv\nmax_age: 2d\nassume-complete: yes\nkeylog: {DEMO}/demo.keys"
    )
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        manager.settimeout(30)
        watch = namespace.watch(
            "--config", "watch.yaml", env={**os.environ, "NOTIFY_SOCKET": str(tmp_path / "notify")}
        )
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        namespace.replay(DEMO / "demo.pcap")
        assert "qos.arp-priority" in watch.stop().faults


@pytest.mark.parametrize(
    "text, words",
    [
        ("db: x\ninterfaces: [a]", ":2:1: watch has no option 'interfaces'; the nearest is 'interface'"),
        ("max-age: soon", "max-age: 'soon' is not an age"),
        ("- db", "is not a mapping"),
    ],
)
def test_a_wrong_configuration_file_is_named_with_its_line(tmp_path, text, words):
    (tmp_path / "watch.yaml").write_text(text)
    assert words in run("watch", "--config", tmp_path / "watch.yaml", status=2).stderr


@pytest.mark.parametrize("command", ["watch", "ship"])
def test_the_example_configuration_files_are_sound_with_every_line_in_force(tmp_path, command):
    lines = (ROOT / f"packaging/etc/{command}.yaml").read_text().splitlines()
    (tmp_path / "all.yaml").write_text("\n".join(line.removeprefix("# ") for line in lines if ": " in line))
    arguments = ["--replay", "x"] if command == "watch" else ["--db", "no.db"]
    said = run(command, "--config", tmp_path / "all.yaml", *arguments, status=2).stderr
    assert "name the interfaces" in said or "no.db: No such file" in said


@needs("promtool")
def test_promtool_accepts_the_metrics_and_what_is_built_on_them(namespace, tmp_path, world):
    Roamer(world, 1).live(profile(arp=3))
    world.write(tmp_path)
    write_terms(tmp_path, world, 'A "quoted\\\nname')
    watch = namespace.watch(
        "-i",
        "tap0",
        "--db",
        "live.db",
        "--metrics",
        "127.0.0.1:9464",
        "--keylog",
        "keys.log",
        "--agreements",
        "terms.yaml",
    )
    namespace.replay()
    watch.finds("qos.arp-priority")
    wait_for(lambda: "roamtap_partner_sessions{" in namespace.get("/metrics")[1])
    page = namespace.get("/metrics")[1]
    assert 'roamtap_findings_total{rule="qos.arp-priority",severity="high"} 1' in page
    assert namespace.get("/other")[0] == 404
    watch.stop()
    subprocess.run(["promtool", "check", "metrics"], input=page.encode(), check=True)
    folder = ROOT / "packaging/monitoring"
    panels = json.loads((folder / "grafana.json").read_text())["panels"]
    rules = [{"record": "panel", "expr": target["expr"]} for panel in panels for target in panel["targets"]]
    (tmp_path / "panels.yaml").write_text(json.dumps({"groups": [{"name": "panels", "rules": rules}]}))
    subprocess.run(
        ["promtool", "check", "rules", "--lint=none", folder / "alerts.yaml", tmp_path / "panels.yaml"],
        check=True,
    )
    used = set(re.findall(r"roamtap_\w+", "".join(path.read_text() for path in folder.iterdir())))
    assert used and [name for name in used if f"\n{name}" not in page] == []
