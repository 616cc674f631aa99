"""What a receiver could read otherwise than the probe is reported, or read as the receiver would."""

import pytest
from pcaps.generator import mobility
from pcaps.generator.capture import Tcp, fragments
from pcaps.generator.http2 import compact
from pcaps.generator.roamer import SESSIONS, Roamer, profile


def send_twice(tcp, first, second, is_acknowledged=False):
    start = tcp.next[0]
    tcp.send(0, first)
    if is_acknowledged:
        tcp.segment(1, 0x10)
    tcp.next[0] = start + max(len(first) - len(second), 0)
    tcp.send(0, second)


@pytest.mark.parametrize(
    "second, is_acknowledged, is_reported",
    [
        (b"abXd", False, True),
        (b"abXdef", False, True),
        (b"X", False, True),
        (b"abcd", False, False),
        (b"abcdef", False, False),
        (b"abXd", True, False),  # the receiver has the first, and drops this
        (b"X", True, False),  # a keep-alive
    ],
)
def test_a_segment_sent_again(bench, world, second, is_acknowledged, is_reported):
    send_twice(world.link(world.visited).tcp, b"abcd", second, is_acknowledged)
    found = bench.audit(world).of("transport.overlap")
    assert [each["evidence"][0]["frame"] for each in found] == [world.wire.frame] * is_reported


def test_segments_that_differ_behind_a_hole(bench, world):
    tcp = world.link(world.visited).tcp
    start = tcp.next[0]
    tcp.next[0] += 2
    send_twice(tcp, b"cd", b"XX")
    tcp.next[0] = start
    tcp.send(0, b"ab")
    assert bench.audit(world).only("transport.overlap")["partner"] == "Borealis"


@pytest.mark.parametrize("is_diameter", [True, False])
def test_only_signalling_connections_matter(bench, world, is_diameter):
    tcp = Tcp(world.wire, "10.0.0.1", "10.0.0.2", (40000, 3868))
    data = mobility.diameter(280, True, 9, b"", 0) if is_diameter else bytes(range(40))
    send_twice(tcp, data, b"XX")
    assert bench.audit(world).faults == ({"transport.overlap"} if is_diameter else set())


def test_a_repeat_from_too_far_back_is_a_notice(bench, world):
    tcp = Tcp(world.wire, "10.0.0.1", "10.0.0.2", (40000, 9), mss=60000)
    start = tcp.next[0]
    tcp.send(0, b"a" * 2_300_000)
    tcp.next[0] = start
    tcp.send(0, b"XX")
    assert "retransmission" in bench.audit(world).of("coverage.limit")[0]["summary"]


@pytest.mark.parametrize(
    "change, delay, faults, notices",
    [(1, 0.01, {"transport.overlap"}, set()), (0, 0.01, set(), set()), (1, 2, set(), {"coverage.gap"})],
)
def test_a_fragment_sent_again(bench, world, change, delay, faults, notices):
    world.n4.heartbeat()
    time, packet = world.wire.packets.pop()
    first, *rest = fragments(packet, 16)
    again = first[:-1] + bytes([first[-1] ^ change])
    later = time + int(delay * 1e9)
    world.wire.packets += [(time, again)] + [(later, piece) for piece in [first, *rest]]
    audit = bench.audit(world)
    assert (audit.faults, audit.notices) == (faults, notices)


@pytest.mark.parametrize(
    "spelling, faults",
    [
        (rb'"priority\u004cevel":3', {"qos.arp-priority"}),
        (rb'"priority\u004cevel":14', set()),
        (rb'"priorityLevel":14,"priorityLevel":3', {"qos.arp-priority", "sbi.malformed"}),
        (rb'"priorityLevel":3,"priority\u004cevel":14', {"sbi.malformed"}),
    ],
)
def test_a_member_name_that_is_escaped_or_repeated(bench, world, spelling, faults):
    roamer = Roamer(world, 1)
    link = world.ask(world.visited, "smf", "POST", SESSIONS, roamer.create_request())
    body = compact(roamer.create_response(profile())).replace(b'"priorityLevel":14', spelling)
    link.respond(201, body, {"content-type": "application/json"})
    assert bench.audit(world).faults == faults
