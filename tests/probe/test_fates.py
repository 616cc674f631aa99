"""Every packet has one fate, and what should have been read and was not is a notice."""

from random import Random

import pytest
from harness import CORPUS, needs_shared, run
from pcaps.generator import mobility
from pcaps.generator.capture import UDP, Tcp, ethernet, fragments, pcap, udp
from pcaps.generator.gtpc import EpcRoamer, GprsRoamer
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World


def assert_adds_up(stats):
    assert min(stats["fates"].values()) >= 0 and sum(stats["fates"].values()) == stats["packets"], stats
    assert min(stats["other_traffic"].values()) >= 0
    assert sum(stats["other_traffic"].values()) == stats["fates"]["other"]


def all_generations(seed):
    world = World(seed=seed, has_tls=seed % 2 == 0, mss=Random(seed).choice([200, 1400])).start()
    Roamer(world, 1).live()
    EpcRoamer(world, 2).connect()
    GprsRoamer(world, 3).activate()
    request = mobility.diameter(
        316, True, 1, mobility.s6a_request(world.visited, world.home.imsi(4), "001-01")
    )
    mobility.send_chunks(
        world.wire, world.visited.address(60), world.home.address(60), mobility.chunk(1, request)
    )
    return world


def mangled(packets, random):
    for number, (time, packet) in enumerate(packets):
        pieces = fragments(packet, 64, number) if random.random() < 0.2 else [packet]
        for piece in map(bytearray, pieces):
            if random.random() < 0.1:
                piece[random.randrange(min(len(piece), 70))] = random.randrange(256)
            if random.random() < 0.03:
                del piece[random.randrange(1, len(piece)) :]
            for _ in range(random.choices([0, 1, 2], [1, 18, 1])[0]):
                yield time + random.choice([0] * 9 + [10**6, 10**9, 20 * 10**9]), bytes(piece)


def test_all_of_a_clean_capture_is_read(bench):
    stats = bench.audit(all_generations(2)).stats
    assert stats["fates"]["read"] + stats["fates"]["piece"] == stats["packets"]
    assert 0 < stats["fates"]["read"] <= sum(stats["messages"].values()) + stats["g_pdus"]


@pytest.mark.parametrize("seed", range(24))
def test_the_fates_of_a_mangled_capture_add_up(bench, seed):
    world, random = all_generations(seed), Random(seed)
    packets = list(mangled(world.wire.packets, random))
    capture = pcap(sorted(packets) if seed % 3 else packets, snap=random.choice([96, 65535, 65535]))
    audit = bench.audit(world, "--threads", 1 + seed % 2, capture=capture, keys=seed % 8 != 0)
    assert_adds_up(audit.stats)
    assert audit.stats["packets"] == len(packets) and audit.notices


@needs_shared
def test_the_fates_of_the_corpus_add_up(bench):
    for path in sorted(CORPUS.glob("*.pcap*")):
        assert_adds_up(bench.audit_files(path).stats)


def send_ssh(wire, src, dst):
    Tcp(wire, src, dst, (40000, 22)).send(1, b"SSH-2.0-OpenSSH_9.2\r\n" + bytes(20))


def send_web(wire, src, dst):
    Tcp(wire, src, dst, (40000, 80)).send(0, b"GET /index.html HTTP/1.1\r\nHost: a\r\n\r\n")


OTHER = {
    "tcp": (send_web, "HTTP/1.1 on port 80"),
    "ip": (lambda wire, src, dst: wire.send(src, dst, 253, bytes(40)), "IP protocol 253"),
    "esp": (lambda wire, src, dst: wire.send(src, dst, 50, Random(1).randbytes(96)), "ESP"),
    "udp": (lambda wire, src, dst: wire.send(src, dst, UDP, udp(40000, 999, bytes(40))), "UDP on port 999"),
    "management": (send_ssh, "TCP on port 22"),
}


@pytest.mark.parametrize("kind", OTHER)
def test_other_traffic_is_a_notice_only_between_two_networks(bench, world, kind):
    send, says = OTHER[kind]
    send(world.wire, world.operator.address(70), world.operator.address(71))
    inside = bench.audit(world)
    count = inside.stats["other_traffic"][kind]
    assert not inside.findings and count == inside.stats["fates"]["other"] > 0

    send(world.wire, world.operator.address(70), world.partner.address(70))
    across = bench.audit(world)
    (notice,) = across.of("coverage.unread")
    assert says in notice["summary"] and (notice["count"], notice["partner"]) == (count, "Borealis")
    assert (across.stats["fates"]["other"], across.stats["fates"]["unread"]) == (count, count)


def test_n32_without_keys_is_unread_under_one_notice(bench, world):
    Roamer(world, 1, on_n4=False).attach()
    audit = bench.audit(world, keys=False)
    assert audit.notices == {"coverage.encrypted"} and audit.stats["fates"]["unread"] > 10


def test_a_gap_in_diameter_over_tcp_is_a_notice_and_the_next_message_is_read(bench, world):
    tcp = Tcp(world.wire, world.visited.address(60), world.home.address(60), (40000, 3868))
    first, second, third = (
        mobility.diameter(318, True, n, mobility.s6a_request(world.visited, world.home.imsi(n), "001-01"))
        for n in (1, 2, 3)
    )
    tcp.send(0, first)
    tcp.send(0, second[:50])
    world.wire.packets.pop()
    tcp.send(0, second[50:] + third)
    audit = bench.audit(world)
    assert (audit.notices, audit.stats["messages"]["diameter"], audit.stats["malformed"]) == (
        {"coverage.gap"},
        2,
        0,
    )


def test_checked_shows_the_share_read_and_the_largest_kinds_of_other_traffic(bench, world):
    read, arp = len(world.wire.packets), bytes(12) + b"\x08\x06" + bytes(28)
    for _ in range(2 * read):
        world.wire.send("10.0.0.1", "10.0.0.2", 1, bytes(8))
    packets = world.wire.packets + [(world.wire.now, arp)] * read
    capture = pcap(packets, framing=lambda packet: packet if packet is arp else ethernet(packet))
    out = run("audit", *bench.inputs(world, capture=capture), cwd=bench.folder).stdout
    assert f"read:      25% of the packets; {3 * read} were other traffic" in out
    assert f"other:     {2 * read} ICMP, {read} ARP and link control" in out
    assert "Nothing that the probe" not in out


@pytest.mark.parametrize("stated, notices", [(0, set()), (5000, {"coverage.unread"})])
def test_a_length_that_swallows_the_next_message_is_a_notice(bench, world, stated, notices):
    tcp = Tcp(world.wire, world.visited.address(70), world.home.address(70), (40000, 5060))
    for length in stated, 0:
        tcp.send(0, b"OPTIONS sip:b SIP/2.0\r\ni: 1\r\nl: %d\r\n\r\n\r\n" % length)
    assert bench.audit(world).notices == notices
