"""TCAP's dialogues, and what MAP's operations say."""

import re
import subprocess

import pytest
from harness import ROOT, needs, query, tshark

from pcaps.generator.gtpc import GprsRoamer, name_labels, r99_profile, tbcd, v1_ie
from pcaps.generator.mobility import HLR, SGSN, Association, ber, dialogue, error, invoke, result, tcap
from pcaps.generator.sigtran import PPID_M3UA, UDT, UDTS, Party, in_m3ua, sccp

IMSI, OTHER_IMSI, MSISDN = "999700000000001", "999700000000002", "15552000123"
PARTIES = Party(SGSN, "15551000001"), Party(HLR, "155520000002")
IMSI_OCTETS, NUMBER = ber(4, tbcd(IMSI)), b"\x91" + tbcd(MSISDN)


@pytest.fixture
def send(world):
    association = Association(world.wire, "198.51.100.60", "203.0.113.60", PPID_M3UA, 2905)

    def send(side, data, kind=UDT, cause=0):
        association.send(side, in_m3ua(sccp(PARTIES[side], PARTIES[1 - side], data, kind, cause)))

    return send


def authentication(imsi=IMSI, number=1):
    return invoke(56, ber(0x30, ber(0x80, tbcd(imsi)), ber(2, b"\x01")), number)


def attempts(bench, world):
    audit = bench.audit(world)
    return query(
        audit.folder / "store.db",
        "SELECT subscriber, succeeded, cause FROM attempts WHERE procedure = 'authentication' ORDER BY 1",
    )


def map_messages(bench, world):
    return [each for each in bench.messages(world) if each["protocol"] == "map"]


def test_each_component_has_its_own_answer(bench, world, send):
    send(0, tcap(authentication() + authentication(OTHER_IMSI, 2), 1))
    send(1, tcap(error(1, number=2) + result(1), None, 1))
    assert [(*each[:2], each[2] or "") for each in attempts(bench, world)] == [
        ("imsi-" + IMSI, 1, ""),
        ("imsi-" + OTHER_IMSI, 0, "unknown subscriber (1)"),
    ]


TWO_REQUESTS = tcap(authentication() + authentication(OTHER_IMSI, 2), 1)


@pytest.mark.parametrize(
    "answer, cause",
    [
        ((ber(0x67, ber(0x49, b"\1"), ber(0x4A, b"\4")),), "TCAP abort: resource limitation (4)"),
        ((ber(0x67, ber(0x49, b"\1")),), "TCAP abort by the application"),
        ((TWO_REQUESTS, UDTS, 1), "returned by SCCP: no translation for this address (1)"),
        ((TWO_REQUESTS[:9], UDTS, 3), "returned by SCCP: subsystem failure (3)"),
        (
            (tcap(b"".join(ber(0xA4, ber(2, id), ber(0x81, b"\2")) for id in (b"\1", b"\2")), None, 1),),
            "rejected: mistyped parameter (2)",
        ),
    ],
)
def test_a_failed_dialogue_fails_all_that_was_open(bench, world, send, answer, cause):
    send(0, TWO_REQUESTS)
    send(1, *answer)
    assert attempts(bench, world) == [("imsi-" + IMSI, 0, cause), ("imsi-" + OTHER_IMSI, 0, cause)]


def test_an_answer_that_was_captured_early_is_put_behind_its_request(bench, world, send):
    send(1, tcap(result(), None, 1))
    send(0, tcap(authentication(), 1))
    assert [each[:2] for each in attempts(bench, world)] == [("imsi-" + IMSI, 1)]


def test_a_result_in_parts_is_one_answer(bench, world, send):
    send(0, tcap(authentication(), 1))
    send(1, tcap(ber(0xA7, ber(2, b"\1")), 2, 1))
    send(1, tcap(error(34), None, 1))
    assert attempts(bench, world) == [("imsi-" + IMSI, 0, "system failure (34)")]


def test_a_broken_component_does_not_hide_its_neighbours(bench, world, send):
    send(0, tcap(ber(0xA1, ber(2, b"\7")) + authentication() + authentication(OTHER_IMSI, 2)[:-2], 1))
    assert [each["subscriber"] for each in map_messages(bench, world)][1:] == [
        "imsi-" + IMSI,
        "imsi-" + OTHER_IMSI,
    ]
    assert "coverage.unread" in bench.audit(world).notices


def test_vectors_are_not_stored_with_a_request_of_the_same_message(bench, world, send):
    send(0, tcap(authentication(), 1))
    send(1, tcap(result(1, 56, ber(0xA3, ber(4, b"a secret vector!"))) + invoke(7, ber(0x30), 2), 2, 1))
    folder = bench.audit(world).folder
    assert not [path for path in folder.glob("store.db*") if b"a secret vector!" in path.read_bytes()]


def sequence(*members):
    return ber(0x30, *members)


TAGGED_IMSI, NODE = ber(0x80, tbcd(IMSI)), b"\x91" + tbcd("15550100")
ARGUMENTS = {
    "updateLocation": (2, sequence(IMSI_OCTETS, ber(0x81, NODE), ber(4, NODE))),
    "cancelLocation": (3, ber(0xA3, sequence(IMSI_OCTETS, ber(4, bytes(4))))),
    "provideRoamingNumber": (4, sequence(TAGGED_IMSI, ber(0x81, NODE))),
    "deleteSubscriberData": (8, sequence(TAGGED_IMSI)),
    "authenticationFailureReport": (15, sequence(IMSI_OCTETS, ber(10, b"\0"))),
    "sendRoutingInfoForGprs": (24, sequence(TAGGED_IMSI, ber(0x82, NODE))),
    "mt-forwardSM": (44, sequence(TAGGED_IMSI, ber(0x84, NODE), ber(4, b"\4\0"))),
    "mo-forwardSM": (
        46,
        sequence(ber(0x84, NODE), ber(0x82, NUMBER), ber(4, b"\1\0\0\x81\0\0\0"), IMSI_OCTETS),
    ),
    "activateTraceMode": (50, sequence(TAGGED_IMSI, ber(0x81, b"\1"), ber(0x82, b"\1"))),
    "restoreData": (57, sequence(IMSI_OCTETS)),
    "anyTimeSubscriptionInterrogation": (62, sequence(ber(0xA0, TAGGED_IMSI), ber(0xA1), ber(0x82, NODE))),
    "readyForSM": (66, sequence(TAGGED_IMSI, ber(10, b"\0"))),
    "purgeMS": (67, ber(0xA3, IMSI_OCTETS)),
    "provideSubscriberInfo": (70, sequence(TAGGED_IMSI, ber(0xA2, ber(0x80)))),
    "anyTimeInterrogation": (71, sequence(ber(0xA0, TAGGED_IMSI), ber(0xA1, ber(0x80)), ber(0x83, NODE))),
    "provideSubscriberLocation": (
        83,
        sequence(sequence(ber(0x80, b"\0")), ber(4, NODE), ber(0x82, tbcd(IMSI))),
    ),
    "sendRoutingInfoForLCS": (85, sequence(ber(0x80, NODE), ber(0xA1, TAGGED_IMSI))),
    "subscriberLocationReport": (
        86,
        sequence(ber(10, b"\0"), sequence(ber(0x80, b"\0")), sequence(ber(4, NODE)), ber(0x81, tbcd(IMSI))),
    ),
    "ist-Command": (88, sequence(TAGGED_IMSI)),
    "noteMM-Event": (89, sequence(ber(2, b"\1"), ber(0x80, b"\0"), ber(0x81, tbcd(IMSI)), ber(0x82, NUMBER))),
}


@needs("tshark")
def test_each_operation_names_the_subscriber_that_tshark_finds(bench, world, send):
    for number, (code, argument) in enumerate(ARGUMENTS.values(), 1):
        send(0, tcap(invoke(code, argument), number, portion=dialogue(2)))
    assert [(each["name"], each["subscriber"]) for each in map_messages(bench, world)] == [
        (name, "imsi-" + IMSI) for name in ARGUMENTS
    ]
    assert tshark(bench.folder / "capture.pcap", "gsm_map", "e212.imsi") == [[[IMSI]]] * len(ARGUMENTS)


@needs("tshark")
def test_every_operation_has_wiresharks_name():
    values = subprocess.run(["tshark", "-G", "values"], capture_output=True, text=True).stdout
    theirs = set(re.findall(r"^V\tgsm_old\.localValue\t(\d+)\t(\S+)$", values, re.M))
    ours = set(
        re.findall(
            r'\{(\d+),\s+\.operation =\s+OPERATION\(\s*"([^"]+)"',
            (ROOT / "dissect/ss7/map_operations.c").read_text(),
        )
    )
    assert len(ours) > 100 and ours <= theirs


def test_a_supplementary_service_names_its_subscriber_in_the_dialogue(bench, world, send):
    open_info = ber(
        0xBE,
        ber(
            0x28, ber(6, bytes([4, 0, 0, 1, 1, 1, 1])), ber(0xA0, ber(0xA0, ber(0x80, b"\x96" + tbcd(IMSI))))
        ),
    )
    send(0, ber(0x62, ber(0x48, b"\1"), dialogue(19, open_info)))
    send(1, ber(0x65, ber(0x48, b"\2"), ber(0x49, b"\1")))
    send(0, tcap(invoke(59, sequence(ber(4, b"\x0f"), ber(4, b"\x2a"), ber(0x80, NUMBER))), 1, 2))
    assert [each["subscriber"] for each in map_messages(bench, world)] == ["imsi-" + IMSI]


def test_a_routing_query_names_the_number_and_its_answer_the_imsi(bench, world, send):
    send(0, tcap(invoke(45, sequence(ber(0x80, NUMBER), ber(0x81, b"\1"), ber(0x82, NODE))), 1))
    send(1, tcap(result(1, 45, sequence(IMSI_OCTETS, ber(0xA0, ber(0x81, NODE)))), None, 1))
    assert [each["subscriber"] for each in map_messages(bench, world)] == ["msisdn-" + MSISDN, "imsi-" + IMSI]


def gprs_data(*extensions):
    profile = r99_profile(rate=0xFE)
    start = ber(2, b"\1"), ber(0x90, b"\xf1\x21"), ber(0x92, profile[1:4]), ber(0x94, name_labels("internet"))
    return ber(0xB0, ber(5), ber(0xA1, sequence(*start, ber(0x80, profile[:1] + profile[4:]), *extensions)))


def eps_data(arp, downlink):
    qos = ber(0xA4, ber(0x80, b"\x09"), ber(0xA1, ber(0x80, bytes([arp]))))
    ambr = ber(0xA9, ber(0x80, b"\1"), ber(0x81, downlink.to_bytes(4, "big")))
    apn = sequence(ber(0x80, b"\1"), ber(0x81, b"\1"), ber(0x83, name_labels("internet")), qos, ambr)
    return ber(0xBF1F, ber(0xA4, ber(2, b"\1"), ber(0xA1, apn)))


SUBSCRIPTIONS = [
    (gprs_data(), {}),
    (gprs_data(ber(0x82, b"\0\xde"), ber(0x83, b"\x6c\0"), ber(0x84, bytes([0x40 | 14 << 2]))), {}),
    (gprs_data(ber(0x82, b"\0\xdf")), {"qos.ambr": "Session AMBR 202 Mbps down"}),
    (gprs_data(ber(0x82, b"\0"), ber(0x83, b"\x6d")), {"qos.ambr": "Session AMBR 51 Mbps up"}),
    (gprs_data(ber(0x84, bytes([0x40 | 2 << 2]))), {"qos.arp-priority": "2"}),
    (eps_data(14, 200_000_000), {}),
    (eps_data(3, 201_000_000), {"qos.arp-priority": "3", "qos.ambr": "Session AMBR 201 Mbps down"}),
]


@pytest.mark.parametrize("data, faults", SUBSCRIPTIONS)
def test_the_qos_of_a_subscription(bench, world, send, data, faults):
    send(1, tcap(invoke(7, sequence(TAGGED_IMSI, data)), 1))
    assert {each["rule"]: each["observed"] for each in bench.audit(world).findings} == faults


@needs("tshark")
def test_tshark_reads_the_same_subscriptions(bench, world, send):
    restrictions = ber(0xA8, ber(3, b"\6\0\1\0")), ber(0x93, b"\1\x08")
    for number, place in enumerate([2, 3, 4, 6], 1):
        send(1, tcap(invoke(7, sequence(TAGGED_IMSI, SUBSCRIPTIONS[place][0])), number))
    send(1, tcap(invoke(7, sequence(TAGGED_IMSI, *restrictions)), 9))
    world.write(bench.folder)
    text = subprocess.run(
        ["tshark", "-r", bench.folder / "capture.pcap", "-Y", "gsm_map", "-V"], capture_output=True, text=True
    ).stdout
    for shown in (
        "202 Mbps",
        "51 Mbps",
        "Priority Level: 2",
        "priority-level: 3",
        "max-RequestedBandwidth-DL: 201000000",
        "allPacketOrientedServicesBarred: True",
        "wb-e-utranNotAllowed: True",
    ):
        assert shown.lower() in text.lower()


def test_two_queries_in_one_message_are_about_two_subscribers(bench, world, send):
    targets = TAGGED_IMSI, ber(0x81, NUMBER)
    send(0, tcap(b"".join(invoke(71, sequence(ber(0xA0, each)), n) for n, each in enumerate(targets)), 1))
    assert [each["subscriber"] for each in map_messages(bench, world)] == ["imsi-" + IMSI, "msisdn-" + MSISDN]


def test_a_fallback_to_an_older_version_is_no_failure(bench, world, send):
    refusal = ber(0xA2, ber(2, b"\1")), ber(0xA3, ber(0xA1, ber(2, b"\2")))
    send(0, tcap(authentication(), 1, portion=dialogue(14)))
    send(1, ber(0x67, ber(0x49, b"\1"), dialogue(14, *refusal, is_answer=True)))
    send(0, tcap(invoke(56, IMSI_OCTETS), 2))
    send(1, tcap(result(), None, 2))
    world.wire.wait(60)
    world.n4.heartbeat()
    assert [each[:2] for each in attempts(bench, world)] == [("imsi-" + IMSI, 1)]


@pytest.mark.parametrize(
    "data, observed",
    [(b"", None), (ber(0xA8, ber(3, b"\6\0\1\0")), "barred"), (ber(0x93, b"\1\x80"), "UTRA")],
)
def test_barring_and_restrictions_on_gr(bench, world, send, data, observed):
    world.terms["rats"] = ["UTRA"]
    send(1, tcap(invoke(7, sequence(TAGGED_IMSI, data, gprs_data())), 1))
    GprsRoamer(world, 1).activate(request=v1_ie(151, b"\1"))
    assert [each["observed"] for each in bench.audit(world).of("access.not-subscribed")] == [observed] * bool(
        observed
    )


def test_a_broken_context_is_declared_and_its_neighbours_are_checked(bench, world, send):
    good = sequence(ber(0x94, name_labels("internet")), ber(0x80, r99_profile(3)[:1]), ber(0x84, b"\x0c"))
    contexts = ber(0xB0, ber(0xA1, sequence(b"\x94\x7f"), good))
    send(1, tcap(invoke(7, sequence(ber(0x80, tbcd(IMSI)), contexts)), 1))
    audit = bench.audit(world)
    assert "qos.arp-priority" in audit.faults and audit.notices == {"coverage.unread"}
