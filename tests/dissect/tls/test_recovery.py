"""TLS is read again after any gap, and without its handshake."""

import ssl
from random import Random

import pytest
from cryptography.hazmat.primitives import serialization
from pcaps.generator.capture import TCP, Tcp, pcap
from pcaps.generator.http2 import Http2
from pcaps.generator.pki import Authority, pem
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

SUITES = {
    "1.3 aes-128": (0x0304, 0x1301),
    "1.3 aes-256": (0x0304, 0x1302),
    "1.3 chacha": (0x0304, 0x1303),
    "1.2 aes": (0x0303, 0xC02F),
    "1.2 chacha": (0x0303, 0xCCA8),
}
PING = b"\0\0\x08\x06\0\0\0\0\0" + bytes(8)


def started(suite):
    world = World()
    world.tls_options = dict(zip(("version", "suite"), SUITES[suite]))
    Roamer(world.start(), 1).live()
    return world, world.link(world.visited)


def unseen(world, link, records, size=1):
    """Both sides send records that the tap misses."""
    seen = len(world.wire.packets)
    for _ in range(records):
        link.send(0, PING * size)
        link.send(1, PING * size)
    del world.wire.packets[seen:]


def faulty_subscribers(audit):
    return {each["subscriber"] for each in audit.of("qos.arp-priority")}


def plant(world):
    Roamer(world, 2).live()
    Roamer(world, 3).live(profile(arp=3))
    return {"imsi-999700000000003"}


@pytest.mark.parametrize("size", [1, 60])
@pytest.mark.parametrize("suite", SUITES)
def test_a_long_gap(bench, suite, size):
    world, link = started(suite)
    unseen(world, link, 3000, size)
    planted = plant(world)
    audit = bench.audit(world)
    assert faulty_subscribers(audit) == planted and audit.faults == {"qos.arp-priority"}
    assert "coverage.gap" in audit.notices and audit.stats["tls_not_decrypted"] <= 2


@pytest.mark.parametrize("suite, updates", [("1.3 aes-128", 5), ("1.3 chacha", 1)])
def test_a_gap_that_hides_key_updates(bench, suite, updates):
    world, link = started(suite)
    seen = len(world.wire.packets)
    for side in (0, 1) * updates:
        link.tls.update_keys(side)
    del world.wire.packets[seen:]
    unseen(world, link, 400)
    planted = plant(world)
    assert faulty_subscribers(bench.audit(world)) == planted


def other_sessions(count):
    random = Random(5)
    return [
        f"{side}_TRAFFIC_SECRET_0 {client} {random.randbytes(32).hex()}\n"
        for client in (random.randbytes(32).hex() for _ in range(count))
        for side in ("CLIENT", "SERVER")
    ]


@pytest.mark.parametrize(
    "suite, others, updates", [("1.3 aes-128", 4000, 0), ("1.3 aes-256", 10, 3), ("1.3 chacha", 10, 0)]
)
def test_a_connection_joined_late(bench, suite, others, updates):
    world, link = started(suite)
    for side in (0, 1) * updates:
        link.tls.update_keys(side)
    unseen(world, link, 500)
    world.wire.packets.clear()
    world.wire.key_log[:0] = other_sessions(others)
    planted = plant(world)
    audit = bench.audit(world)
    assert faulty_subscribers(audit) == planted and audit.faults == {"qos.arp-priority"}


@pytest.mark.parametrize("missed_segments", [0, 1])
def test_one_joined_late_whose_records_are_all_longer_than_a_segment(bench, missed_segments):
    world, link = started("1.3 aes-128")
    world.wire.packets.clear()
    for _ in range(3):
        link.request("POST", "/nudm-sdm/v2/large", {"filler": "x" * 5000})
    del world.wire.packets[:missed_segments]
    assert bench.audit(world).stats["tls_decrypted"] == 3 - missed_segments


@pytest.mark.parametrize("suite, keeps_keys", [("1.2 aes", True), ("1.3 aes-128", False)])
def test_one_that_cannot_be_joined_says_why(bench, suite, keeps_keys):
    world, _ = started(suite)
    world.wire.packets.clear()
    world.wire.key_log = world.wire.key_log * keeps_keys + other_sessions(5)
    plant(world)
    audit = bench.audit(world)
    assert "its handshake is not in the capture" in audit.of("coverage.encrypted")[0]["summary"]
    assert audit.stats["tls_decrypted"] == 0 and "coverage.limit" not in audit.notices


@pytest.mark.parametrize("sender", ["visited", "home"])
def test_one_direction_of_tls_13_is_read(bench, sender):
    world, _ = started("1.3 aes-128")
    source = bytes(map(int, getattr(world, sender).sepp.split(".")))
    both = [each for each in bench.http(world) if each["src"] == getattr(world, sender).sepp]
    capture = pcap(each for each in world.wire.packets if each[1][9] == TCP and each[1][12:16] == source)
    assert len(bench.http(world, capture=capture)) == len(both) > 5


def test_a_replayed_record_is_not_read_again(bench):
    world, link = started("1.3 aes-128")
    record = link.tls.record(0, 23, b"".join(link.request_frames("GET", "/nudm-sdm/v2/once")))
    link.tcp.send(0, record)
    unseen(world, link, 3)
    link.tcp.send(0, record)
    assert bench.audit(world).stats["tls_not_decrypted"] == 1


class OpenSsl:
    """Both ends of a connection by OpenSSL itself, which shares no assumption with the generator."""

    def __init__(self, tcp, folder, version, ciphers):
        issuer = Authority("root")
        key = issuer.key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        (folder / "server.pem").write_bytes(key + pem(issuer.certificate))
        client, server = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        client.check_hostname, client.verify_mode, client.maximum_version = False, ssl.CERT_NONE, version
        client.keylog_filename = folder / "openssl.keys"
        client.set_ciphers(ciphers)
        server.load_cert_chain(folder / "server.pem")
        self.tcp, self.pipes = tcp, [(ssl.MemoryBIO(), ssl.MemoryBIO()) for _ in range(2)]
        self.ends = client.wrap_bio(*self.pipes[0]), server.wrap_bio(*self.pipes[1], server_side=True)
        for side in (0, 1) * 3:
            try:
                self.ends[side].do_handshake()
            except ssl.SSLWantReadError:
                pass
            self.pass_on(side)

    def pass_on(self, side):
        data = self.pipes[side][1].read()
        self.pipes[1 - side][0].write(data)
        self.tcp.send(side, data)

    def send(self, side, data):
        self.ends[side].write(data)
        self.pass_on(side)


@pytest.mark.parametrize(
    "version, ciphers, is_late",
    [
        (ssl.TLSVersion.TLSv1_3, "DEFAULT", True),
        (ssl.TLSVersion.TLSv1_2, "AESGCM", False),
        (ssl.TLSVersion.TLSv1_2, "CHACHA20", False),
    ],
)
def test_openssls_own_records(bench, world, version, ciphers, is_late):
    tcp = Tcp(world.wire, "10.0.0.1", "10.0.0.2", (40000, 443))
    link = Http2(tcp, OpenSsl(tcp, bench.folder, version, ciphers), "udm")
    unseen(world, link, 2000)
    if is_late:
        world.wire.packets.clear()
    link.request("GET", "/nudm-sdm/v2/after")
    world.wire.key_log.append((bench.folder / "openssl.keys").read_text())
    assert bench.http(world)[-1]["path"] == "/nudm-sdm/v2/after"
