"""One MAP request in every layer that can carry it."""

import pytest
from harness import needs, tshark

from pcaps.generator import sigtran
from pcaps.generator.gtpc import tbcd
from pcaps.generator.mobility import HLR, SGSN, Association, ber, dialogue, invoke, tcap
from pcaps.generator.sigtran import LUDT, XUDT, Party, in_m2pa, in_m2ua, in_m3ua, sccp, segments, sua

IMSI = "999700000000001"
PARTIES = Party(SGSN, "15551000001"), Party(HLR, "155520000002")
REQUEST = tcap(invoke(56, ber(0x30, ber(0x80, tbcd(IMSI)), ber(2, b"\x01"))), 1, portion=dialogue(14))
IN_SEGMENTS = [in_m3ua(sccp(*PARTIES, piece, XUDT, segment=each)) for piece, each in segments(REQUEST, 25)]
CARRIERS = {
    "UDT": (sigtran.PPID_M3UA, [in_m3ua(sccp(*PARTIES, REQUEST))]),
    "XUDT": (sigtran.PPID_M3UA, [in_m3ua(sccp(*PARTIES, REQUEST, XUDT))]),
    "LUDT": (sigtran.PPID_M3UA, [in_m3ua(sccp(*PARTIES, REQUEST, LUDT))]),
    "XUDT in segments": (sigtran.PPID_M3UA, IN_SEGMENTS),
    "M2PA": (sigtran.PPID_M2PA, [in_m2pa(sccp(*PARTIES, REQUEST))]),
    "M2UA": (sigtran.PPID_M2UA, [in_m2ua(sccp(*PARTIES, REQUEST))]),
    "SUA": (sigtran.PPID_SUA, [sua(*PARTIES, REQUEST)]),
    "subsystem 0": (sigtran.PPID_M3UA, [in_m3ua(sccp(PARTIES[0], Party(0, PARTIES[1].title), REQUEST))]),
}
# tshark does not put these together, or needs to be told the routing label.
FURTHER_CARRIERS = {
    "LUDT in segments": (
        sigtran.PPID_M3UA,
        [in_m3ua(sccp(*PARTIES, piece, LUDT, segment=each)) for piece, each in segments(REQUEST, 40)],
    ),
    "segments in reverse": (sigtran.PPID_M3UA, IN_SEGMENTS[::-1]),
    "SUA in segments": (
        sigtran.PPID_SUA,
        [sua(*PARTIES, piece, segment=each) for piece, each in segments(REQUEST, 25)],
    ),
    "M2PA with long point codes": (sigtran.PPID_M2PA, [in_m2pa(sccp(*PARTIES, REQUEST), 7)]),
    "no payload protocol id": (0, [in_m2ua(sccp(*PARTIES, REQUEST))]),
    "an odd calling subsystem": (
        0,
        [in_m3ua(sccp(Party(200, "1555"), PARTIES[1], tcap(invoke(56, ber(4, tbcd(IMSI))), 1)))],
    ),
}


def send(world, ppid, messages):
    association = Association(world.wire, "198.51.100.60", "203.0.113.60", ppid, 2905)
    for message in messages:
        association.send(0, message)


@pytest.mark.parametrize("name", CARRIERS | FURTHER_CARRIERS)
def test_the_request_is_read_once(bench, world, name):
    send(world, *(CARRIERS | FURTHER_CARRIERS)[name])
    read = [(each["name"], each["subscriber"]) for each in bench.messages(world) if each["protocol"] == "map"]
    assert read == [("sendAuthenticationInfo", "imsi-" + IMSI)]
    assert not bench.audit(world).findings


@needs("tshark")
def test_tshark_reads_the_same(bench, world):
    for number, (ppid, messages) in enumerate(CARRIERS.values()):
        association = Association(world.wire, f"198.51.100.{60 + number}", "203.0.113.60", ppid, 2905)
        for message in messages:
            association.send(0, message)
    ours = [
        [[str(each["frame"])], ["56"], [each["subscriber"][5:]]]
        for each in bench.messages(world)
        if each["protocol"] == "map"
    ]
    theirs = tshark(
        bench.folder / "capture.pcap", "gsm_map", "frame.number", "gsm_old.localValue", "e212.imsi"
    )
    assert (ours, len(ours)) == (theirs, len(CARRIERS))


CAMEL = tcap(invoke(0, ber(0x30)), 1, portion=dialogue(50))


@pytest.mark.parametrize(
    "messages, reason",
    [
        (IN_SEGMENTS[:1] + IN_SEGMENTS[2:], "one of its SCCP segments is missing"),
        ([in_m3ua(bytes(12), sigtran.ISUP)], "it is ISUP"),
        ([in_m3ua(b"\x06" + bytes(12))], "connection-oriented SCCP"),
        ([in_m3ua(sccp(*PARTIES, REQUEST)[:-5])], "its SCCP header is broken"),
        ([in_m3ua(sccp(*PARTIES, b"\xe2\x02\xc7\x00"))], "not ITU TCAP"),
        ([in_m3ua(sccp(Party(146, "1555"), Party(146, "1556"), CAMEL))], "CAMEL"),
        ([in_m3ua(sccp(*PARTIES, CAMEL))], "CAMEL"),
    ],
)
def test_what_is_not_read_is_declared(bench, world, messages, reason):
    send(world, sigtran.PPID_M3UA, messages)
    audit = bench.audit(world)
    assert (reason in audit.of("coverage.unread")[0]["summary"], audit.stats["messages"]["map"]) == (True, 0)


def test_the_management_of_links_is_no_gap_in_coverage(bench, world):
    heartbeat, acknowledgement = sigtran.with_header(3, 3, b""), sigtran.with_header(11, 1, bytes(8))
    send(
        world,
        sigtran.PPID_M3UA,
        [heartbeat, acknowledgement, in_m3ua(sccp(Party(1, "1"), Party(1, "2"), bytes(5)))],
    )
    assert not bench.audit(world).findings
