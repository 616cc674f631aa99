"""A flood of connections costs its own kind, and not the working N32 connection beside it."""

import os
import struct

import pytest
from pcaps.generator.capture import TCP, ip
from pcaps.generator.http2 import DATA, END_HEADERS, HEADERS, PREFACE, SETTINGS, frame
from pcaps.generator.roamer import Roamer, profile

SERVING = "5G:mnc001.mcc001.3gppnetwork.org"
START = PREFACE + frame(SETTINGS, 0, 0, b"")


def flood(world, count, data):
    """One segment on each connection to the operator's SEPP."""
    first = ip(
        "10.0.0.0",
        world.operator.sepp,
        TCP,
        struct.pack("!HHIIBBH4x", 40000, 443, 1, 1, 0x50, 0x18, 9) + data,
    )
    world.wire.packets += [
        (world.wire.now, first[:13] + n.to_bytes(3, "big") + first[16:]) for n in range(count)
    ]


FLOODS = {
    "idle http/2": (
        5000,
        START + frame(HEADERS, END_HEADERS, 1, b"\x80") + frame(HEADERS, END_HEADERS, 3, b"\x83"),
    ),
    "idle tls": (270_000, b"\x17\x03\x03\x00\x20" + bytes(32)),
    "unfinished": (
        4000,
        START + frame(HEADERS, END_HEADERS, 1, b"\x83") + frame(DATA, 0, 1, bytes(12000)) * 2,
    ),
}


@pytest.mark.parametrize("name", FLOODS)
def test_the_connection_to_the_sepp_is_shed_last(bench, world, name):
    if name == "idle tls" and "ROAMTAP_SLOW" not in os.environ:
        pytest.skip("it takes long; set ROAMTAP_SLOW")
    Roamer(world, 1).live()
    link = world.link(world.visited)
    large = {"supiOrSuci": "imsi-999700000000001", "servingNetworkName": SERVING, "filler": "x" * 100_000}
    *start, last = link.request_frames("POST", "/nausf-auth/v1/ue-authentications", large)
    link.send(0, b"".join(start))  # makes it the heaviest of all
    flood(world, *FLOODS[name])
    link.send(0, last)
    link.respond(204)
    Roamer(world, 2).live(profile(arp=3))
    audit = bench.audit(world)
    assert audit.only("qos.arp-priority")["subscriber"] == "imsi-999700000000002"
    assert not [
        each
        for each in audit.findings
        if each["rule"] != "qos.arp-priority" and world.partner.sepp in (each["src"], each["dst"])
    ]
    assert ("coverage.limit" in audit.notices) == (name != "idle http/2")
