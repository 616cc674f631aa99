"""What a connection carries is told from its bytes, behind proxies and in tunnels, and is never mistaken."""

import struct
from random import Random

import pytest
from pcaps.generator.capture import Tcp, packed
from pcaps.generator.http2 import DATA, END_HEADERS, HEADERS, Http2, frame
from pcaps.generator.network import sepp_chain
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.tls import Tls, TlsOptions
from pcaps.generator.world import World


def proxy_v1(src, dst):
    return f"PROXY TCP4 {src} {dst} 40000 443\r\n".encode()


def proxy_v2(src, dst):
    body = packed(src) + packed(dst) + struct.pack("!HH", 40000, 443) + b"\x04\x01\x00" + bytes(256)
    return b"\r\n\r\n\0\r\nQUIT\n\x21\x11" + struct.pack("!H", len(body)) + body


def sepp_tls(world, transport):
    chains = sepp_chain(world.visited), sepp_chain(world.home)
    return Tls(transport, world.random, TlsOptions(world.home.host("sepp1"), chains))


class Prefixed(Tcp):
    """Sends `prefix` in one piece with the client's first bytes."""

    prefix = b""

    def send(self, side, data):
        super().send(side, self.prefix + data)
        self.prefix = b""


@pytest.mark.parametrize("mss", [1400, 40, 7])
@pytest.mark.parametrize("has_tls", [True, False])
@pytest.mark.parametrize("header", [proxy_v1, proxy_v2])
def test_a_proxy_header_is_passed(bench, world, header, has_tls, mss):
    tcp = Prefixed(world.wire, world.visited.sepp, world.home.sepp, (40000, 443), mss=mss)
    tcp.prefix = header("192.0.2.1", "192.0.2.2")
    world.forwarding[world.visited] = Http2(tcp, sepp_tls(world, tcp) if has_tls else None, "sepp")
    Roamer(world, 1).create(profile(arp=3))
    audit = bench.audit(world)
    assert audit.of("qos.arp-priority")[0]["src"] == world.home.sepp and not audit.notices


def test_behind_a_load_balancer_the_header_names_the_partner(bench):
    world = World(outbound=True).start()
    tcp = Prefixed(world.wire, "10.0.0.1", "10.0.0.2", (50000, 443))
    tcp.prefix = proxy_v2(world.partner.sepp, world.operator.sepp)
    world.forwarding[world.visited] = Http2(tcp, sepp_tls(world, tcp), "sepp")
    Roamer(world, 1).register()
    assert {key: bench.http(world)[-2][key] for key in ("src", "interface")} == {
        "src": world.partner.sepp,
        "interface": "N32-f",
    }


class Tunnel:
    """An HTTP/2 CONNECT stream, in the place of a TCP connection."""

    def __init__(self, link):
        self.link, self.wire = link, link.tcp.wire
        link.stream += 2
        for side, headers in enumerate(
            ([(":method", "CONNECT"), (":authority", "sepp:443")], [(":status", "200")])
        ):
            link.send(side, frame(HEADERS, END_HEADERS, link.stream, link.encoders[side].encode(headers)))

    def send(self, side, data):
        for at in range(0, len(data), 500):
            self.link.send(side, frame(DATA, 0, self.link.stream, data[at : at + 500]))


class Http1Tunnel:
    def __init__(self, tcp, tls):
        self.wire, self.send = tcp.wire, tls.send
        tls.send(0, b"CONNECT sepp:443 HTTP/1.1\r\nHost: sepp:443\r\n\r\n")
        tls.send(1, b"HTTP/1.1 200 OK\r\n\r\n")


def tunnelled(world, depth):
    link = world.connect(world.visited)
    for _ in range(depth):
        link = Http2(link.tcp, sepp_tls(world, Tunnel(link)), "sepp")
    world.forwarding[world.visited] = link
    Roamer(world, 1).create(profile(arp=3))
    return world


@pytest.mark.parametrize("depth", [1, 3])
def test_tls_inside_connect(bench, world, depth):
    audit = bench.audit(tunnelled(world, depth))
    assert audit.of("qos.arp-priority") and audit.stats["tls_not_decrypted"] == 0


def test_tls_inside_an_http_1_connect_inside_tls(bench, world):
    tcp, tls = world.open_tls(world.visited)
    world.forwarding[world.visited] = Http2(tcp, sepp_tls(world, Http1Tunnel(tcp, tls)), "sepp")
    Roamer(world, 1).create(profile(arp=3))
    assert bench.audit(world).of("qos.arp-priority")


def test_tunnels_past_the_limit_are_a_notice(bench, world):
    assert "coverage.limit" in bench.audit(tunnelled(world, 4)).notices


def test_a_tunnel_without_keys_is_declared(bench, world):
    tunnelled(world, 1)
    del world.wire.key_log[-4:]
    assert "coverage.encrypted" in bench.audit(world).notices


def test_a_tunnel_of_another_protocol_is_declared(bench, world):
    Tunnel(world.connect(world.visited)).send(0, b"SSH-2.0-OpenSSH_9.2\r\n" + bytes(range(99)))
    assert "CONNECT tunnel" in bench.audit(world).of("coverage.unread")[0]["summary"]


@pytest.mark.parametrize(
    "first",
    [struct.pack("<iiii", 300, 1, 0, 2013) + bytes(284), b"\x4a\0\0\0\x0a8.0.36\0" + bytes(66), b"+OK\r\n"],
    ids=["mongodb", "mysql", "text"],
)
def test_a_database_is_not_http2_whatever_it_holds(bench, world, first):
    tcp, random = Tcp(world.wire, "10.0.0.1", "10.0.0.2", (40000, 27017)), Random(1)
    tcp.send(0, first)
    for number in range(40):
        tcp.send(
            number % 2, b"\x07" + frame(HEADERS, END_HEADERS, 1, b"\x82\x86\x84") * 3 + random.randbytes(40)
        )
    audit = bench.audit(world)
    assert (audit.findings, audit.stats["messages"]["http2"], audit.stats["malformed"]) == ([], 2, 0)
    assert audit.stats["other_traffic"]["tcp"] == 44


@pytest.mark.parametrize(
    "ports, alpn, says",
    [
        ((40000, 5061), None, "SIP over TLS"),
        ((5061, 6200), None, "SIP over TLS"),
        ((40000, 5658), None, "Diameter over TLS"),
        ((40000, 443), b"sip/2", "TLS on port 443"),
    ],
)
def test_other_signalling_over_tls_is_declared_and_is_not_n32(bench, world, ports, alpn, says):
    tcp = Tcp(world.wire, world.visited.address(70), world.home.address(70), ports)
    known = len(world.wire.key_log)
    Tls(tcp, world.random, TlsOptions(None, ([], sepp_chain(world.home)), alpn=alpn)).send(0, bytes(300))
    del world.wire.key_log[known:]
    audit = bench.audit(world)
    assert (audit.faults, audit.notices, audit.stats["n32_connections"]) == (set(), {"coverage.unread"}, 1)
    assert says in audit.of("coverage.unread")[0]["summary"]


def test_sip_over_tls_is_read_with_its_keys(bench, world):
    tcp = Tcp(world.wire, world.visited.address(70), world.home.address(70), (40000, 5061))
    tls = Tls(tcp, world.random, TlsOptions(None, ([], sepp_chain(world.home)), alpn=None))
    tls.send(0, b"\r\n\r\nOPTIONS sip:b SIP/2.0\r\ni: 1\r\nl: 0\r\n\r\n")
    stats = bench.audit(world).stats
    assert (stats["messages"]["sip"], stats["fates"]["unread"]) == (1, 0)
