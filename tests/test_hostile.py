"""Bombs and floods, under a cap on memory and time, with a real fault in their midst."""

import gzip
import json
import os
import struct
import subprocess

import pytest
from harness import PROGRAM, Audit
from pcaps.generator import gtpu
from pcaps.generator.capture import TCP, UDP, Tcp, ip
from pcaps.generator.http2 import CONTINUATION, DATA, END_HEADERS, END_STREAM, HEADERS, frame
from pcaps.generator.mobility import FIRST, chunk, send_chunks
from pcaps.generator.roamer import Roamer, profile

IS_SANITIZED = b"libasan" in PROGRAM.read_bytes() if PROGRAM.exists() else False
# ASan doubles what is allocated, and maps too much for a cap on the address space.
CAPS = ["--cpu=60"] if IS_SANITIZED else ["--cpu=10", f"--data={300 << 20}"]
ASAN_CAP = ":quarantine_size_mb=8:hard_rss_limit_mb=600"
POST = b"\x83\x86\x84"
BIG_ENTRY = b"\x40\x01x\x7f\xa1\x1e" + b"a" * 4000


def hpack_bomb(world, link):
    link.send(0, frame(HEADERS, END_HEADERS, 1, POST + BIG_ENTRY))
    link.send(0, b"".join(frame(HEADERS, END_HEADERS, 3 + 2 * n, b"\xbe" * 80) for n in range(3000)))


def unfinished_bodies(world, link):
    link.tcp.mss = 60000
    for stream in range(1, 24, 2):
        link.send(0, frame(HEADERS, END_HEADERS, stream, POST) + frame(DATA, 0, stream, bytes(3 << 20)))


def large_tables_on_many_connections(world, link):
    """Each connection raises its HPACK table to 1 MB, and fills it with 30,000 copies of a known name."""
    blocks = [b"\x3f\xe1\xff\x3f" + POST] + [b"\x53\x00" * 10_000] * 3
    frames = b"".join(frame(HEADERS, END_HEADERS, 1, block) for block in blocks)
    for _ in range(100):
        world.connect(world.visited).send(0, frames)


def broken_header_blocks(world, link):
    link.send(0, b"".join(frame(HEADERS, END_HEADERS, 1 + 2 * n, b"\x80") for n in range(20000)))


def gzip_bomb(world, link):
    bomb = gzip.compress(b"[" + b" " * (8 << 20) + b"]")
    for _ in range(400):
        link.request("POST", "/nudm-sdm/v2/x", bomb, {"content-encoding": "gzip"})


def json_bomb(world, link):
    for body in b"[" + b"{}," * 1_300_000 + b"0]", b"[" * 100_000:
        link.request("POST", "/nudm-sdm/v2/x", gzip.compress(body), {"content-type": "application/json"})


def endless_continuation(world, link):
    link.send(0, frame(HEADERS, 0, 1, POST) + frame(CONTINUATION, 0, 1, bytes(4000)) * 2000)
    link.send(0, frame(CONTINUATION, 0, 1, b"") * 100_000)


def endless_body(world, link):
    link.send(0, frame(HEADERS, END_HEADERS, 1, POST) + frame(DATA, 0, 1, bytes(16000)) * 400)
    link.send(0, frame(DATA, END_STREAM, 1, b""))


def syn_flood(world, link):
    start = ip("10.0.0.0", world.operator.sepp, TCP, struct.pack("!HHIIBBH4x", 9, 443, 1, 0, 0x50, 2, 9))
    world.wire.packets += [
        (world.wire.now, start[:13] + n.to_bytes(3, "big") + start[16:]) for n in range(300_000)
    ]


def fragment_flood(world, link):
    for n in range(20000):
        far_piece = ip("10.0.0.1", world.operator.smf, UDP, bytes(8), n, fragment=1 << 13 | 8000)
        world.wire.packets.append((world.wire.now, far_piece))


def sctp_fragment_flood(world, link):
    for n in range(600):
        send_chunks(world.wire, "10.0.0.1", "10.0.0.2", chunk(n, bytes(60000), FIRST))


def segments_behind_a_hole(world, link):
    tcp = Tcp(world.wire, "10.0.0.1", "10.0.0.2", (9, 9))
    for _ in range(8000):
        tcp.next[0] += 1
        tcp.send(0, b"x")


def colliding_keys(world, link):
    """Keys that the usual unkeyed hashes put in one bucket: equal low bits, and "Ez" for "FY" under times 33."""
    names = [f"{n:016b}".replace("0", "Ez").replace("1", "FY") for n in range(65536)]
    link.request("POST", "/nudm-sdm/v2/x", dict.fromkeys(names, 0))
    for n in range(30000):
        gtpu.send(world.wire, world.home.upf, world.visited.upf, gtpu.g_pdu(n << 16 | 0xFFFF, bytes(20)))


@pytest.mark.parametrize(
    "attack, rule, words",
    [
        (hpack_bomb, "coverage.limit", "HPACK"),
        (unfinished_bodies, "coverage.limit", "on one HTTP/2 connection"),
        (large_tables_on_many_connections, "coverage.limit", "for all connections"),
        (broken_header_blocks, "coverage.limit", "open requests"),
        (gzip_bomb, "coverage.limit", "gzip"),
        (json_bomb, "sbi.malformed", "more than 262144 values"),
        (endless_continuation, "coverage.limit", "header list"),
        (endless_body, "coverage.limit", "bytes in a body"),
        (syn_flood, "coverage.limit", "carried nothing"),
        (fragment_flood, "coverage.limit", "fragments"),
        (sctp_fragment_flood, "coverage.limit", "fragments"),
        (segments_behind_a_hole, "coverage.limit", "out of order"),
        (colliding_keys, "gtpu.unknown-teid", ""),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_it_costs_little_and_hides_no_fault(bench, world, attack, rule, words):
    Roamer(world, 1).live()
    attack(world, world.connect(world.visited))
    Roamer(world, 2).live(profile(arp=3))  # on a connection from before the attack
    command = ["prlimit", *CAPS, PROGRAM, "audit", *bench.inputs(world), "--format", "jsonl", "--db", "s.db"]
    environment = {**os.environ, "ASAN_OPTIONS": os.environ["ASAN_OPTIONS"] + ASAN_CAP}
    done = subprocess.run(command, cwd=bench.folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    audit = Audit(bench.folder, [json.loads(line) for line in done.stdout.splitlines()], {})
    assert [each["subscriber"] for each in audit.of("qos.arp-priority")] == ["imsi-999700000000002"]
    assert any(words in each["summary"] for each in audit.of(rule)), audit.findings
    assert "memory ran out" not in done.stdout
    assert (bench.folder / "s.db").stat().st_size < 64 << 20


def test_an_honest_compressed_body_is_read_after_the_bombs(bench, world):
    link = world.link(world.visited)
    for _ in range(8):
        link.request("POST", "/nudm-sdm/v2/x", gzip.compress(bytes(8 << 20)))
    link.request("POST", "/nudm-sdm/v2/x", gzip.compress(b'{"read": true}'))
    assert bench.http(world)[-1]["body"] == {"read": True}
