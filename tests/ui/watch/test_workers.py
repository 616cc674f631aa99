"""`watch --threads N`: the kernel spreads G-PDUs over workers."""

import json
import signal

import pytest
from harness import DEMO, DEMO_INPUTS, needs, query, run, rows, tshark
from live import wait_for

from pcaps.generator.capture import UDP, ethernet, ip, pcap, udp
from pcaps.generator.roamer import Roamer, profile

pytestmark = needs("tcpreplay", "unshare", "nsenter", "ip")
FILES = ["--keylog", "keys.log", "--agreements", "agreements.yaml"]
DEMO_FAULTS = ["gtpu.unknown-teid", "n32.plmn-mismatch", "qos.arp-priority", "tls.sni-missing"]
VOLUMES = "SELECT subscriber, uplink_packets, uplink_bytes, downlink_packets, downlink_bytes FROM sessions ORDER BY 1"


@pytest.mark.parametrize(
    "threads, tag, more", [(1, b"", []), (2, b"\x81\0\0\7", []), (4, b"", ["--filter", "ip"])]
)
def test_it_counts_and_finds_what_audit_does(namespace, tmp_path, world, threads, tag, more):
    roamers = [Roamer(world, number).create(profile(arp=3 if number == 5 else 14)) for number in range(1, 13)]
    for turn in range(600):
        roamer = world.random.choice(roamers)
        roamer.uplink(size=1000)
        roamer.downlink(size=world.random.choice((40, 1400)), qfi=7 if turn == 500 else 1)
        if turn % 100 == 99:
            roamers.pop().release()
    world.write(tmp_path)
    (tmp_path / "capture.pcap").write_bytes(
        pcap(world.wire.packets, framing=lambda each: ethernet(each, tag))
    )
    watch = namespace.watch(
        "-i", "tap0", "--threads", threads, "--db", "live.db", "--stats", "stats.json", *FILES, *more
    )
    groups = namespace.shell("ss --packet --extended --numeric").count("fanout")
    namespace.replay(options="--pps=5000")
    assert watch.stop().faults == ["gtpu.qfi", "qos.arp-priority"]
    assert groups == (threads if threads > 1 else 0)
    run("audit", "capture.pcap", *FILES, "--db", "audit.db", cwd=tmp_path)
    assert query(tmp_path / "live.db", VOLUMES) == query(tmp_path / "audit.db", VOLUMES)
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["packets"] == len(world.wire.packets) and stats["g_pdus_flat"] > 1000
    assert stats["truncated"] == stats["duplicates"] == stats["shed"] == 0


@needs("tshark")
def test_only_the_headers_of_a_sound_flow_leave_the_kernel(namespace, tmp_path, world):
    """So a packet of that flow after the release is cited by its headers, and a spoofed one whole."""
    roamer = Roamer(world, 1).create()
    roamer.uplink(3, size=1000)
    world.write(tmp_path)
    watch = namespace.watch("-i", "tap0", "--threads", 2, "--db", "live.db", "--metrics", "9464", *FILES)
    namespace.send_new(world)
    wait_for(lambda: namespace.metric("roamtap_g_pdus_flat_total") == 2)
    roamer.uplink(inner=ip("100.64.9.9", "192.0.2.80", UDP, udp(4000, 443, bytes(972))))
    roamer.release()
    namespace.send_new(world)
    roamer.uplink(size=1000)
    watch.finds("gtpu.ue-address")
    namespace.send_new(world)
    watch.stop()
    kept = {}
    for finding in rows("findings", "--db", tmp_path / "live.db"):
        run("export", "--db", "live.db", finding["id"], "-o", f"{finding['id']}.pcapng", cwd=tmp_path)
        kept[finding["rule"]] = tshark(
            tmp_path / f"{finding['id']}.pcapng", "gtp", "frame.len", "frame.cap_len"
        )
    assert kept == {"gtpu.ue-address": [[["1058"], ["1058"]]], "gtpu.stale-teid": [[["1058"], ["122"]]]}


def test_a_flood_of_g_pdus_does_not_overrun_the_signalling(namespace, tmp_path, world):
    roamer = Roamer(world, 1).create()
    world.write(tmp_path)
    watch = namespace.watch("-i", "tap0", "--threads", 2, "--buffer", "2M", "--stats", "stats.json", *FILES)
    namespace.send_new(world)
    watch.process.send_signal(signal.SIGSTOP)
    roamer.uplink(5000, size=1400)
    Roamer(world, 2).create(profile(arp=3))
    namespace.send_new(world, "--topspeed")
    watch.process.send_signal(signal.SIGCONT)
    assert watch.stop().faults == ["qos.arp-priority"]
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["shed"] > 1000 and stats["shed"] + stats["g_pdus"] == 5000 and stats["dropped"] == 0


@pytest.mark.parametrize("is_made_anew", [False, True])
def test_g_pdus_are_seen_again_after_the_interface_was_away(namespace, is_made_anew):
    watch = namespace.watch("-i", "tap0", "--threads", 2, *DEMO_INPUTS[1:])
    namespace.shell("ip link delete tap0" if is_made_anew else "ip link set tap0 down")
    watch.finds("coverage.gap", "tap0 is down")
    namespace.add_link(0) if is_made_anew else namespace.shell("ip link set tap0 up")
    watch.finds("coverage.gap", "tap0 is up again")
    namespace.replay(DEMO / "demo.pcap")
    assert watch.stop().faults == DEMO_FAULTS
