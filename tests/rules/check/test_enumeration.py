"""One network that asks about many subscribers."""

import pytest
from border import TITLES, Border

from pcaps.generator.abroad import (
    FRANCE,
    GERMANY,
    ROAMING_NOT_ALLOWED,
    SUCCESS,
    UNABLE_TO_COMPLY,
    USER_UNKNOWN,
    Abroad,
)
from pcaps.generator.gtpc import tbcd
from pcaps.generator.mobility import (
    AUTHENTICATE,
    HLR,
    SGSN,
    UPDATE_LOCATION,
    ber,
    chunk,
    error,
    invoke,
    m3ua,
    result,
    send_chunks,
    tcap,
)

IN_A_ROW, SCATTERED = range(100, 180), range(1000, 81000, 1000)


@pytest.fixture
def world():
    return Abroad(FRANCE, GERMANY)


def ask(world, numbers, result, pause=0.2):
    for place, number in enumerate(numbers):
        world.s6a(FRANCE, AUTHENTICATE, number, result(place) if callable(result) else result)
        world.wire.wait(pause)


@pytest.mark.parametrize("numbers", [IN_A_ROW, SCATTERED])
@pytest.mark.parametrize("pause", [0, 0.2, 10])
def test_a_sweep_is_one_finding_that_lists_its_subscribers(bench, world, numbers, pause):
    ask(world, numbers, lambda place: USER_UNKNOWN if place % 4 else SUCCESS, pause)
    audit = bench.audit(world)
    finding = audit.only("abuse.enumeration")
    assert (finding["partner"], finding["sender"], finding["outcome"]) == ("Borealis", "Borealis", "accepted")
    assert "80 subscribers: 60 do not exist, and for 20" in finding["summary"]
    assert sorted(finding["subscribers"]) == [f"imsi-{world.operator.imsi(number)}" for number in numbers]
    assert len(audit.listing("findings", "--subscriber", world.operator.imsi(numbers[5]))) == 1


def test_vectors_for_imsis_in_a_row_that_never_register(bench, world):
    ask(world, IN_A_ROW, SUCCESS)
    assert bench.audit(world).only("abuse.enumeration")["count"] == 80


def test_vectors_for_subscribers_that_are_registered_elsewhere(bench, world):
    for number in SCATTERED:
        world.arrive(GERMANY, number)
    ask(world, SCATTERED, SUCCESS)
    assert bench.audit(world).only("abuse.enumeration")["partner"] == "Borealis"


def test_a_sweep_among_the_partners_real_roamers(bench, world):
    for number in range(200):
        world.arrive(FRANCE, number)
    world.wire.wait(1500)
    ask(world, range(200), SUCCESS)
    ask(world, SCATTERED, USER_UNKNOWN)
    finding = bench.audit(world).only("abuse.enumeration")
    assert (finding["count"], finding["outcome"]) == (80, "rejected")


def test_a_sweep_over_n32(bench, world):
    world.start()
    for number in SCATTERED:
        body = {
            "supiOrSuci": f"imsi-{world.operator.imsi(number)}",
            "servingNetworkName": "5G:mnc091.mcc208.3gppnetwork.org",
        }
        link = world.ask(FRANCE, "ausf", "POST", "/nausf-auth/v1/ue-authentications", body)
        link.respond(404, {"status": 404, "cause": "USER_NOT_FOUND"})
    assert bench.audit(world).only("abuse.enumeration")["count"] == 80


def test_a_sweep_over_map_from_an_unknown_title_behind_a_carrier(bench, world):
    ends = "192.0.2.1", world.operator.address(60)
    for dialogue, number in enumerate(SCATTERED, 1):
        request = invoke(56, ber(0x30, ber(0x80, tbcd(world.operator.imsi(number))), ber(2, b"\x01")))
        unknown_subscriber = ber(0xA3, ber(2, b"\x01"), ber(2, b"\x01"))
        send_chunks(
            world.wire,
            *ends,
            chunk(dialogue, m3ua(SGSN, HLR, tcap(request, dialogue)), protocol=3),
            port=2905,
        )
        answer = m3ua(HLR, SGSN, tcap(unknown_subscriber, None, dialogue))
        send_chunks(world.wire, ends[1], ends[0], chunk(dialogue, answer, protocol=3), tag=2, port=2905)
    agreements = {**world.agreements(), "carriers": [{"name": "Transit", "networks": ["192.0.2.0/24"]}]}
    [finding] = bench.audit(world, agreements=agreements).of("abuse.enumeration")
    assert (finding["partner"], finding["carrier"], finding["count"]) == (None, "Transit", 80)


def test_two_sweeps_hours_apart_are_two_findings(bench, world):
    for _ in range(2):
        ask(world, IN_A_ROW, USER_UNKNOWN)
        world.wire.wait(7200)
    assert [each["count"] for each in bench.audit(world).of("abuse.enumeration")] == [80, 80]


@pytest.mark.parametrize("answer", [SUCCESS, ROAMING_NOT_ALLOWED], ids=["welcome", "steered away"])
def test_a_shipment_of_devices_of_which_the_first_are_not_provisioned(bench, world, answer):
    ask(world, range(40), USER_UNKNOWN, 0.01)
    ask(world, range(40, 200), SUCCESS, 0.01)
    for number in range(40, 200):
        world.s6a(FRANCE, UPDATE_LOCATION, number, answer)
    world.wire.wait(60)
    world.arrive(GERMANY, 999)
    assert bench.audit(world).faults == set()


@pytest.mark.parametrize(
    "numbers, result, pause",
    [
        (SCATTERED, SUCCESS, 0.5),
        (IN_A_ROW, UNABLE_TO_COMPLY, 0.5),
        (IN_A_ROW, None, 0.5),
        ([7] * 80, USER_UNKNOWN, 0.5),
        (IN_A_ROW, USER_UNKNOWN, 60),
    ],
    ids=[
        "registered before the capture",
        "failing HSS",
        "silent HSS",
        "one SIM that retries",
        "old SIMs now and then",
    ],
)
def test_what_is_no_sweep(bench, world, numbers, result, pause):
    ask(world, numbers, result, pause)
    assert "abuse.enumeration" not in bench.audit(world).faults


@pytest.mark.parametrize(
    "unknown, absent, summaries",
    [
        (
            70,
            5,
            [
                "Borealis asked about 75 telephone numbers: 70 do not exist, and for 5 the request was accepted"
            ],
        ),
        (35, 0, []),
        (35, 45, []),
    ],
    ids=["a sweep", "a mailing list with old numbers", "and with phones that are off"],
)
def test_routing_queries_for_telephone_numbers(bench, unknown, absent, summaries):
    border = Border()
    for place in range(80):
        found = result(1, 45, ber(0x30, ber(4, tbcd(f"00101{place:010}"))))
        answer = error(1) if place < unknown else error(6) if place < unknown + absent else found
        border.ask_hlr(
            TITLES["Borealis"], 45, ber(0x30, ber(0x80, b"\x91" + tbcd(f"155510{place:05}"))), answer
        )
    assert [each["summary"] for each in bench.audit(border).findings] == summaries
