"""Diameter and MAP."""

import pytest
from harness import needs, tshark

from pcaps.generator import mobility
from pcaps.generator.capture import Tcp
from pcaps.generator.gtpc import name_labels, plmn_octets, r99_profile, tbcd
from pcaps.generator.mobility import (
    HLR,
    SGSN,
    avp,
    ber,
    chunk,
    diameter,
    invoke,
    m3ua,
    s6a_request,
    send_chunks,
    subscription,
    tcap,
)

OURS, THEIRS = "198.51.100.60", "203.0.113.60"
VISITOR, AT_HOME = "999700000000001", "001010000000001"
SUCCESS = avp(268, 2001)


def location_update(world, arp=14, plmn="001-01"):
    request = diameter(mobility.UPDATE_LOCATION, True, 1, s6a_request(world.visited, VISITOR, plmn))
    return request, diameter(mobility.UPDATE_LOCATION, False, 1, SUCCESS + subscription(arp))


@pytest.mark.parametrize(
    "changes, faults",
    [({}, set()), ({"plmn": "001-02"}, {"diameter.plmn-mismatch"}), ({"arp": 3}, {"qos.arp-priority"})],
)
def test_a_location_update(bench, world, changes, faults):
    request, answer = location_update(world, **changes)
    send_chunks(world.wire, OURS, THEIRS, chunk(1, request))
    send_chunks(world.wire, THEIRS, OURS, chunk(1, answer), tag=2)
    audit = bench.audit(world)
    assert audit.faults == faults
    assert all(each["subscriber"] == "imsi-" + VISITOR for each in audit.findings)


def test_chunks_bundled_fragmented_and_repeated_on_another_path(bench, world):
    request, answer = location_update(world, arp=3)
    send_chunks(world.wire, OURS, THEIRS, chunk(1, diameter(280, True, 9, b"", 0)), chunk(2, request))
    send_chunks(world.wire, "198.51.100.61", "203.0.113.61", chunk(2, request))
    send_chunks(
        world.wire,
        THEIRS,
        OURS,
        chunk(0, answer[70:], mobility.LAST),
        chunk(2**32 - 2, answer[:33], mobility.FIRST),
        tag=2,
    )
    for _ in range(2):
        world.wire.wait(1)
        send_chunks(
            world.wire, "203.0.113.61", OURS, chunk(2**32 - 1, answer[33:70], mobility.MIDDLE), tag=2
        )
    audit = bench.audit(world)
    assert (audit.only("qos.arp-priority")["subscriber"], audit.stats["messages"]["diameter"]) == (
        "imsi-" + VISITOR,
        3,
    )


def test_over_tcp_in_small_segments(bench, world):
    request, answer = location_update(world, arp=3)
    tcp = Tcp(world.wire, OURS, THEIRS, (40000, 4000), mss=37)
    tcp.send(0, diameter(280, True, 9, b"", 0) + request)
    tcp.send(1, answer)
    assert bench.audit(world).only("qos.arp-priority")["interface"] == "S6a"


@pytest.mark.parametrize(
    "command, imsi, application, faults",
    [
        (mobility.CANCEL_LOCATION, VISITOR, mobility.S6A, set()),
        (mobility.CANCEL_LOCATION, AT_HOME, mobility.S6A, {"diameter.not-allowed"}),
        (mobility.AUTHENTICATE, AT_HOME, mobility.S6A, set()),
        (mobility.AUTHENTICATE, VISITOR, mobility.S6A, {"diameter.not-allowed"}),
        (306, AT_HOME, 16777217, {"diameter.not-allowed"}),
        (272, AT_HOME, 16777267, set()),
    ],
)
def test_what_a_partner_may_send(bench, world, command, imsi, application, faults):
    send_chunks(
        world.wire,
        THEIRS,
        OURS,
        chunk(1, diameter(command, True, 1, s6a_request(world.partner, imsi), application)),
    )
    assert bench.audit(world).faults == faults


def send_map(world, from_hlr, data):
    ends, parties = ((THEIRS, OURS), (HLR, SGSN)) if from_hlr else ((OURS, THEIRS), (SGSN, HLR))
    send_chunks(world.wire, *ends, chunk(world.wire.frame, m3ua(*parties, data), protocol=3), port=2905)


def authentication(plmn):
    return invoke(56, ber(0x30, ber(0x80, tbcd(VISITOR)), ber(2, b"\x01"), ber(0x84, plmn_octets(plmn))))


def gprs_location_update(world, arp):
    numbers = (
        ber(4, b"\x91" + tbcd("15550100")),
        ber(4, b"\x04\xc6\x33\x64\x28"),
        ber(0xA4, ber(0x80, bytes(8))),
    )
    send_map(world, False, tcap(invoke(23, ber(0x30, ber(4, tbcd(VISITOR)), *numbers)), 1))
    profile = r99_profile(arp)
    context = ber(
        0x30,
        ber(2, b"\x01"),
        ber(0x90, b"\xf1\x21"),
        ber(0x92, profile[1:4]),
        ber(0x94, name_labels("internet")),
        ber(0x80, profile[:1] + profile[4:]),
    )
    send_map(world, True, tcap(invoke(7, b"\x30\x80" + ber(0xB0, ber(0xA1, context)) + bytes(2)), 2, 1))
    send_map(world, False, tcap(ber(0xA2, ber(2, b"\x01")), 1, 2))
    send_map(world, True, tcap(ber(0xA2, ber(2, b"\x01")), None, 1))


@pytest.mark.parametrize("arp, faults", [(3, set()), (1, {"qos.arp-priority"})])
def test_subscriber_data_on_gr(bench, world, arp, faults):
    gprs_location_update(world, arp)
    audit = bench.audit(world)
    assert audit.faults == faults
    assert all(
        (each["subscriber"], each["outcome"]) == ("imsi-" + VISITOR, "accepted") for each in audit.findings
    )


@pytest.mark.parametrize(
    "from_hlr, component, faults",
    [
        (False, authentication("001-01"), set()),
        (False, authentication("001-02"), {"map.plmn-mismatch"}),
        (True, invoke(3, ber(0xA3, ber(4, tbcd(VISITOR)))), set()),
        (True, invoke(3, ber(0xA3, ber(4, tbcd(AT_HOME)))), {"map.not-allowed"}),
        (True, invoke(71, ber(0x30)), {"map.not-allowed"}),
    ],
)
def test_an_operation_on_gr(bench, world, from_hlr, component, faults):
    send_map(world, from_hlr, tcap(component, 1))
    assert bench.audit(world).faults == faults


@needs("tshark")
def test_tshark_reads_the_same_map(bench, world):
    gprs_location_update(world, 1)
    send_map(world, False, tcap(authentication("001-02"), 5))
    world.write(bench.folder)
    fields = "gsm_old.localValue", "e212.imsi", "gsm_map.apn_str", "gsm_map.ms.requestingPLMN_Id"
    assert tshark(bench.folder / "capture.pcap", "gsm_old.invoke_element", *fields) == [
        [["23"], [VISITOR], [], []],
        [["7"], [], ["internet"], []],
        [["56"], [VISITOR], [], ["00f120"]],
    ]


@pytest.mark.parametrize("arp, faults", [(14, set()), (3, {"qos.arp-priority"})])
def test_subscriber_data_that_the_hss_inserts(bench, world, arp, faults):
    request = diameter(319, True, 1, s6a_request(world.partner, VISITOR) + subscription(arp))
    send_chunks(world.wire, THEIRS, OURS, chunk(1, request))
    send_chunks(world.wire, OURS, THEIRS, chunk(1, diameter(319, False, 1, SUCCESS)), tag=2)
    assert bench.audit(world).faults == faults
