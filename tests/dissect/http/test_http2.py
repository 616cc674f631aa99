import pytest
from pcaps.generator import http2
from pcaps.generator.capture import pcap
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

PATH = "/nudm-sdm/v2/imsi-999700000000001/sm-data"


@pytest.mark.parametrize(
    "options",
    [{"suite": 0x1301}, {"suite": 0x1302}, {"suite": 0x1303}]
    + [{"version": 0x0303, "suite": suite} for suite in (0xC02B, 0xC030, 0xCCA9)],
)
@pytest.mark.parametrize("mss", [7, 1400])
def test_each_cipher_in_segments_of_any_size(bench, options, mss):
    world = World(mss=mss)
    world.tls_options = options
    Roamer(world.start(), 1).live(profile(arp=3))
    audit = bench.audit(world)
    assert audit.only("qos.arp-priority") and not audit.notices


def test_continuation_padding_and_huffman(bench, world):
    world.link(world.visited).is_choppy = True
    roamer = Roamer(world, 1).live(profile(arp=3))
    assert bench.audit(world).only("qos.arp-priority")["evidence"][0] == {
        "file": "capture.pcap",
        "frame": roamer.created_frame,
    }


def test_interleaved_streams_are_paired_with_their_responses(bench, world):
    link = world.link(world.visited)
    first, second = (
        link.request_frames(
            "PUT", f"/nudm-uecm/v1/imsi-99970000000000{n}/registrations/amf-3gpp-access", {"n": n}
        )
        for n in (1, 2)
    )
    link.send(0, first[0] + second[0] + second[1] + first[1])
    link.respond(403, {"cause": "RAT_NOT_ALLOWED"}, stream=3)
    link.respond(204, stream=1)
    seen = [
        (each["stream"], each["subscriber"][-1], each.get("status"), each["body"])
        for each in bench.http(world)[2:]
    ]
    assert seen == [
        (3, "2", None, {"n": 2}),
        (1, "1", None, {"n": 1}),
        (3, "2", 403, {"cause": "RAT_NOT_ALLOWED"}),
        (1, "1", 204, None),
    ]


def test_interim_responses_trailers_and_resets(bench, world):
    link = world.link(world.visited)
    link.request("GET", PATH)
    block = lambda headers: link.encoders[1].encode(headers)  # noqa: E731
    link.send(
        1,
        http2.frame(http2.HEADERS, 4, 1, block([(":status", "100")]))
        + http2.frame(http2.HEADERS, 4, 1, block([(":status", "200")]))
        + http2.frame(http2.DATA, 0, 1, b"[]")
        + http2.frame(http2.HEADERS, 5, 1, block([("x-trailer", "1")])),
    )
    link.request("GET", PATH)
    link.send(1, http2.frame(http2.RESET, 0, 3, bytes(4)))
    assert [(each["stream"], each.get("status"), each["body"]) for each in bench.http(world)[2:]] == [
        (1, None, None),
        (1, 200, []),
        (3, None, None),
    ]


def test_a_body_of_many_frames_and_records(bench, world):
    world.ask(world.visited, "udm", "GET", PATH).respond(
        200, [{"filler": "x" * 70000, "dnnConfigurations": {"internet": {"5gQosProfile": profile(arp=2)}}}]
    )
    assert bench.audit(world).only("qos.arp-priority")["observed"] == "2"


def test_a_connection_without_syn_or_preface(bench):
    world = World(has_tls=False)
    world.link(world.visited)
    skipped = world.wire.frame
    Roamer(world, 1).live(profile(arp=3))
    assert bench.audit(world, capture=pcap(world.wire.packets[skipped:])).faults == {
        "qos.arp-priority",
        "n32.cleartext",
    }


def test_a_body_past_the_limit_is_a_notice_and_costs_only_itself(bench, world):
    world.ask(world.visited, "udm", "GET", PATH).respond(200, ["x" * (5 << 20)])
    Roamer(world, 1).live(profile(arp=3))
    audit = bench.audit(world)
    assert audit.only("qos.arp-priority") and "bytes in a body" in audit.of("coverage.limit")[0]["summary"]


def test_protocols_are_found_on_any_port(bench):
    world = World()
    world.n4.port = 19999
    Roamer(world.start(), 1).live()
    assert bench.audit(world).stats["messages"]["pfcp"] == 8


MALFORMED = {
    "header block is malformed": http2.frame(
        http2.HEADERS, http2.END_HEADERS | http2.END_STREAM, 99, b"\x80"
    ),
    "interrupts a header block": http2.frame(http2.HEADERS, http2.END_STREAM, 99, b"\x82")
    + http2.frame(http2.SETTINGS, 1, 0, b""),
    "impossible length": b"\xff\xff\xff\x06" + bytes(5),
}


@pytest.mark.parametrize("words", MALFORMED)
def test_malformed_frames_are_declared(bench, world, words):
    world.link(world.visited).send(0, MALFORMED[words])
    audit = bench.audit(world)
    (notice,) = audit.findings
    assert notice["rule"] == "coverage.unread" and words in notice["summary"]
    assert audit.stats["malformed"] == audit.stats["fates"]["unread"] == 1
