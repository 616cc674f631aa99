"""SCTP: interleaved messages, and chunks that the tap missed."""

import struct
from random import Random

import pytest
from harness import needs, tshark

from pcaps.generator import mobility
from pcaps.generator.capture import UDP, udp
from pcaps.generator.mobility import (
    FIRST,
    LAST,
    MIDDLE,
    chunk,
    diameter,
    i_data,
    s6a_request,
    sack,
    send_chunks,
)

OURS, THEIRS = "198.51.100.60", "203.0.113.60"
WATCHDOG = diameter(280, True, 9, b"", 0)


def interleave(world, seed):
    """Three requests in I-DATA pieces, mixed and in any order. Two share a message id, on different streams."""
    random, pieces, imsis = Random(seed), [], [world.home.imsi(number) for number in range(3)]
    for number, imsi in enumerate(imsis):
        data = diameter(318, True, number, s6a_request(world.visited, imsi))
        parts = [data[at : at + 40] for at in range(0, len(data), 40)]
        flags = [FIRST] + [MIDDLE] * (len(parts) - 2) + [LAST]
        pieces += [(place, number // 2, part, flags[place], number % 2) for place, part in enumerate(parts)]
    chunks = [i_data(tsn, id, place, *rest) for tsn, (place, id, *rest) in enumerate(sorted(pieces))]
    for each in random.sample(chunks, len(chunks)) if seed else chunks:
        send_chunks(world.wire, OURS, THEIRS, each)
    return imsis


@pytest.mark.parametrize("seed", range(4))
def test_interleaved_messages_come_whole(bench, world, seed):
    imsis = interleave(world, seed)
    subscribers = [each["subscriber"] for each in bench.messages(world) if each["protocol"] == "diameter"]
    assert sorted(subscribers) == ["imsi-" + imsi for imsi in imsis]


@needs("tshark")
def test_tshark_reads_the_same_i_data(bench, world):
    interleave(world, 0)
    world.write(bench.folder)
    fields = "sctp.data_sid", "sctp.data_mid", "sctp.data_fsn"
    assert [
        [each[0] for each in row]
        for row in tshark(bench.folder / "capture.pcap", "sctp.data_fsn == 1", *fields)
    ] == [["0x0000", "0", "1"], ["0x0001", "0", "1"], ["0x0000", "1", "1"]]


@pytest.mark.parametrize(
    "tsns, acknowledged, is_missing",
    [
        ([1, 2, 3], 3, False),
        ([1, 3, 2, 2, 4], 4, False),
        ([2**32 - 1, 0, 1], 0, False),
        ([1, 2**31], 2**31, False),
        ([1, 3], 3, True),
        ([1, 2], 3, True),
        ([2**32 - 1, 1], 1, True),
    ],
)
def test_a_chunk_that_the_tap_missed(bench, world, tsns, acknowledged, is_missing):
    for tsn in tsns:
        send_chunks(world.wire, OURS, THEIRS, chunk(tsn, WATCHDOG))
    send_chunks(world.wire, THEIRS, OURS, sack(acknowledged), tag=2)
    assert bench.audit(world).notices == ({"coverage.gap"} if is_missing else set())


def test_an_acknowledgement_may_be_captured_before_its_chunk(bench, world):
    send_chunks(world.wire, OURS, THEIRS, chunk(1, WATCHDOG))
    send_chunks(world.wire, THEIRS, OURS, sack(2), tag=2)
    send_chunks(world.wire, OURS, THEIRS, chunk(2, WATCHDOG))
    assert not bench.audit(world).notices


@pytest.mark.parametrize(
    "data, reason",
    [
        (chunk(1, WATCHDOG[:12], FIRST), "a part of its SCTP message is missing"),
        (chunk(1, WATCHDOG)[:-4], "the length of an SCTP chunk is wrong"),
        (chunk(1, b"\x02" + WATCHDOG[1:]), "its Diameter header is wrong"),
        (chunk(1, b"\x17\xfe\xfd" + bytes(40), protocol=47), "encrypted with DTLS"),
        (chunk(1, b"something else", protocol=0), "of an unknown protocol"),
    ],
)
def test_what_is_not_read_is_declared(bench, world, data, reason):
    send_chunks(world.wire, THEIRS, OURS, data)
    [notice] = bench.audit(world).of("coverage.unread")
    assert reason in notice["summary"]


def test_the_radio_network_is_other_traffic(bench, world):
    for tsn in 1, 5:
        send_chunks(
            world.wire, OURS, "198.51.100.61", chunk(tsn, b"\0\x0c\x40\x01\0", protocol=18), port=36412
        )
    assert not bench.audit(world).notices


def test_sctp_in_udp(bench, world):
    request = mobility.s6a_request(world.visited, world.home.imsi(1), "001-02")
    data = mobility.chunk(1, mobility.diameter(mobility.UPDATE_LOCATION, True, 1, request))
    ends = world.visited.address(60), world.home.address(60)
    world.wire.send(*ends, UDP, udp(9899, 9899, struct.pack("!HHII", 3868, 3868, 1, 0) + data))
    assert bench.audit(world).only("diameter.plmn-mismatch")["src"] == ends[0]
