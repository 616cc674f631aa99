"""Who is taken for the sender: behind carriers, at shared addresses, and with no agreements."""

from random import Random

import pytest
from border import DORADO, RELAY, TITLES, TRANSIT, Border, blamed

from pcaps.generator.gtpc import EpcRoamer, bearer_qos
from pcaps.generator.mobility import CANCEL_LOCATION, UPDATE_LOCATION, avp, s6a_request
from pcaps.generator.network import AURORA, BOREALIS, CIRRUS, authority, plmn_id, sepp_chain
from pcaps.generator.pki import der
from pcaps.generator.roamer import Roamer, profile
from pcaps.generator.world import World

AGENT, OTHER_AGENT = TRANSIT.address(60), RELAY.address(60)


@pytest.fixture
def border():
    return Border()


def update_location(border, source, sender, realm=None):
    body = s6a_request(sender, AURORA.imsi(1), sender.plmn)
    if realm:
        body = avp(264, b"node." + realm) + avp(296, realm) + avp(1, AURORA.imsi(1).encode())
    border.diameter(source, UPDATE_LOCATION, avp(263, b"session") + body)


@pytest.mark.parametrize(
    "source, sender, faults",
    [
        (AGENT, BOREALIS, []),
        (BOREALIS.address(60), BOREALIS, []),
        (OTHER_AGENT, BOREALIS, [("peer.address", "Borealis", "Relay")]),
        (AGENT, DORADO, [("peer.address", "Dorado", "Transit")]),
        (AGENT, AURORA, [("diameter.plmn-mismatch", None, "Transit")]),
        (CIRRUS.address(60), BOREALIS, [("diameter.plmn-mismatch", "Cirrus", None)]),
    ],
)
def test_a_realm_may_arrive_only_its_own_ways(bench, border, source, sender, faults):
    update_location(border, source, sender)
    audit = bench.audit(border)
    assert (blamed(audit), audit.stats["roaming_messages"]) == (faults, 1)


def test_a_partner_that_lists_no_addresses_may_use_any_carrier(bench, border):
    del border.entries["Dorado"]["networks"]
    update_location(border, AGENT, DORADO)
    assert blamed(bench.audit(border)) == []


@pytest.mark.parametrize(
    "source, faults", [(AGENT, []), (DORADO.address(60), [("diameter.plmn-mismatch", "Dorado", None)])]
)
def test_a_realm_of_the_agreements_names_its_partner(bench, border, source, faults):
    border.entries["Cirrus"]["realms"] = ["epc.example.net"]
    update_location(border, source, CIRRUS, b"epc.example.net")
    assert blamed(bench.audit(border)) == faults


@pytest.mark.parametrize(
    "source, title, faults",
    [
        (AGENT, TITLES["Borealis"], []),
        (AGENT, TITLES["Cirrus"], [("map.not-allowed", "Cirrus", "Transit")]),
        (AGENT, "155599", [("map.not-allowed", None, "Transit")]),
        (OTHER_AGENT, TITLES["Borealis"], [("peer.address", "Borealis", "Relay")]),
        (BOREALIS.address(60), TITLES["Cirrus"], [("map.plmn-mismatch", "Borealis", None)]),
    ],
)
def test_a_calling_title_names_the_sender(bench, border, source, title, faults):
    border.cancel_location(source, title, BOREALIS.imsi(1))
    assert blamed(bench.audit(border)) == faults


def test_a_strange_realm_is_not_taken_for_the_home_network(bench, border):
    body = avp(263, b"session") + avp(264, b"hss.example.org") + avp(296, b"example.org")
    border.diameter(AGENT, CANCEL_LOCATION, body + avp(1, BOREALIS.imsi(1).encode()))
    assert blamed(bench.audit(border)) == [("diameter.not-allowed", None, "Transit")]


@pytest.mark.parametrize("outbound", [False, True])
def test_sessions_through_a_hub_belong_to_their_partners(bench, border, outbound):
    for number, (partner, arp) in enumerate(((BOREALIS, 14), (CIRRUS, 3)), 1):
        roamer = EpcRoamer(border.world(partner, TRANSIT, outbound=outbound), number)
        roamer.connect(qos=bearer_qos(arp=arp))
        roamer.uplink(qfi=None)
        roamer.downlink(qfi=None)
    audit = bench.audit(border)
    assert blamed(audit) == [("qos.arp-priority", "Cirrus", "Transit")]
    assert sorted((each["partner"], each["carrier"]) for each in audit.listing("sessions")) == [
        ("Borealis", "Transit"),
        ("Cirrus", "Transit"),
    ]


@pytest.mark.parametrize("outbound", [False, True])
@pytest.mark.parametrize("has_tls", [False, True])
def test_two_partners_on_one_hosted_sepp(bench, border, outbound, has_tls):
    worlds = [border.world(each, TRANSIT, outbound=outbound, has_tls=has_tls) for each in (BOREALIS, CIRRUS)]
    for world in worlds:
        world.handshake()
    for number, (world, arp) in enumerate(zip(worlds, (3, 14)), 1):
        Roamer(world, number, on_n4=False).live(profile(arp=arp))
    audit = bench.audit(border, "--assume-complete", *["--decrypted"] * (not has_tls))
    assert blamed(audit) == [("qos.arp-priority", "Borealis", "Transit")]
    assert sorted((each["partner"], each["state"]) for each in audit.listing("peers")) == [
        ("Borealis", "established"),
        ("Cirrus", "established"),
    ]


def test_a_hosted_sepp_that_speaks_for_another_than_its_certificate_is_the_one_blamed(bench, border):
    world = border.world(BOREALIS, TRANSIT, outbound=True)
    Roamer(world, 1).register(
        {"guami": {"plmnId": plmn_id(CIRRUS.plmn), "amfId": "020040"}},
        {"3gpp-sbi-originating-network-id": CIRRUS.plmn},
    )
    assert blamed(bench.audit(border)) == [("n32.plmn-mismatch", "Borealis", "Transit")]


@pytest.mark.parametrize(
    "issuer, is_listed, is_fault", [(TRANSIT, True, False), (RELAY, True, True), (RELAY, False, False)]
)
def test_a_carriers_own_certificate_is_judged_by_its_own_ca(bench, border, issuer, is_listed, is_fault):
    world = border.world(BOREALIS, TRANSIT, outbound=True)
    if is_listed:
        border.trust("Transit", TRANSIT)
    world.tls_options["chains"] = [der(authority(issuer).issue(["sepp.transit.example"]))], sepp_chain(AURORA)
    world.handshake()
    Roamer(world, 1).register()
    assert blamed(bench.audit(border)) == [("tls.certificate-invalid", "Borealis", "Transit")] * is_fault


def test_a_hosted_sepp_at_the_wrong_carrier(bench, border):
    Roamer(border.world(BOREALIS, RELAY, outbound=True), 1).discover()
    assert blamed(bench.audit(border)) == [("peer.address", "Borealis", "Relay")]


def busy_border():
    """Faults of three partners, through a carrier and at addresses that two of them list."""
    border = Border()
    border.share(DORADO.address(0) + "/25")
    border.entries["Cirrus"].update(n32_security=["PRINS"], dnns=["ims"])
    border.entries["Dorado"]["global_titles"].append(TITLES["Cirrus"])
    for number, (partner, at) in enumerate(((BOREALIS, DORADO), (CIRRUS, DORADO), (DORADO, TRANSIT)), 1):
        world = border.world(partner, at, outbound=number == 2)
        world.handshake()
        world.connect(world.partner, server_name=None)
        Roamer(world, number, on_n4=False).live(profile(arp=number))
        EpcRoamer(world, number + 10).connect(qos=bearer_qos(arp=number)).uplink(qfi=None)
        border.cancel_location(AGENT, TITLES["Cirrus"], partner.imsi(number))
        update_location(border, DORADO.address(60), partner)
    return border


def test_the_order_of_the_file_does_not_matter(bench):
    border, random = busy_border(), Random(1)
    inputs = bench.inputs(border)
    expected = bench.audit_files(*inputs).findings
    assert {each["partner"] for each in expected} >= {"Borealis", "Cirrus", "Dorado"}
    for _ in range(8):
        agreements = border.agreements()
        for each in (agreements["partners"], agreements["carriers"]):
            random.shuffle(each)
        assert bench.audit(border, agreements=agreements).findings == expected


@pytest.mark.parametrize("outbound", [False, True])
def test_with_no_agreements_the_operator_is_the_one_whose_n4_is_seen(bench, outbound):
    world = World(outbound=outbound).start()
    Roamer(world, 1).register({"ratType": 7})
    Roamer(world, 2).live(profile(arp=3))
    audit = bench.audit(world, agreements=False)
    assert {each["plmn"] for each in audit.findings if each["severity"] != "info"} == {BOREALIS.plmn}
    assert [each["plmn"] for each in audit.listing("sessions") + audit.listing("peers")] == [
        BOREALIS.plmn
    ] * 2


def test_with_no_agreements_the_operator_is_the_one_in_every_relation(bench, border):
    for number, partner in enumerate((BOREALIS, CIRRUS), 1):
        EpcRoamer(border.world(partner, outbound=True), number).connect(qos=bearer_qos(arp=3))
    audit = bench.audit(border, agreements=False)
    assert [each["plmn"] for each in audit.of("qos.arp-priority")] == [BOREALIS.plmn, CIRRUS.plmn]


def test_with_no_agreements_the_operator_is_the_one_whose_s5_is_seen(bench):
    world = World(outbound=True)
    EpcRoamer(world, 1).connect(qos=bearer_qos(arp=3))
    at_home = EpcRoamer(world, 2)
    at_home.serving = (AURORA.address(41), 7)
    at_home.connect(plmn=AURORA.plmn)
    assert bench.audit(world, agreements=False).only("qos.arp-priority")["plmn"] == BOREALIS.plmn


def test_a_request_that_names_no_partner_still_names_its_carrier(bench):
    border = Border()
    EpcRoamer(border.world(BOREALIS, TRANSIT, outbound=True), 1).connect(plmn=AURORA.plmn)
    assert blamed(bench.audit(border)) == [("gtpc.plmn-mismatch", None, "Transit")]
