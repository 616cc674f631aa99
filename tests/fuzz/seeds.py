"""A pytest plugin that gathers the fuzzers' seeds. Each test runs until it has generated its traffic, which is written
to the folder FUZZ_SEEDS in the form that each target takes. So the seeds reach every rule that has a test.
With FUZZ_TEST_STEP=N, only one in N tests of each file is used."""

import gzip
import os
import runpy
import struct
import subprocess
from collections import defaultdict

import pytest
from fuzz import sealed_seeds
from fuzz.restart_seeds import save_restarts
from fuzz.seed_files import is_second_link, record, save, whole_capture
from harness import DEMO, ROOT, Bench
from pcaps.generator import mobility
from pcaps.generator.capture import TCP, UDP, pcap
from pcaps.generator.http2 import DATA, HEADERS, Http2, compact
from pcaps.generator.network import AURORA, BOREALIS

LARGE_TRAFFIC = {"test_alarms.py", "test_floods.py", "test_loss.py"}
MOST_PACKETS = 400
SCTP = 132
UDP_TARGETS = {
    8805: [("pfcp", 0)],
    2152: [("gtpu", 0), ("pfcp", 1)],
    2123: [("gtpc", 0), ("gtpu", 1)],
    3386: [("gtpc", 1)],
    5060: [("sip", 0)],
    53: [("dns", 0)],
    500: [("ike", 0)],
    4500: [("ike", 1)],
}
HTTP1 = [
    b"POST /nsmf-pdusession/v1/pdu-sessions?a=%20 HTTP/1.1\r\nHost: smf\r\nContent-Length: 2\r\n\r\n{}",
    b"HTTP/1.1 201 Created\r\nTransfer-Encoding: chunked\r\nLocation: /a\r\n\r\n2\r\n{}\r\n0\r\n\r\n",
    b"GET / HTTP/1.1\r\nUpgrade: h2c\r\n\r\n",
    b"HTTP/1.1 101 Switching Protocols\r\n\r\n" + bytes(3) + b"\4" + bytes(5),
]
plain_text = []


def wire_seeds(world):
    seeds = defaultdict(bytes)
    for _, packet in world.wire.packets:
        protocol, payload = packet[9], packet[20:]
        if packet[0] != 0x45 or len(payload) < 8:
            continue
        from_home = packet[12] == 203 or packet[15] == 30 and packet[19] == 20
        ports = struct.unpack("!HH", payload[:4])
        if protocol == SCTP:
            seeds["sctp"] += record(from_home, 0, payload)
            message = payload[28 : 12 + int.from_bytes(payload[14:16], "big")]
            seeds["diameter" if 3868 in ports else "ss7"] += record(from_home, 0, message)
        elif protocol == TCP and payload[20:]:
            target = "tls" if 443 in ports else "sip" if 5060 in ports else "http1"
            is_second = max(ports) % 2
            if 53 in ports or payload[20] == 1:
                target, is_second = "framed", 53 not in ports
            seeds[target] += record(ports[0] < ports[1], is_second, payload[20:])
        elif protocol == UDP:
            for target, is_second in UDP_TARGETS.get(min(ports), []):
                seeds[target] += record(from_home, is_second, payload[8:])
    return seeds


def header_blocks():
    """Those of the client that spoke last."""
    return b"".join(
        record(0, 0, payload)
        for side, is_second, data in plain_text
        if (side, is_second) == (0, plain_text[-1][1])
        for kind, _, payload in sealed_seeds.frames(data)
        if kind == HEADERS
    )


def harvest(bench, world, capture=None, **_):
    del world.wire.packets[MOST_PACKETS:]
    for target, content in wire_seeds(world).items():
        save(target, content)
    save("http2", b"".join(record(*each) for each in plain_text))
    save("hpack", header_blocks())
    sealed_seeds.save_steps(world)
    capture = capture or whole_capture(world)
    save("pipeline", capture)
    save("capture", capture[:2000])
    save("stream", capture[:2000])
    save("agreements", compact(world.agreements()).replace(b'"partner-root.pem"', b""))
    for _, _, data in plain_text[-1:]:
        save("json", b"".join(payload for kind, _, payload in sealed_seeds.frames(data) if kind == DATA))
    pytest.skip()


def pytest_collection_modifyitems(items):
    by_file = defaultdict(list)
    for item in items:
        if "bench" in item.fixturenames and item.path.name not in LARGE_TRAFFIC:
            by_file[item.path].append(item)
    items[:] = [
        item for each in by_file.values() for item in each[:: int(os.environ.get("FUZZ_TEST_STEP", 1))]
    ]


def pytest_runtest_setup():
    plain_text.clear()
    sealed_seeds.steps.clear()


def save_wrappings():
    taps = runpy.run_path(ROOT / "tests/probe/test_taps.py")
    packet = next(packet for _, packet in taps["PACKETS"] if packet[9] == UDP)
    for link_type, framing in taps["FRAMINGS"].values():
        save("wrappings", struct.pack("!HB", link_type, 0) + framing(packet))


def save_proxy_headers():
    tests = runpy.run_path(ROOT / "tests/dissect/connection/test_recognition.py")
    for version in "proxy_v1", "proxy_v2":
        save("proxy", tests[version]("203.0.113.10", "198.51.100.10"))
    save("proxy", b"PROXY TCP6 2001:db8::1 2001:db8::2 1 2\r\n")


def pytest_configure():
    save_written_seeds()
    send = Http2.send

    def send_and_keep(link, side, data):
        plain_text.append((side, is_second_link(link.tcp), data))
        send(link, side, data)

    Http2.send, Bench.inputs = send_and_keep, harvest
    subprocess.run = lambda *_, **__: pytest.skip()  # a test that runs a program without traffic of its own
    sealed_seeds.watch_generator()


def save_written_seeds():
    """Those that no test's traffic gives."""
    save_restarts()
    save_wrappings()
    save_proxy_headers()
    save("stream", gzip.compress(pcap([(0, bytes(40))]), mtime=0))
    request = mobility.s6a_request(AURORA, BOREALIS.imsi(1), AURORA.plmn)
    save("framed", record(0, 1, mobility.diameter(mobility.UPDATE_LOCATION, True, 1, request)))
    save("http1", b"".join(record(turn % 2, 0, text) for turn, text in enumerate(HTTP1)))
    save("capture", gzip.compress(pcap([(0, bytes(40))]), mtime=0))
    save("json", b'{"iePath":"/a/0/~1","path":"/b/1","b":[1,-2.5e3,true,null,"\\u00e9"]}')
    save("rules", (ROOT / "packaging/examples/rules.yaml").read_bytes())
    documents = runpy.run_path(ROOT / "tests/rules/agreement/test_ir21.py")
    save("ir21", documents["ir21"](documents["network"](realms=["epc.example.net"])).encode())
    save("keylog", (DEMO / "demo.keys").read_bytes())
    save("import", (DEMO / "partners.csv").read_bytes())
    save("import", b'Title\n\nName;MCC;MNC;UE AMBR (Mbps);QoS\r\nA;1;="01";1,5;ng113\r\n')
    waiver = b"waivers: [&a {rule: qos, reason: trial, until: 2026-12-31}, {<<: *a, partner: Borealis}]"
    save("agreements", (DEMO / "agreements.yaml").read_bytes().replace(b"borealis-root.pem", b"") + waiver)
