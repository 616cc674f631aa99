"""Diameter beyond S6a's everyday commands."""

import pytest
from harness import needs, query, tshark

from pcaps.generator.gtpc import r99_profile, tbcd
from pcaps.generator.mobility import Association, avp, diameter, s6a_request, subscription

IMSI, MSISDN = "999700000000001", "15552000123"
S9, SH, SWM, S6M = 16777267, 16777217, 16777264, 16777310
SESSION, SUCCESS = avp(263, b"pcrf;1"), avp(268, 2001)


@pytest.fixture
def link(world):
    return Association(world.wire, "198.51.100.60", "203.0.113.60")


def qos(qci, arp):
    return avp(1028, qci) + avp(1034, avp(1046, arp), avp(1047, 1), avp(1048, 0))


def policy_session(link, decision, later):
    identities = avp(443, avp(450, 0), avp(444, MSISDN.encode())) + avp(
        443, avp(450, 1), avp(444, IMSI.encode())
    )
    link.send(0, diameter(272, True, 1, SESSION + identities + avp(2201, avp(30, b"internet")), S9))
    link.send(1, diameter(272, False, 1, SESSION + SUCCESS + avp(2200, decision), S9))
    link.send(1, diameter(258, True, 2, SESSION + avp(2200, avp(1001, avp(1003, avp(1016, later)))), S9))


VOICE = qos(1, 12) + avp(1026, 156000) + avp(1025, 156000)


@pytest.mark.parametrize(
    "decision, later, faults",
    [
        (avp(1049, qos(9, 14)) + avp(1016, avp(1041, 50_000_000), avp(1040, 200_000_000)), VOICE, set()),
        (avp(1049, qos(9, 1)), VOICE, {"qos.arp-priority"}),
        (avp(1016, avp(1040, 2**32 - 1), avp(2848, 5_000_000)), VOICE, {"qos.ambr"}),
        (b"", qos(1, 12) + avp(1025, 157000), {"qos.flow-bitrate"}),
        (b"", qos(7, 14), {"qos.5qi"}),
    ],
)
def test_what_the_home_pcrf_decides(bench, world, link, decision, later, faults):
    policy_session(link, decision, later)
    audit = bench.audit(world)
    assert audit.faults == faults
    assert all((each["subscriber"], each["interface"]) == ("imsi-" + IMSI, "S9") for each in audit.findings)


@needs("tshark")
def test_tshark_reads_the_same_s9(bench, world, link):
    policy_session(
        link,
        avp(1049, qos(9, 14)) + avp(1016, avp(1041, 1), avp(1040, 2), avp(2849, 3), avp(2848, 4)),
        qos(1, 12) + avp(1026, 5) + avp(1025, 6),
    )
    world.write(bench.folder)
    names = [
        "Subscription-Id-Data",
        "APN-Aggregate-Max-Bitrate-UL",
        "APN-Aggregate-Max-Bitrate-DL",
        "Extended-APN-AMBR-UL",
        "Extended-APN-AMBR-DL",
        "Guaranteed-Bitrate-UL",
        "Guaranteed-Bitrate-DL",
    ]
    rows = tshark(bench.folder / "capture.pcap", "diameter", *(f"diameter.{name}" for name in names))
    assert [sum(column, []) for column in zip(*rows)] == [
        [MSISDN, IMSI],
        *([str(each)] for each in range(1, 7)),
    ]


@pytest.mark.parametrize(
    "command, application, body, name, subscriber",
    [
        (
            268,
            SWM,
            avp(1, f"0{IMSI}@nai.epc.mnc070.mcc999.3gppnetwork.org".encode()),
            "Diameter-EAP",
            "imsi-" + IMSI,
        ),
        (306, SH, avp(700, avp(701, tbcd(MSISDN))), "User-Data", "msisdn-" + MSISDN),
        (306, SH, avp(700, avp(601, f"tel:+{MSISDN}".encode())), "User-Data", "msisdn-" + MSISDN),
        (8388641, S6M, avp(3102, avp(1, IMSI.encode())), "Subscriber-Information", "imsi-" + IMSI),
        (999, S6M, avp(1, IMSI.encode()), "Command 999", "imsi-" + IMSI),
    ],
)
def test_a_request_has_its_name_and_its_subscriber(
    bench, world, link, command, application, body, name, subscriber
):
    link.send(0, diameter(command, True, 1, body, application))
    [message] = [each for each in bench.messages(world) if each["protocol"] == "diameter"]
    assert (message["name"], message["subscriber"]) == (name + " Request", subscriber)


@pytest.mark.parametrize("evolved_arp, faults", [(14, set()), (2, {"qos.arp-priority"})])
def test_a_gprs_subscription_on_s6d(bench, world, link, evolved_arp, faults):
    profile = r99_profile()
    qos_subscribed = profile[1:4] + profile[:1] + profile[4:] + bytes(5) + bytes([0x40 | evolved_arp << 2])
    data = avp(1400, avp(1467, avp(1469, avp(1404, qos_subscribed), avp(493, b"internet"))))
    link.send(1, diameter(319, True, 1, s6a_request(world.partner, IMSI) + data))
    assert bench.audit(world).faults == faults


def test_a_broken_avp_does_not_hide_those_before_it(bench, world, link):
    link.send(
        1, diameter(319, True, 1, s6a_request(world.partner, IMSI) + subscription(3) + avp(1490, 0, 0)[:-4])
    )
    audit = bench.audit(world)
    assert (audit.faults, audit.notices) == ({"qos.arp-priority"}, {"coverage.unread"})


def test_an_answer_that_was_captured_early_is_put_behind_its_request(bench, world, link):
    link.send(1, diameter(318, False, 1, SUCCESS))
    link.send(0, diameter(318, True, 1, s6a_request(world.visited, IMSI)))
    store = bench.audit(world).folder / "store.db"
    assert query(store, "SELECT succeeded FROM attempts WHERE procedure = 'authentication'") == [(1,)]


@pytest.mark.parametrize(
    "broken",
    [
        avp(1407, b"\1"),
        avp(1430, b"\0\0\1\1\x40\0\xff\xff"),
        avp(1430, avp(493, b"ims"), avp(1431, avp(1034, avp(1046, b"\1")))),
    ],
    ids=["short PLMN", "overrun in a group", "short priority"],
)
def test_a_broken_member_is_declared_and_its_neighbours_are_checked(bench, world, link, broken):
    good = avp(1430, avp(493, b"internet"), avp(1431, avp(1028, 9), avp(1034, avp(1046, 3))))
    is_nested = broken.startswith((1430).to_bytes(4, "big"))
    body = avp(1400, avp(1429, broken, good)) if is_nested else broken + avp(1400, avp(1429, good))
    link.send(1, diameter(319, True, 1, s6a_request(world.partner, IMSI) + body))
    audit = bench.audit(world)
    assert (audit.faults, audit.notices) == ({"qos.arp-priority"}, {"coverage.unread"})
