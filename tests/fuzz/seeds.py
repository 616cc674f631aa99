"""A pytest plugin that gathers the fuzzers' seeds. Each test runs until it has generated its traffic, which is written
to the folder FUZZ_SEEDS in the form that each target takes. So the seeds reach every rule that has a test."""

import gzip
import hashlib
import os
import runpy
import struct
from collections import defaultdict
from pathlib import Path

import pytest
from harness import DEMO, ROOT, Bench
from pcaps.generator.capture import TCP, UDP, Pcapng, ethernet, pcap
from pcaps.generator.http2 import Http2, compact

MOST_SEED_BYTES = 24 << 10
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


def record(from_home, is_second, payload):
    return struct.pack("!BH", from_home | is_second << 1, len(payload[:0xFFFF])) + payload[:0xFFFF]


def save(target, content):
    folder = Path(os.environ["FUZZ_SEEDS"]) / target
    folder.mkdir(parents=True, exist_ok=True)
    if content:
        (folder / hashlib.sha1(content).hexdigest()).write_bytes(content[:MOST_SEED_BYTES])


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


def harvest(bench, world, capture=None, **_):
    for target, content in wire_seeds(world).items():
        save(target, content)
    save("http2", b"".join(plain_text))
    whole = Pcapng()
    whole.interface(1)
    whole.secrets("".join(world.wire.key_log))
    for time, packet in world.wire.packets:
        whole.packet(time, ethernet(packet))
    save("pipeline", capture or bytes(whole.data))
    save("capture", (capture or bytes(whole.data))[:2000])
    save("agreements", compact(world.agreements()).replace(b'"partner-root.pem"', b""))
    save("json", compact(world.introduction(world.home)))
    pytest.skip()


def pytest_runtest_setup():
    plain_text.clear()


def pytest_configure():
    send = Http2.send

    def send_and_keep(link, side, data):
        plain_text.append(record(side, link.tcp.ports[0] % 2, data))
        send(link, side, data)

    Http2.send, Bench.inputs = send_and_keep, harvest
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
