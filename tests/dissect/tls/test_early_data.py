"""A request in early data is read once, whether the server takes it or has it sent again."""

import pytest
from harness import needs, tshark
from hpack import Encoder
from pcaps.generator.http2 import END_HEADERS, END_STREAM, HEADERS, PREFACE, SETTINGS, frame

PATH = "/nudm-sdm/v2/early"
START = PREFACE + frame(SETTINGS, 0, 0, b"")
REQUEST = frame(HEADERS, END_HEADERS | END_STREAM, 1, Encoder().encode([(":method", "GET"), (":path", PATH)]))


def resume(world, **options):
    _, tls = world.open_tls(world.visited, early_data=START + REQUEST, resumes=True, **options)
    tls.send(1, frame(SETTINGS, 0, 0, b"") + frame(HEADERS, END_HEADERS | END_STREAM, 1, b"\x88"))


@pytest.mark.parametrize(
    "options", [{}, {"suite": 0x1302}, {"suite": 0x1303}, {"takes_early_data": False}, {"retries": True}]
)
def test_the_request_is_read_once(bench, world, options):
    resume(world, **options)
    assert [each.get("status") or each["path"] for each in bench.http(world)[2:]] == [PATH, 200]
    assert not bench.audit(world).notices


def test_without_its_secret_it_is_declared_and_the_rest_is_read(bench, world):
    resume(world)
    world.wire.key_log = [line for line in world.wire.key_log if "EARLY" not in line]
    assert "early data" in bench.audit(world).of("coverage.encrypted")[0]["summary"]
    assert bench.http(world)[-1]["status"] == 200


@needs("tshark")
def test_tshark_opens_the_generators_early_data(bench, world):
    resume(world)
    world.write(bench.folder)
    options = ["-o", f"tls.keylog_file:{bench.folder / 'keys.log'}"]
    assert tshark(bench.folder / "capture.pcap", "tls.handshake.type == 5", "frame.number", options=options)
