import pytest
from pcaps.generator.network import AURORA, BOREALIS, plmn_id
from pcaps.generator.roamer import Roamer, query_json
from pcaps.generator.jose import bearer
from pcaps.generator.world import World

RULE = "n32.plmn-mismatch"

PLACES = {
    "header": lambda roamer, plmn: roamer.register(
        headers={"3gpp-sbi-originating-network-id": f"{plmn}; src: SEPP-sepp1.example"}
    ),
    "authentication": lambda roamer, plmn: roamer.authenticate(serving=plmn),
    "guami": lambda roamer, plmn: roamer.register({"guami": {"plmnId": plmn_id(plmn), "amfId": "020040"}}),
    "plmn-id": lambda roamer, plmn: roamer.fetch(plmn=plmn),
    "session": lambda roamer, plmn: roamer.create(request={"servingNetwork": plmn_id(plmn)}),
    "token": lambda roamer, plmn: roamer.register(headers=bearer(consumerPlmnId=plmn_id(plmn))),
    "discovery": lambda roamer, plmn: roamer.world.ask(
        roamer.world.visited,
        "nrf",
        "GET",
        "/nnrf-disc/v1/nf-instances?requester-plmn-list=" + query_json([plmn_id("999-70"), plmn_id(plmn)]),
    ).respond(200, {}),
}


@pytest.mark.parametrize("place", PLACES)
def test_each_place_fires_for_a_foreign_plmn_and_not_for_the_partners_second(bench, place):
    world = World(outbound=True).start()
    PLACES[place](Roamer(world, 1), "999-071")
    assert bench.audit(world).findings == []
    PLACES[place](Roamer(world, 2), "999-12")
    finding = bench.audit(world).only(RULE)
    assert (finding["observed"], finding["expected"], finding["sender"], finding["outcome"]) == (
        "999-12",
        "999-70, 999-071",
        "Borealis",
        "accepted",
    )


def test_the_operator_is_checked_too_and_the_length_of_the_mnc_counts(bench, world):
    Roamer(world, 1).fetch(plmn="001-001")
    finding = bench.audit(world).only(RULE)
    assert (finding["sender"], finding["partner"], finding["subscriber"]) == (
        "Aurora",
        "Borealis",
        "imsi-999700000000001",
    )


def test_in_the_handshake(bench):
    world = World()
    world.handshake(answer={"plmnIdList": [plmn_id("999-70"), plmn_id("999-12")]})
    finding = bench.audit(world).only(RULE)
    assert (finding["interface"], finding["observed"], finding["src"]) == ("N32-c", "999-12", BOREALIS.sepp)


def test_without_agreements_the_handshake_gives_the_plmns(bench):
    world = World(outbound=True).start()
    Roamer(world, 1).fetch(plmn="999-071")
    assert bench.audit(world, agreements=False).faults == set()
    Roamer(world, 2).fetch(plmn="999-12")
    assert bench.audit(world, agreements=False).only(RULE)["observed"] == "999-12"


@pytest.mark.parametrize("sent", ["001-01", "001-02"])
def test_a_sepps_refusal_is_one_finding_against_the_requester(bench, world, sent):
    Roamer(world, 1).register(
        headers={"3gpp-sbi-originating-network-id": sent},
        status=403,
        answer={"status": 403, "cause": "PLMNID_MISMATCH"},
    )
    finding = bench.audit(world).only(RULE)
    assert (finding["src"], finding["outcome"], finding["count"]) == (AURORA.sepp, "rejected", 1)
