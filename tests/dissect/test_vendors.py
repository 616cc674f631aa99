"""The same session as different vendors send it, each with a fault that must still be found."""

import gzip
import struct

import pytest
from harness import CORPUS, needs_shared, rows
from pcaps.generator.capture import Tcp, pcap
from pcaps.generator.http2 import compact
from pcaps.generator.roamer import SESSIONS, Roamer, profile
from pcaps.generator.world import World

JSON = compact(Roamer(World(), 1).create_response(profile(arp=3)))
TYPED = b"Content-Type: application/json\r\n\r\n" + JSON
NAS = b"Content-Type: application/vnd.3gpp.5gnas\r\n\r\n{\x00\r\n--bx\xff"
LONG = "=_" + "x;" * 34


def parts(*each, boundary="b", end=b"\r\n"):
    line = b"--" + boundary.encode()
    return b"".join(line + end + part + end for part in each) + line + b"--"


RELATED = {"content-type": "multipart/related; boundary=b"}
BODIES = {
    "preamble": (RELATED, b"This is a preamble.\r\n--not it\r\n" + parts(TYPED, NAS)),
    "quoted and long": (
        {"content-type": f'Multipart/Related; type="a;boundary=c"; BOUNDARY="{LONG}"'},
        parts(TYPED, boundary=LONG),
    ),
    "nameless and empty": (RELATED, parts(b"", b"\r\n", b"\r\n" + JSON)),
    "a dozen": (RELATED, parts(*[NAS] * 11, TYPED)),
    "bare line feeds": (RELATED, parts(TYPED.replace(b"\r", b""), end=b"\n")),
    "gzip": ({"content-type": "application/json", "content-encoding": "gzip"}, gzip.compress(JSON)),
    "gzip multipart": ({**RELATED, "content-encoding": "gzip"}, gzip.compress(parts(NAS, TYPED))),
    "no content type": ({}, JSON),
    "multipart without its type": ({}, parts(TYPED, NAS)),
    "multipart called JSON": ({"content-type": "application/json; charset=utf-8"}, parts(TYPED, NAS)),
}


@pytest.mark.parametrize("name", BODIES)
def test_bodies(bench, world, name):
    headers, body = BODIES[name]
    world.ask(world.visited, "smf", "POST", SESSIONS, Roamer(world, 1).create_request()).respond(
        201, body, headers
    )
    assert bench.audit(world).only("qos.arp-priority")["subscriber"] == "imsi-999700000000001"


def test_a_gzip_bomb_is_a_limit(bench, world):
    world.ask(
        world.visited, "smf", "POST", SESSIONS, gzip.compress(bytes(50 << 20)), {"content-encoding": "gzip"}
    )
    audit = bench.audit(world)
    assert (audit.faults, audit.notices) == (set(), {"coverage.limit"})


@pytest.mark.parametrize(
    "query",
    ['plmn-id={"mcc":"001","mnc":"02"}', "x=1&plmn%2Did=%7b%22mcc%22%3A+%22001%22,%22mnc%22:%2202%22%7D&y=%"],
)
def test_queries(bench, world, query):
    world.link(world.visited).request("GET", "/nudm-sdm/v2/imsi-999700000000001/am-data?" + query)
    assert bench.audit(world).only("n32.plmn-mismatch")["observed"] == "001-02"


@pytest.mark.parametrize("mss", [5, 1400])
def test_http_1_1_with_lengths_chunks_and_pipelining(bench, mss):
    world = World()
    tcp = Tcp(world.wire, "10.0.0.1", "10.0.0.2", (40000, 80), mss=mss)
    body = compact(Roamer(world, 1).create_request())
    create = (
        f"POST {SESSIONS} HTTP/1.1\r\nHost: {world.home.host('smf')}\r\nContent-Length: {len(body)}\r\n\r\n".encode()
        + body
    )
    tcp.send(0, b"GET /nnrf-nfm/v1/nf-instances HTTP/1.1\r\n\r\n" + create)
    chunks = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in (JSON[:50], JSON[50:], b""))
    tcp.send(
        1,
        b"HTTP/1.1 204 No Content\r\n\r\nHTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 201 Created\r\nTransfer-Encoding: chunked\r\n\r\n"
        + chunks,
    )
    assert bench.audit(world).only("qos.arp-priority")["subscriber"] == "imsi-999700000000001"


def test_exported_pdus_do_not_show_whether_there_was_tls(bench):
    world = World(has_tls=False).start()
    Roamer(world, 1, on_n4=False).create(profile(arp=3))

    def exported(packet):
        tags = [
            (12, b"http2\0\0\0"),
            (20, packet[12:16]),
            (21, packet[16:20]),
            (24, b"\0\0\0\2"),
            (25, b"\0\0" + packet[20:22]),
            (26, b"\0\0" + packet[22:24]),
            (0, b""),
        ]
        return b"".join(struct.pack("!HH", tag, len(value)) + value for tag, value in tags) + packet[40:]

    data = [(time, packet) for time, packet in world.wire.packets if packet[9] == 6 and len(packet) > 40]
    assert bench.audit(world, capture=pcap(data, 252, exported)).only("qos.arp-priority")


@needs_shared
@pytest.mark.parametrize(
    "name, path",
    [
        ("oai_ueransim.pcap", "/nsmf-pdusession/v1/sm-contexts"),
        ("telekom_one_packet.pcapng", "/nsmf-pdusession/v1/sm-contexts"),
    ],
)
def test_real_http_1_1_and_exported_pdus(name, path):
    messages = rows("messages", CORPUS / name)
    assert any(each.get("path") == path and each["subscriber"] and each["body"] for each in messages)
    assert not any("malformed" in each for each in messages)
