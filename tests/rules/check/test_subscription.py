"""Subscription data against the agreement, and sessions against both."""

import pytest

from pcaps.generator.gtpc import EpcRoamer, bearer_qos, tbcd
from pcaps.generator.mobility import (
    HLR,
    SGSN,
    Association,
    avp,
    ber,
    diameter,
    invoke,
    m3ua,
    s6a_request,
    tcap,
)
from pcaps.generator.roamer import Roamer, profile

OURS, THEIRS = "198.51.100.60", "203.0.113.60"


def apn(name, *more):
    return avp(1430, avp(493, name.encode()), *more)


def apns(*configurations, is_whole=True):
    return avp(1429, avp(1428, int(not is_whole)), *configurations)


class Hss:
    def __init__(self, world):
        self.world, self.roamer = world, EpcRoamer(world, 1)
        self.link = Association(world.wire, OURS, THEIRS)

    def register(self, *data, answer=avp(268, 2001), rat=1004):
        self.link.send(
            0,
            diameter(
                316, True, 1, s6a_request(self.world.visited, self.roamer.imsi, "001-01") + avp(1032, rat)
            ),
        )
        self.link.send(1, diameter(316, False, 1, answer + avp(1400, *data)))

    def insert(self, *data):
        self.world.wire.wait(100)
        self.link.send(
            1, diameter(319, True, 2, s6a_request(self.world.home, self.roamer.imsi) + avp(1400, *data))
        )
        self.link.send(0, diameter(319, False, 2, avp(268, 2001)))


@pytest.fixture
def hss(world):
    return Hss(world)


def observed(bench, world):
    return {each["rule"]: each["observed"] for each in bench.audit(world).findings}


@pytest.mark.parametrize(
    "data, findings",
    [
        (apns(apn("Internet")), {}),
        (apns(apn("ims")), {"access.not-subscribed": "internet"}),
        (apns(apn("ims"), is_whole=False), {}),
        (apns(*(apn(f"apn{number}") for number in range(20))), {}),
        (apns(apn("*")), {"access.wildcard-dnn": "internet"}),
        (apns(apn("*"), apn("internet")), {}),
        (apns(apn("internet", avp(1456, 2))), {}),
        (apns(apn("internet", avp(1456, 1))), {"access.not-subscribed": "IPv4"}),
        (apns(apn("internet")) + avp(1426, 0x03), {}),
        (apns(apn("internet")) + avp(1426, 0x10), {"access.not-subscribed": "EUTRA"}),
        (apns(apn("internet")) + avp(1425, 4), {}),
        (apns(apn("internet")) + avp(1425, 2), {"access.not-subscribed": "barred"}),
    ],
)
def test_a_session_in_4g(bench, world, hss, data, findings):
    hss.register(data)
    hss.roamer.connect()
    assert observed(bench, world) == findings


def test_a_session_that_is_refused_is_no_fault_of_the_subscription(bench, world, hss):
    hss.register(apns(apn("ims")))
    hss.roamer.connect(cause=93)
    assert bench.audit(world).faults == {"gtpc.rejected"}


def test_later_changes_count(bench, world, hss):
    hss.register(apns(apn("other")), avp(1425, 1))
    hss.insert(apns(apn("internet"), is_whole=False), avp(1425, 0))
    hss.roamer.connect()
    assert not observed(bench, world)


def test_a_change_that_the_tap_missed_may_have_added_the_apn(bench, world, hss):
    hss.register(apns(apn("ims")))
    hss.link.tsns[1] += 1
    hss.link.send(1, diameter(280, True, 9, b"", 0))
    world.wire.wait(5)
    hss.roamer.connect()
    assert not bench.audit(world).faults


@pytest.mark.parametrize(
    "data, faults",
    [
        (apns(apn("ims"), apn("internet", avp(1432, 1))), set()),
        (apns(apn("sos")), {"access.emergency-dnn"}),
        (apns(apn("hos", avp(1432, 1))), {"access.lbo"}),
        (apns(apn("ims")) + avp(1425, 1), {"access.ims-barred"}),
        (apns(apn("internet")) + avp(1425, 1), set()),
        (apns(apn("internet", avp(1456, 1))), {"access.session-type"}),
        (apns(apn("internet", avp(1456, 2))), set()),
    ],
)
def test_what_a_subscription_holds(bench, world, hss, data, faults):
    world.terms["session_types"] = ["IPv4"]
    hss.register(data)
    assert bench.audit(world).faults == faults


def selection_data(*dnns):
    return {"subscribedSnssaiInfos": {"01": {"dnnInfos": [{"dnn": each} for each in dnns]}}}


@pytest.mark.parametrize(
    "slices, dnns, findings",
    [
        ([1], ["internet"], {}),
        ([1], ["ims"], {"access.not-subscribed": "internet"}),
        ([2], ["internet"], {"access.slice": "2"}),
        ([1, 2], ["internet"], {"access.slice": "2"}),
    ],
)
def test_a_session_in_5g(bench, world, slices, dnns, findings):
    roamer = Roamer(world, 1)
    roamer.fetch(answer={"nssai": {"defaultSingleNssais": [{"sst": each} for each in slices]}})
    roamer.fetch("smf-select-data", selection_data(*dnns))
    roamer.create()
    assert observed(bench, world) == findings


def test_a_session_on_a_slice_that_is_agreed_but_not_subscribed(bench, world):
    world.terms["slices"] = ["1", "2"]
    roamer = Roamer(world, 1).attach().create(request={"sNssai": {"sst": 2}})
    assert bench.audit(world).only("access.not-subscribed")["subscriber"] == roamer.supi


def test_the_subscription_of_another_generation_does_not_count(bench, world, hss):
    hss.register(apns(apn("ims")))
    Roamer(world, 1).create()
    assert not observed(bench, world)


@pytest.mark.parametrize(
    "terms, request_changes, response_changes, findings",
    [
        ({"session_types": ["IPv4v6"]}, {}, {}, {}),
        ({"session_types": ["IPv6"]}, {}, {}, {"access.session-type": "IPv4"}),
        ({"dnn_terms": [{"dnn": "ims", "session_types": ["IPv6"]}]}, {}, {}, {}),
        ({}, {"dnn": "internet.mnc070.mcc999.gprs"}, {}, {}),
        ({}, {"dnn": "internet.mnc001.mcc208.gprs"}, {}, {"access.dnn": "internet.mnc001.mcc208.gprs"}),
        ({}, {}, {"ueIpv4Address": "198.51.100.77"}, {"access.ue-address": "198.51.100.77"}),
    ],
)
def test_what_a_session_is_given_on_n16(bench, world, terms, request_changes, response_changes, findings):
    world.terms.update(terms)
    Roamer(world, 1, on_n4=False).create(request=request_changes, response=response_changes)
    assert observed(bench, world) == findings


@pytest.mark.parametrize("dnn, faults", [("ims", set()), ("internet", {"qos.arp-priority"})])
@pytest.mark.parametrize("place", ["N16", "S8", "S6a"])
def test_qos_that_is_agreed_for_one_dnn(bench, world, hss, place, dnn, faults):
    world.terms["dnn_terms"] = [{"dnn": "ims", "qos": [{"5qi": 5, "arp_priority": 9}]}]
    if place == "N16":
        Roamer(world, 1).create(profile(5, 9), request={"dnn": dnn})
    elif place == "S8":
        hss.roamer.connect(dnn, bearer_qos(5, 9))
    else:
        hss.register(apns(apn("ims"), apn(dnn, avp(1431, avp(1028, 5), avp(1034, avp(1046, 9))))))
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "rat, code, faults",
    [
        (1000, 5421, {"access.rat"}),
        (1000, 5001, {"access.rat"}),
        (1004, 5004, set()),
        (1000, 5004, {"access.rat", "access.wrong-cause"}),
    ],
)
def test_the_cause_for_a_rat_that_is_not_agreed_on_s6a(bench, world, hss, rat, code, faults):
    hss.register(answer=avp(297, avp(266, 10415), avp(298, code)), rat=rat)
    assert bench.audit(world).faults == faults


@pytest.mark.parametrize(
    "status, cause, is_wrong",
    [
        (403, "RAT_NOT_ALLOWED", False),
        (500, "SYSTEM_FAILURE", False),
        (403, "ROAMING_NOT_ALLOWED", True),
        (403, "ACCESS_NOT_ALLOWED", True),
    ],
)
def test_the_cause_for_a_rat_that_is_not_agreed_on_n32(bench, world, status, cause, is_wrong):
    Roamer(world, 1).register({"ratType": "WLAN"}, status=status, answer={"status": status, "cause": cause})
    assert ("access.wrong-cause" in bench.audit(world).faults) == is_wrong


@pytest.mark.parametrize(
    "device, notices", [(ber(0xA4, ber(0x80, tbcd("3500000000000101"))), set()), (b"", {"map.no-imeisv"})]
)
def test_the_sgsn_reports_the_device(bench, world, device, notices):
    argument = ber(
        0x30, ber(4, tbcd(world.home.imsi(1))), ber(4, b"\x91\x51"), ber(4, b"\4" + bytes(4)), device
    )
    Association(world.wire, OURS, THEIRS, 3, 2905).send(0, m3ua(SGSN, HLR, tcap(invoke(23, argument), 1)))
    assert bench.audit(world).notices == notices
